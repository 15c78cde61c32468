package multi

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/sequence"
)

// residual returns the largest gap between a stage's fit and the maximum against a
// function, at 100 Halton points. They are shifted, since the nodes may be Halton points too.
func (s Stage) residual(ctx context.Context, against function) (worst float64, err error) {
	box := s.period.box
	states, err := sequence.Halton(len(box), 100)
	if err != nil {
		return 0, err
	}
	for _, x := range states {
		for i, r := range box {
			x[i] = r.Min + math.Mod(x[i]+1/math.Pi, 1)*r.Width()
		}
	}
	s.next = against
	decisions, err := s.Decide(ctx, states...)
	for j := 0; j < len(states) && err == nil; j++ {
		var value float64
		value, err = s.Value(ctx, states[j])
		worst = max(worst, math.Abs(decisions[j].Value-value))
	}
	return worst, err
}

// EstimateError estimates the largest error of the value function without a true solution.
// It is |TV - V|/(1 - β), with the residual sampled off the nodes. It cannot see the error
// of the quadrature, or that the box is too small.
func (r Result) EstimateError(ctx context.Context) (float64, error) {
	residual, err := r.residual(ctx, r.own)
	return residual / (1 - r.period.Discount), err
}

// EstimateError is the same for the first stage: the discounted sum of all stages' residuals.
func (p Plan) EstimateError(ctx context.Context) (total float64, err error) {
	for _, s := range slices.Backward(p.Stages) {
		residual, err := s.residual(ctx, s.next)
		if err != nil {
			return 0, err
		}
		total = residual + s.period.Discount*total
	}
	return total, nil
}
