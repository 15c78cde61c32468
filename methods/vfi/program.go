package vfi

import (
	"context"
	"errors"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi/internal/pieces"
)

// newProgramStep returns the maximiser of the min-function or convex-set formulation.
func newProgramStep(p Problem, formulation Formulation, next approx.Function, data approx.Data) (maximizer, error) {
	last := len(data.X) - 1
	if data.X[0] != data.Domain.Min || data.X[last] != data.Domain.Max {
		return nil, errors.New("the min-function and convex-set formulations need nodes at both ends of the domain")
	}
	if !approx.IsConcave(next) {
		return nil, errors.New("the min-function and convex-set formulations need concave values, and these are not")
	}
	f := &pieces.Function{Values: data.Value, Low: data.X[:1], High: data.X[last:]}
	for j := range data.X {
		f.Nodes = append(f.Nodes, data.X[j:j+1])
		if j < last && formulation == MinFunction {
			f.Planes = append(f.Planes, pieces.Plane{Node: j, Slope: []float64{chord(data, j)}})
		}
	}
	return func(ctx context.Context, s *state) (Decision, error) {
		c := s.controls()
		grad := make([]float64, len(s.start()))
		step := pieces.Step{
			Lower: c.Lower, Upper: c.Upper, Start: s.start(), Limits: c.constraints(),
			Payoff: func(controls, grad []float64) float64 {
				value, _ := c.Payoff(controls, grad)
				return value
			},
		}
		for shock, probability := range p.Probabilities {
			slopes := make([]float64, len(grad))
			state, _ := c.Next(step.Start, shock, slopes)
			step.Outcomes = append(step.Outcomes, pieces.Outcome{
				Weight: p.Discount * probability, State: []float64{state}, Jacobian: [][]float64{slopes},
			})
		}
		best, err := f.Maximize(ctx, step)
		if err != nil {
			return Decision{}, err
		}
		total := Term{Value: best.Value, DControl: best.BoundPrices[0]}
		_, total.DState = c.Payoff(best.Controls, grad)
		for shock, prices := range best.StatePrices {
			state, dState := c.Next(best.Controls, shock, grad)
			if best.Converged && math.Abs(state-best.States[shock][0]) > pieces.Drift*data.Domain.Width() {
				return Decision{}, errNotAffine
			}
			total.DState += prices[0] * dState
		}
		if s.Several != nil {
			return s.severalDecision(best.Controls, total, best.LimitPrices, best.Converged)
		}
		return s.decision(best.Controls[0], total, best.Converged)
	}, nil
}
