package vfi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// probes returns states between the nodes, where a fit has not been told the answer,
// and the domain's ends.
func (s Stage) probes() []float64 {
	const intervals = 200 // at most
	x, domain := s.Data.X, s.Data.Domain
	probes := []float64{domain.Min}
	for i := 0; i < len(x)-1; i += 1 + (len(x)-2)/intervals {
		probes = append(probes, approx.Uniform(approx.Interval{Min: x[i], Max: x[i+1]}, 5)[1:4]...)
	}
	return slices.Compact(append(probes, domain.Max))
}

// EstimateError estimates the largest error of the value function without a true
// solution. It is |TV - V|/(1 - β), which bounds that error, with the residual sampled
// between the nodes. It cannot see that the domain binds.
func (r Result) EstimateError(ctx context.Context) (float64, error) {
	d := r.period
	maximize, err := newMaximizer(d.problem, d.scheme, r.Value, r.Data)
	if err != nil {
		return 0, err
	}
	again, worst := Stage{decide: d.decider(maximize)}, 0.0
	for _, x := range r.probes() {
		decision, err := again.Decide(ctx, x)
		if err != nil {
			return 0, err
		}
		value, _ := r.Value.Eval(x)
		worst = max(worst, math.Abs(decision.Value-value))
	}
	return worst / (1 - d.problem.Discount), nil
}

// EstimateError estimates the largest error of the first stage's value function without a
// true solution. A state's error is its own residual, sampled between the nodes, plus the
// expected error of the states that its decision leads to.
func (p Plan) EstimateError(ctx context.Context) (float64, error) {
	var later approx.Function // the next stage's error
	worst := 0.0
	for _, s := range slices.Backward(p.Stages) {
		problem, probes := s.period.problem, s.probes()
		errs := make([]float64, len(probes))
		for i, x := range probes {
			decision, err := s.Decide(ctx, x)
			if err != nil {
				return 0, err
			}
			value, _ := s.Value.Eval(x)
			errs[i] = math.Abs(decision.Value - value)
			choice := problem.Choice(s.period.time, x)
			for shock := 0; shock < len(problem.Probabilities) && later != nil; shock++ {
				inherited, _ := later.Eval(choice.next(decision, shock))
				errs[i] += problem.Discount * problem.Probabilities[shock] * max(inherited, 0)
			}
		}
		var err error
		if later, err = (approx.Linear{}).Fit(approx.Data{X: probes, Value: errs}); err != nil {
			return 0, fmt.Errorf("vfi: time %d: the residuals: %w", s.period.time, err)
		}
		worst = slices.Max(errs)
	}
	return worst, nil
}

// next returns the state that a decision leads to under a shock.
func (c Choice) next(d Decision, shock int) float64 {
	if c.Several == nil {
		return c.Next(d.Control, shock).Value
	}
	state, _ := c.Several.Next(d.Controls, shock, make([]float64, len(d.Controls)))
	return state
}
