package hjb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// An Estimate is a function's value and derivatives in one state.
type Estimate struct {
	Value    float64
	Gradient []float64
	Hessian  *mat.SymDense
}

// Estimate runs the last pass's local regression around each state, on values
// given at the solution's points. With s.Values it gives the value function,
// whose gradient gives the control through [Point.Control].
func (s *RegressionSolution) Estimate(ctx context.Context, values []float64, states [][]float64) ([]Estimate, error) {
	g := s.grid
	if len(values) != len(g.points) {
		return nil, fmt.Errorf("hjb: %d values for %d points", len(values), len(g.points))
	}
	d, estimates := g.dim(), make([]Estimate, len(states))
	return estimates, parallel.For(ctx, len(states), func() func(int) error {
		finder, fit, function := newFinder(g.unit), g.newLocalFit(), make([]float64, g.basis.count())
		return func(n int) error {
			y := states[n]
			if !g.Contains(y) {
				return fmt.Errorf("hjb: state %v is outside the box", y)
			}
			if err := fit.factor(y, finder.nearest(g.settings.ToUnit(slices.Clone(y)), fit.design.Rows)); err != nil {
				return err
			}
			beta := fit.coefficients(values)
			e := Estimate{beta[0], make([]float64, d), mat.NewSymDense(d, nil)}
			for i := range d {
				clear(function)
				fit.addSlope(function, i, 1)
				e.Gradient[i] = floats.Dot(function, beta)
				for j := i; j < d; j++ {
					clear(function)
					fit.addBend(function, i, j, 1)
					e.Hessian.SetSym(i, j, floats.Dot(function, beta))
				}
			}
			estimates[n] = e
			return nil
		}
	})
}

// Contains reports whether y is a state in the box.
func (p Problem) Contains(y []float64) bool {
	inside := len(y) == len(p.Min) && len(y) == len(p.Max)
	for i := 0; inside && i < len(y); i++ {
		inside = p.Min[i] <= y[i] && y[i] <= p.Max[i]
	}
	return inside
}
