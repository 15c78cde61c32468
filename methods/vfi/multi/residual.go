package multi

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/sequence"
)

// EstimateError estimates the largest error of the value function without a true solution.
// It is |TV - V|/(1 - β), with the residual sampled off the nodes and at the box's corners.
// Under a [Basis] its highest peaks are traced, and each maximum is challenged by controls that
// the solver did not try.
//
// Where a Basis lets next states leave the box, it adds the residuals out there. It is infinite
// if the problem cannot be solved in such a state, or if a value is infinite. It cannot see the
// error of the quadrature, a feature narrower than its samples, or what a wider box would
// offer: [Stage.AtEdge] says where one could matter.
func (r Result) EstimateError(ctx context.Context) (float64, error) {
	if r.period == nil {
		return 0, errUnsolved
	}
	again := r.Stage
	again.next = r.own
	residual, err := largestResidual(ctx, slices.Repeat([]Stage{again}, 1+stepsOutside))
	return residual / (1 - r.period.Discount), err
}

// EstimateError is the same for the first stage: the discounted sum of all stages' residuals.
func (p Plan) EstimateError(ctx context.Context) (total float64, err error) {
	if len(p.Stages) == 0 || slices.ContainsFunc(p.Stages, func(s Stage) bool { return s.period == nil }) {
		return 0, errUnsolved
	}
	for t, s := range slices.Backward(p.Stages) {
		residual, err := largestResidual(ctx, p.Stages[t:min(t+1+stepsOutside, len(p.Stages))])
		if err != nil {
			return 0, err
		}
		total = residual + s.period.Discount*total
	}
	return total, nil
}

// stepsOutside is how long a path that leaves the box is followed.
const stepsOutside = 8

// A probe is a state with its residual.
type probe struct {
	x        []float64
	residual float64
	err      error

	// The probability that the next state is outside the box, and the one that matters most.
	leaving float64
	exit    []float64
}

// largestResidual returns that of the first stage. The others follow it in time.
func largestResidual(ctx context.Context, stages []Stage) (float64, error) {
	const (
		tracedPeaks = 2
		untraced    = 0.05 // share of a peak that may be left
	)
	s := stages[0]
	inner, err := innerStates(s.period.box)
	if err != nil {
		return 0, err
	}
	probes, err := s.probe(ctx, append(inner, edgeStates(s.period.box)...), 1)
	if err != nil {
		return 0, err
	}
	// The very edge may have no choice, or lie outside the nodes' hull. An error inside is real.
	for _, p := range probes[:len(inner)] {
		if p.err != nil {
			return 0, placed(s.period.time, p.x, p.err)
		}
	}
	outside, err := residualOutside(ctx, stages, probes)
	if err != nil {
		return 0, err
	}
	slices.SortStableFunc(probes, func(a, b probe) int { return cmp.Compare(b.residual, a.residual) })
	worst := probes[0].residual
	// A concave scheme's residual peaks where the value bends most, as a rule at a corner, and
	// each of its probes solves two programmes.
	if _, isConcave := s.own.(concave); isConcave {
		return worst, nil
	}
	for _, start := range probes[:tracedPeaks] {
		peak, err := s.trace(ctx, start)
		if err != nil {
			return 0, err
		}
		worst = max(worst, peak)
	}
	return (1+untraced)*worst + outside, nil
}

// innerStates returns Halton points of the box. They are shifted, since the nodes may be
// Halton points too.
func innerStates(box []approx.Interval) ([][]float64, error) {
	const count = 100
	states, err := sequence.Halton(len(box), count)
	for _, x := range states {
		for i, r := range box {
			x[i] = r.Min + math.Mod(x[i]+1/math.Pi, 1)*r.Width()
		}
	}
	return states, err
}

// edgeStates returns corners of the box, and points that near them along the diagonals.
// A polynomial is worst there, and so is any fit of a value with an infinite slope.
func edgeStates(box []approx.Interval) (states [][]float64) {
	const cornerBits = 5 // with more axes, those this far apart share a side
	for corner := range 1 << min(len(box), cornerBits) {
		for _, inset := range [...]float64{0, 1.0 / 1024, 1.0 / 128, 1.0 / 32} {
			x := make([]float64, len(box))
			for i, r := range box {
				x[i] = r.Min + inset*r.Width()
				if corner>>(i%cornerBits)&1 == 1 {
					x[i] = r.Max - inset*r.Width()
				}
			}
			states = append(states, x)
		}
	}
	return states
}

// probe finds the residuals in some states. Each has its own error, if it cannot be solved.
func (s Stage) probe(ctx context.Context, states [][]float64, seed int) ([]probe, error) {
	probes := make([]probe, len(states))
	err := s.period.each(ctx, s.next, states, func(m maximizer, j int) error {
		probes[j] = s.probeOne(ctx, m, states[j], seed+j)
		return nil
	})
	return probes, err
}

func (s Stage) probeOne(ctx context.Context, m maximizer, x []float64, seed int) probe {
	c, decision, err := s.decide(ctx, m, x, glancePoints, seed)
	switch {
	case errors.Is(err, errInfinite):
		return probe{x: x, residual: math.Inf(1)}
	case err != nil:
		return probe{x: x, err: err}
	case !decision.Converged:
		return probe{x: x, err: errors.New("the error cannot be estimated, since a maximisation did not converge")}
	}
	fitted, err := s.own.value(ctx, x)
	if err != nil {
		return probe{x: x, err: err}
	}
	p := probe{x: x, residual: math.Abs(decision.Value - fitted)}
	d := s.period
	var move transition
	weightiest := 0.0
	for k, shock := range d.Shocks.Nodes {
		next := move.next(&c, len(d.box), decision.Controls, shock)
		weight := math.Abs(d.Shocks.Weights[k])
		distance := distanceOutside(d.box, next)
		if distance == 0 {
			continue
		}
		p.leaving += weight
		if weight*distance > weightiest {
			weightiest, p.exit = weight*distance, slices.Clone(next)
		}
	}
	return p
}

// distanceOutside returns how far a state is from the box, as a share of its sides.
func distanceOutside(box []approx.Interval, x []float64) (distance float64) {
	const rounding = 1e-8 // share of a side by which an optimiser may overstep
	for i, r := range box {
		if share := math.Abs(x[i]-r.Clamp(x[i])) / r.Width(); share > rounding {
			distance += share
		}
	}
	return distance
}

// trace climbs the residual from a probe, by ever shorter steps along the axes.
func (s Stage) trace(ctx context.Context, best probe) (float64, error) {
	const (
		rounds   = 10
		shortest = 1.0 / 16 // of the first step
	)
	box := s.period.box
	first := math.Pow(float64(len(s.Nodes)), -1/float64(len(box))) / 4 // of the nodes' spacing
	step := first
	for round := 0; round < rounds && step >= shortest*first; round++ {
		var around [][]float64
		for i, r := range box {
			for _, sign := range [2]float64{-1, 1} {
				x := slices.Clone(best.x)
				x[i] = r.Clamp(x[i] + sign*step*r.Width())
				around = append(around, x)
			}
		}
		probes, err := s.probe(ctx, around, round*len(around))
		if err != nil {
			return 0, err
		}
		top := slices.MaxFunc(probes, func(a, b probe) int { return cmp.Compare(a.residual, b.residual) })
		if top.residual > best.residual {
			best = top
		} else {
			step /= 2
		}
	}
	return best.residual, nil
}

// residualOutside follows the likeliest few ways out of the box, on which the fit is only
// extrapolated. It returns the largest discounted sum of the residuals that one can expect.
func residualOutside(ctx context.Context, stages []Stage, probes []probe) (worst float64, err error) {
	const paths = 16
	box := stages[0].period.box
	exits := slices.DeleteFunc(slices.Clone(probes), func(p probe) bool { return p.exit == nil })
	slices.SortStableFunc(exits, func(a, b probe) int {
		return cmp.Compare(b.leaving*distanceOutside(box, b.exit), a.leaving*distanceOutside(box, a.exit))
	})
	for _, p := range exits[:min(paths, len(exits))] {
		sum, weight := 0.0, 1.0
		for _, s := range stages[1:] {
			weight *= s.period.Discount * p.leaving
			// A model may even panic in a state that it was not written for.
			found, err := s.probe(ctx, [][]float64{p.exit}, 0)
			if err != nil || found[0].err != nil {
				return math.Inf(1), ctx.Err()
			}
			p = found[0]
			sum += weight * p.residual
			if p.exit == nil {
				break
			}
		}
		worst = max(worst, sum)
	}
	return worst, nil
}
