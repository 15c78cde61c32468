package hjb

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	placed := byPlace(g.tree, values)
	estimates := make([]Estimate, len(states))
	return estimates, parallel.For(ctx, len(states), func() func(int) error {
		r := g.newPlacedReader(placed)
		return func(n int) (err error) {
			y := states[n]
			if !g.Contains(y) {
				return fmt.Errorf("hjb: state %v is outside the box", y)
			}
			estimates[n], err = r.read(y, y)
			return err
		}
	})
}

// A reader runs local regressions on values at the grid's points. Each thread needs its own.
type reader struct {
	grid                 *scatter
	values, coefficients []float64
	finder               *finder
	near                 neighbourhood
	fit                  *localFit
}

func (g *scatter) newReader(values []float64) *reader {
	return g.newPlacedReader(byPlace(g.tree, values))
}

// newPlacedReader takes the values by place.
func (g *scatter) newPlacedReader(values []float64) *reader {
	k := g.settings.Neighbours
	return &reader{
		grid:         g,
		values:       values,
		coefficients: make([]float64, g.basis.count()),
		finder:       newFinder(g.tree, k),
		near:         neighbourhood{make([]int32, k), make([]float64, k)},
		fit:          g.newLocalFit(),
	}
}

// read fits the points nearest to one state, and evaluates that fit at y.
func (r *reader) read(y, around []float64) (Estimate, error) {
	centre := r.grid.settings.ToUnit(slices.Clone(around))
	if len(centre) != len(y) || !allFinite(centre) {
		return Estimate{}, fmt.Errorf("hjb: state %v: ToUnit gave %v", around, centre)
	}
	r.near.gather(r.finder, centre, r.grid.decay())
	if err := r.fit.factor(y, r.near); err != nil {
		return Estimate{}, err
	}
	r.fit.regress(r.coefficients, r.values)
	at := func(t term) float64 { return t.factor * r.coefficients[t.coefficient] }
	d := len(y)
	e := Estimate{r.coefficients[0], make([]float64, d), mat.NewSymDense(d, nil)}
	for i := range d {
		e.Gradient[i] = at(r.fit.slope(i))
		for j := i; j < d; j++ {
			terms := r.fit.bend(i, j)
			e.Hessian.SetSym(i, j, at(terms[0])+at(terms[1]))
		}
	}
	return e, nil
}

// newSlope returns the gradient of the local regressions, for one thread.
func (s *RegressionSolution) newSlope() slope {
	r := s.grid.newReader(s.Values)
	return func(gradient, y []float64) error {
		e, err := r.read(y, y)
		copy(gradient, e.Gradient)
		return err
	}
}

// maxEigenvalues bounds the dense eigenvalue problem, which cannot be cancelled.
const maxEigenvalues = 2000

// Eigenvalues returns the eigenvalues of (Π* - I)/Δt, where Π* is the last
// policy's transition matrix in Reiter (1998). A true Markov chain has none with
// a positive real part; one that has warns that the values cannot be trusted.
// The work grows with the cube of the number of points, of which it takes 2000.
func (s *RegressionSolution) Eigenvalues() ([]complex128, error) {
	system := s.grid.system
	if system.Size > maxEigenvalues {
		return nil, fmt.Errorf("%w: %d points are too many for all eigenvalues", ErrUnsuitable, system.Size)
	}
	generator := mat.NewDense(system.Size, system.Size, nil)
	for n := range system.Size {
		columns, values := system.Row(n)
		for k, j := range columns {
			generator.Set(n, int(j), -values[k])
		}
		generator.Set(n, n, generator.At(n, n)+s.grid.discounting())
	}
	var eigen mat.Eigen
	if !eigen.Factorize(generator, mat.EigenNone) {
		return nil, errors.New("hjb: the eigenvalues did not converge")
	}
	return eigen.Values(nil), nil
}
