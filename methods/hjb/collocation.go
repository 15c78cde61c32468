package hjb

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// Collocation fits one Chebyshev polynomial to the Hamilton-Jacobi-Bellman equation by
// least squares, at three Sobol points for each term, inside policy iteration. It starts
// from the quadratics, and adds the terms that best explain its own residual.
//
// Like [Regression] it has no boundary condition, so the optimal drift must point into
// the box. It converges very fast on a smooth value function, and slowly at a kink.
type Collocation struct {
	Terms int // at most
	// Tolerance ends the growth when the root mean square residual is below this share
	// of the cost's. Zero means 1e-10.
	Tolerance float64
	// Start is as for [Regression].
	Start func(y []float64) []float64
}

// A CollocationSolution holds the polynomial, and its values at the points.
type CollocationSolution struct {
	Solution
	Terms int

	problem      Problem
	monomials    []monomial
	basis        basis
	coefficients []float64
}

const (
	pointsPerTerm = 3
	maxTerms      = 8000 // 2 GB of equations
)

// Solve grows the basis by half at a time, each size starting from the last.
func (c Collocation) Solve(ctx context.Context, p Problem) (*CollocationSolution, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if least := quadraticCount(p.dim()); c.Terms < least || c.Terms > maxTerms {
		return nil, fmt.Errorf("%w: collocation in %d dimensions takes %d to %d terms, not %d", ErrUnsuitable, p.dim(), least, maxTerms, c.Terms)
	}
	if !(c.Tolerance >= 0) {
		return nil, fmt.Errorf("hjb: the tolerance %g must not be negative", c.Tolerance)
	}
	unit, err := sequence.Sobol(p.dim(), pointsPerTerm*c.Terms)
	if err != nil {
		return nil, err
	}
	g := &collocator{CollocationSolution: CollocationSolution{problem: p}, start: c.Start, unit: unit}
	constant := []monomial{monomial(make([]byte, p.dim()))}
	added := append(constant, successors(constant)...)
	var best *CollocationSolution
	for {
		if err := g.extend(ctx, added); err != nil {
			return nil, err
		}
		solved, err := g.iterate(ctx)
		switch {
		case err != nil:
			return nil, err
		case !solved && best == nil:
			return nil, fmt.Errorf("%w: the collocation's equations are singular", ErrUnsuitable)
		case !solved: // more terms than the points can tell apart
			return best, nil
		}
		best = new(g.CollocationSolution)
		// A size that has not settled is still a fair start for the next.
		if g.Terms == c.Terms || g.Status == BlewUp {
			return best, nil
		}
		next := min(c.Terms, g.Terms+max(g.Terms/2, 4))
		var residual float64
		if added, residual, err = g.choose(ctx, next); err != nil {
			return nil, err
		}
		if len(added) == 0 || residual <= cmp.Or(c.Tolerance, 1e-10) {
			return best, nil
		}
	}
}

// A collocator is a solution on its way, with the problem at its points.
type collocator struct {
	CollocationSolution
	start  func(y []float64) []float64
	unit   [][]float64
	states []site
}

// A site is the problem in one state.
type site struct {
	Point
	y, covariance []float64
}

func (p Problem) newSite(unit []float64) (site, error) {
	y := p.fromUnit(unit)
	at := p.At(slices.Clone(y))
	if _, err := newNoise(at, y); err != nil {
		return site{}, err
	}
	return site{at, y, byRows(at.Covariance())}, nil
}

// sites returns the problem at the points for this many terms.
func (g *collocator) sites(ctx context.Context, terms int) ([]site, error) {
	known := len(g.states)
	g.states = append(g.states, make([]site, max(0, pointsPerTerm*terms-known))...)
	return g.states[:pointsPerTerm*terms], parallel.For(ctx, len(g.states)-known, func() func(int) error {
		return func(i int) (err error) {
			g.states[known+i], err = g.problem.newSite(g.unit[known+i])
			return err
		}
	})
}

// extend adds terms, whose coefficients start at zero.
func (g *collocator) extend(ctx context.Context, added []monomial) error {
	g.monomials, g.coefficients = slices.Concat(g.monomials, added), slices.Concat(g.coefficients, make([]float64, len(added)))
	g.Terms, g.basis = len(g.monomials), newBasis(g.monomials)
	sites, err := g.sites(ctx, g.Terms)
	g.Points = make([][]float64, len(sites))
	for i, s := range sites {
		g.Points[i] = s.y
	}
	return err
}

// A linearizer writes the equation at a site, under the polynomial's own control.
type linearizer struct {
	*evaluator
	coefficients, gradient, drift, control []float64
}

func (s *CollocationSolution) linearizer(b basis) *linearizer {
	d := s.problem.dim()
	return &linearizer{b.evaluator(s.problem), s.coefficients, make([]float64, d), make([]float64, d), make([]float64, s.problem.Controls)}
}

// equation writes a row whose product with the coefficients should equal the cost. A
// control that is given replaces the polynomial's.
func (l *linearizer) equation(row []float64, s site, given []float64) (value, cost float64, err error) {
	l.moveTo(s.y)
	value = l.sum(l.gradient, l.coefficients)
	if s.Control(l.control, l.gradient); given != nil {
		copy(l.control, given)
	}
	if cost, err = flow(s.Point, s.y, l.control, l.drift); err == nil {
		l.generate(row, l.drift, s.covariance)
	}
	return value, cost, err
}

// iterate runs policy iteration on the current terms. It is Newton's method, so it stops
// once a step is small: the next would be about its square.
func (g *collocator) iterate(ctx context.Context) (solved bool, err error) {
	n := len(g.Points)
	system, costs := kernel.NewMatrix(n, g.Terms), make([]float64, n)
	g.Status, g.Values, g.Controls = IterationLimit, nil, rows(n, g.problem.Controls)
	for step := 0; ; step++ {
		previous := g.Values
		g.Values = make([]float64, n)
		err := parallel.For(ctx, n, func() func(int) error {
			l := g.linearizer(g.basis)
			return func(i int) (err error) {
				var given []float64
				if g.Iterations == 0 {
					if given, err = g.problem.firstControl(g.start, g.states[i].Point, g.Points[i]); err != nil {
						return err
					}
				}
				g.Values[i], costs[i], err = l.equation(system.Row(i), g.states[i], given)
				copy(g.Controls[i], l.control)
				return err
			}
		})
		switch {
		case err != nil:
			return false, err
		case floats.Norm(g.Values, math.Inf(1)) > 1e50:
			g.Status = BlewUp
		case step > 1 && settled(g.Values, previous, 1e-4) || step == 1 && settled(g.Values, previous, 1e-6):
			g.Status = Converged
		}
		if g.Status != IterationLimit || step == 30 {
			return true, nil
		}
		g.Iterations++
		if solved, err := linalg.LeastSquares(ctx, system, costs, g.coefficients); !solved {
			return false, err
		}
	}
}

// At returns the value and the control in any state.
func (s *CollocationSolution) At(y []float64) (value float64, control []float64, err error) {
	if !s.problem.Contains(y) {
		return 0, nil, fmt.Errorf("hjb: state %v is outside the box", y)
	}
	l := s.linearizer(s.basis)
	l.moveTo(y)
	value = l.sum(l.gradient, s.coefficients)
	s.problem.At(slices.Clone(y)).Control(l.control, l.gradient)
	return value, l.control, nil
}
