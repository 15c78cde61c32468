package vfi

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
)

// A programStep poses the maximisation as a constrained programme. Its
// variables are the control, then for each shock the next state followed by
// either one value (min-function) or one weight per node (convex set).
type programStep struct {
	problem     Problem
	formulation Formulation
	next        approx.Function // only to choose units and a start
	data        approx.Data
}

func newProgramStep(p Problem, f Formulation, next approx.Function, data approx.Data) (maximizer, error) {
	if data.X[0] != data.Domain.Min || data.X[len(data.X)-1] != data.Domain.Max {
		return nil, errors.New("the min-function and convex-set formulations need nodes at both ends of the domain")
	}
	if !approx.IsConcave(next) {
		return nil, errors.New("the min-function and convex-set formulations need concave values, and these are not")
	}
	return programStep{p, f, next, data}.maximize, nil
}

// An outcome is one shock's part of the programme. States and values are
// measured from the start, in units that make both of order one nearby: a
// steep value function would otherwise drown its flat part in rounding.
type outcome struct {
	column       int     // of the next state
	weight       float64 // β times the probability
	state, level float64 // the origin
	width, scale float64 // the units
}

func (o outcome) node(d approx.Data, j int) (x, v float64) {
	return (d.X[j] - o.state) / o.width, (d.Value[j] - o.level) / o.scale
}

func (b programStep) maximize(ctx context.Context, s *state) (Decision, error) {
	outcomes, columns := b.outcomes(s)
	width, scale := outcomes[0].width, outcomes[0].scale
	span := cmp.Or(s.Max.Value-s.Min.Value, 1)
	control := func(share float64) float64 {
		if share == 1 {
			return s.Max.Value
		}
		return s.Min.Value + span*share
	}
	p := optim.Program{
		Curved: 1,
		Smooth: func(x, grad []float64) float64 {
			payoff := s.Payoff(control(x[0]))
			grad[0] = payoff.DControl * span / scale
			return payoff.Value / scale
		},
		Linear: make([]float64, columns),
		Lower:  slices.Repeat([]float64{math.Inf(-1)}, columns),
		Upper:  slices.Repeat([]float64{math.Inf(1)}, columns),
	}
	start := make([]float64, columns)
	p.Lower[0], p.Upper[0], start[0] = 0, (s.Max.Value-s.Min.Value)/span, (s.guess-s.Min.Value)/span

	// The transitions come first, so that multiplier k prices next state k.
	for shock, o := range outcomes {
		row := make([]float64, columns)
		row[0], row[o.column] = -s.Next(s.guess, shock).DControl*span/width, 1
		p.Constraints = append(p.Constraints, optim.Constraint{Row: row, Bound: row[0] * start[0], Equality: true})
	}
	for _, o := range outcomes {
		if b.formulation == MinFunction {
			b.addChords(&p, o)
		} else {
			b.addHull(&p, o, start)
		}
	}
	solution, err := optim.ActiveSet{}.Maximize(ctx, p, start)
	if err != nil {
		return Decision{}, err
	}

	best := control(solution.X[0])
	total := Term{Value: solution.Value * scale, DState: s.Payoff(best).DState}
	for shock, o := range outcomes {
		next := s.Next(best, shock)
		if math.Abs((next.Value-o.state)/width-solution.X[o.column]) > 1e-8 && solution.Converged {
			return Decision{}, errors.New("the problem is declared Concave, but its transition is not affine in the control")
		}
		total.Value += o.weight * o.level
		if solution.Converged {
			total.DState += solution.Multipliers[shock] * scale / width * next.DState
			total.DControl = solution.BoundMultipliers[0] * scale / span
		}
	}
	return s.decision(best, total, solution.Converged)
}

// outcomes lays out the programme and returns its number of variables.
func (b programStep) outcomes(s *state) (outcomes []outcome, columns int) {
	perShock := 2
	if b.formulation == ConvexSet {
		perShock = 1 + len(b.data.X)
	}
	width, scale := b.data.Domain.Width(), 0.0
	for shock, probability := range b.problem.Probabilities {
		state := s.Next(s.guess, shock).Value
		level, slope := b.next.Eval(state)
		outcomes = append(outcomes, outcome{
			column: 1 + shock*perShock, weight: b.problem.Discount * probability, state: state, level: level, width: width,
		})
		scale += probability * math.Abs(slope) * width
	}
	for i := range outcomes {
		outcomes[i].scale = cmp.Or(scale, 1)
	}
	return outcomes, 1 + len(outcomes)*perShock
}

// addChords adds y <= v[j] + slope[j] (x - x[j]) for every interval j.
func (b programStep) addChords(p *optim.Program, o outcome) {
	p.Linear[o.column+1] = o.weight
	for j := range len(b.data.X) - 1 {
		x0, v0 := o.node(b.data, j)
		x1, v1 := o.node(b.data, j+1)
		slope := (v1 - v0) / (x1 - x0)
		row := make([]float64, len(p.Linear))
		row[o.column], row[o.column+1] = -slope, 1
		p.Constraints = append(p.Constraints, optim.Constraint{Row: row, Bound: v0 - slope*x0})
	}
}

// addHull adds x = sum of μ[j] x[j] with μ >= 0 summing to one, worth the sum
// of μ[j] v[j]. Judd and Cai (2011) print the first equality as <=, which lets
// every state claim the top node's value.
func (b programStep) addHull(p *optim.Program, o outcome, start []float64) {
	position, total := make([]float64, len(p.Linear)), make([]float64, len(p.Linear))
	position[o.column] = 1
	nearest := o.column + 1
	for j := range b.data.X {
		column := o.column + 1 + j
		x, v := o.node(b.data, j)
		p.Linear[column], p.Lower[column] = o.weight*v, 0
		position[column], total[column] = -x, 1
		if math.Abs(x) < math.Abs(position[nearest]) {
			nearest = column
		}
	}
	start[nearest] = 1
	p.Constraints = append(p.Constraints,
		optim.Constraint{Row: position, Equality: true},
		optim.Constraint{Row: total, Bound: 1, Equality: true})
}
