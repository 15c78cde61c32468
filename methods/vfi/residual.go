package vfi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// EstimateError estimates the largest error of the value function without a true solution. It is
// |TV - V|/(1 - β), which bounds that error, with the residual sampled between the nodes and at
// the domain's ends. It is infinite if the value is, in one of those states.
//
// A second search, on other controls, challenges each maximum. Where the problem is not concave
// or an end is singular, the residual's peaks are also traced. A feature narrower than the
// samples can still escape. The true solution is taken to be that of the problem confined to its
// domain: [Stage.DomainBinds] says where a wider one would differ.
func (r Result) EstimateError(ctx context.Context) (float64, error) {
	if r.period == nil {
		return 0, errUnsolved
	}
	review, err := newReview(r.Stage, r.Value, r.Data, nil, r.isRough(ctx, true))
	if err != nil {
		return 0, err
	}
	errs, err := review.errors(ctx)
	if err != nil {
		return infinite(err)
	}
	return slices.Max(errs.Value) / (1 - r.period.problem.Discount), nil
}

// EstimateError estimates the largest error of the first stage's value function without a true
// solution. A state's error is its own residual, found as by [Result.EstimateError], plus the
// expected error of the states that its decision leads to. Where the problem is not concave it
// also allows for a decision that those errors have made to look worse than it is.
func (p Plan) EstimateError(ctx context.Context) (float64, error) {
	if len(p.Stages) == 0 || slices.ContainsFunc(p.Stages, func(s Stage) bool { return s.period == nil }) {
		return 0, errUnsolved
	}
	var (
		later approx.Function // the next stage's error
		data  approx.Data     // and its data
		worst float64
		rough bool
	)
	for _, s := range slices.Backward(p.Stages) {
		rough = rough || s.isRough(ctx, later != nil)
		review, err := newReview(s, s.next, data, later, rough)
		if err != nil {
			return 0, err
		}
		errs, err := review.errors(ctx)
		if err != nil {
			return infinite(err)
		}
		later, err = approx.Linear{}.Fit(errs)
		if err != nil {
			return 0, fmt.Errorf("vfi: time %d: the residuals: %w", s.period.time, err)
		}
		data, worst = s.Data, slices.Max(errs.Value)
	}
	return worst, nil
}

// infinite turns the error for an infinite value, which no fit comes near, into that estimate.
func infinite(err error) (float64, error) {
	if errors.Is(err, errInfinite) {
		return math.Inf(1), nil
	}
	return 0, err
}

// A review measures one stage's errors.
type review struct {
	Stage
	maximize maximizer
	later    approx.Function // the error of the next value function, or nil
	rough    bool            // the residual may have sharp peaks
	rival    bellman         // what the second search maximises
	visits   int
}

// newReview prepares to maximise against next, the fit to data. Later is that function's error, or nil.
func newReview(s Stage, next approx.Function, data approx.Data, later approx.Function, rough bool) (*review, error) {
	exact := *s.period
	if exact.scheme.Formulation == Smooth {
		exact.scheme.Formulation = Direct
	}
	maximize, err := exact.newMaximizer(next, data)
	if err != nil {
		return nil, err
	}
	v := &review{Stage: s, maximize: maximize, later: later, rough: rough}
	v.rival = bellman{Problem: exact.problem, next: next}
	if rough && later != nil {
		v.rival.next = approx.Func(func(x float64) (float64, float64) {
			value, slope := next.Eval(x)
			margin, marginSlope := later.Eval(x)
			return value + margin, slope + marginSlope
		})
	}
	return v, nil
}

// isRough reports whether the true value may have kinks, jumps or a singular end. Data that is not
// concave shows so, unless it comes from a fit, whose own waves may be the cause.
func (s Stage) isRough(ctx context.Context, fromFit bool) bool {
	telling := !fromFit || keepsShape(s.period.scheme.Fit)
	return !s.period.problem.Concave || telling && (bendsUp(s.Data) || s.hasSingularEnd(ctx))
}

// hasSingularEnd reports whether the value is far steeper at an end than up to the nearest nodes.
func (s Stage) hasSingularEnd(ctx context.Context) bool {
	const steeper = 100
	last := len(s.Data.X) - 1
	for _, end := range [2]struct{ x, chord float64 }{
		{s.Data.Domain.Min, chord(s.Data, 0)}, {s.Data.Domain.Max, chord(s.Data, last-1)},
	} {
		decision, err := s.Decide(ctx, end.x)
		if err == nil && !(math.Abs(decision.Slope) <= steeper*math.Abs(end.chord)) {
			return true
		}
	}
	return false
}

// errors returns the stage's error in the states that it has probed.
func (v *review) errors(ctx context.Context) (approx.Data, error) {
	const (
		tracedPeaks = 8
		traceSteps  = 24   // which narrow a peak to 1e-5 of the probes' spacing
		untraced    = 1e-3 // share of a peak that may be left
	)
	var samples []search.Sample
	var failure error
	probe := func(x float64) float64 {
		if failure != nil {
			return 0
		}
		var size float64
		size, failure = v.errorAt(ctx, x)
		samples = append(samples, search.Sample{X: x, Value: size})
		return size
	}
	for _, x := range probes(v.Data) {
		probe(x)
	}
	if v.rough && failure == nil {
		search.Polish(probe, slices.Clone(samples), tracedPeaks, traceSteps)
	}
	if failure != nil {
		return approx.Data{}, failure
	}
	slices.SortStableFunc(samples, func(a, b search.Sample) int { return cmp.Compare(a.X, b.X) })
	samples = slices.CompactFunc(samples, func(a, b search.Sample) bool { return a.X == b.X })
	var errs approx.Data
	for i, s := range samples {
		if v.rough { // a peak may lie on either side
			s.Value = (1 + untraced) * search.Highest(samples[max(i-1, 0):min(i+2, len(samples))]).Value
		}
		errs.X = append(errs.X, s.X)
		errs.Value = append(errs.Value, s.Value)
	}
	return errs, nil
}

// errorAt returns a state's residual, plus the error that it inherits.
func (v *review) errorAt(ctx context.Context, x float64) (float64, error) {
	d := v.period
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	s, err := d.problem.newState(d.time, x, d.target, nil)
	if err != nil {
		return 0, placed(d.time, x, err)
	}
	s.expect(v.Data.X, v.Decisions)
	decision, err := v.maximize(ctx, &s)
	if err == nil && !decision.Converged {
		err = errors.New("the error cannot be estimated, since a maximisation did not converge")
	}
	if err != nil {
		return 0, placed(d.time, x, err)
	}
	fitted, _ := v.Value.Eval(x)
	size := math.Abs(decision.Value - fitted)
	for shock := 0; shock < len(d.problem.Probabilities) && v.later != nil; shock++ {
		inherited, _ := v.later.Eval(s.next(decision, shock))
		size += d.problem.Discount * d.problem.Probabilities[shock] * max(inherited, 0)
	}
	if best := v.challenge(ctx, &s, decision); search.Beats(best, fitted+size) {
		size = best - fitted
	}
	return size, nil
}

// next returns the state that a decision leads to under a shock.
func (c Choice) next(d Decision, shock int) float64 {
	if c.Several == nil {
		return c.Next(d.Control, shock).Value
	}
	state, _ := c.Several.Next(d.Controls, shock, make([]float64, len(d.Controls)))
	return state
}
