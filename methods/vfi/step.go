package vfi

import (
	"context"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
)

// A maximizer solves the maximisation step in one state.
type maximizer func(ctx context.Context, s *state) (Decision, error)

// newMaximizer prepares the step against next period's value function. Its data
// is empty for a terminal function, which is maximised over as it is.
func newMaximizer(p Problem, scheme Scheme, next approx.Function, data approx.Data) (maximizer, error) {
	if scheme.Formulation >= MinFunction && data.X != nil {
		return newProgramStep(p, scheme.Formulation, next, data)
	}
	b := bellman{p, next}
	// A fit to m nodes has at most 2m turning points.
	cells := max(64, 4*len(data.X))
	one := b.exactly(func(f optim.Scalar, _ *state) (float64, error) { return f.Scan(cells) })
	if fit, ok := next.(bounded); ok && p.Concave {
		one = b.exactly(func(f optim.Scalar, s *state) (float64, error) {
			f.SlopeBounds = func(a float64) (least, most float64) { return b.slopeBounds(fit, s, a) }
			return f.Scan(cells)
		})
	}
	if scheme.Formulation == Smooth {
		one = b.quasiNewton
	} else if p.Concave && approx.IsConcave(next) {
		one = b.exactly(func(f optim.Scalar, s *state) (float64, error) { return f.Climb(s.guess, s.move) })
	}
	return func(ctx context.Context, s *state) (Decision, error) {
		if s.Several != nil {
			return b.several(ctx, s)
		}
		return one(ctx, s)
	}, nil
}

// bellman is the right-hand side of the Bellman equation.
type bellman struct {
	problem Problem
	next    approx.Function
}

func (b *bellman) objective(s *state, control float64) Term {
	sum := s.Payoff(control)
	for shock, probability := range b.problem.Probabilities {
		weight, next := b.problem.Discount*probability, s.Next(control, shock)
		value, slope := b.next.Eval(next.Value)
		sum.Value += weight * value
		sum.DState += weight * slope * next.DState
		sum.DControl += weight * slope * next.DControl
	}
	return sum
}

// A bounded function encloses its slope in a range whose ends never rise.
type bounded interface {
	SlopeBounds(x float64) approx.Interval
}

// slopeBounds does the same for the objective of a Concave problem.
func (b *bellman) slopeBounds(fit bounded, s *state, control float64) (least, most float64) {
	least = s.Payoff(control).DControl
	most = least
	for shock, probability := range b.problem.Probabilities {
		next := s.Next(control, shock)
		weight, slopes := b.problem.Discount*probability*next.DControl, fit.SlopeBounds(next.Value)
		least, most = least+min(weight*slopes.Min, weight*slopes.Max), most+max(weight*slopes.Min, weight*slopes.Max)
	}
	return least, most
}

func (b *bellman) exactly(search func(optim.Scalar, *state) (float64, error)) maximizer {
	return func(_ context.Context, s *state) (Decision, error) {
		control, err := search(optim.Scalar{Min: s.Min.Value, Max: s.Max.Value, Func: func(a float64) (float64, float64) {
			term := b.objective(s, a)
			return term.Value, term.DControl
		}}, s)
		if err != nil {
			return Decision{}, err
		}
		return s.decision(control, b.objective(s, control), true)
	}
}

func (b *bellman) quasiNewton(_ context.Context, s *state) (Decision, error) {
	r, err := optim.QuasiNewton{}.Maximize(optim.Box{
		Lower: []float64{s.Min.Value}, Upper: []float64{s.Max.Value},
		Func: func(a, grad []float64) float64 {
			term := b.objective(s, a[0])
			grad[0] = term.DControl
			return term.Value
		},
	}, []float64{s.guess})
	if err != nil {
		return Decision{}, err
	}
	return s.decision(r.X[0], b.objective(s, r.X[0]), r.Converged)
}
