package hjb

import (
	"cmp"
	"context"
	"errors"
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
	drifts       [][]float64 // under the controls
	witness      *witness
}

const (
	pointsPerTerm        = 3     // scattered points need a surplus to hold a polynomial down between them
	maxTerms             = 8000  // 2 GB of equations
	collocationTolerance = 1e-10 // a little above what rounding leaves of the residual
)

// Solve grows the basis by half at a time, each size starting from the last. If that ends in
// a false solution or in none, it starts again from a policy that steers into the box.
func (c Collocation) Solve(ctx context.Context, p Problem) (*CollocationSolution, error) {
	g, err := c.newCollocator(p)
	if err != nil {
		return nil, err
	}
	s, failure := g.grow(ctx)
	if failure != nil && !astray(failure) {
		return nil, failure
	}
	if failure == nil {
		if err := s.checkPaths(ctx); err != nil {
			return nil, err
		}
	}
	if failure != nil || s.Status != Converged {
		again, err := c.restart(ctx, p)
		if err != nil {
			return nil, err
		}
		if again != nil {
			again.Iterations += g.Iterations
			s, failure = again, nil
		}
	}
	if failure != nil {
		return nil, advised(failure)
	}
	if err := s.witness.verdict(p); err != nil {
		return nil, err
	}
	return s, nil
}

var errSingular = fmt.Errorf("%w: the collocation's equations are singular", ErrUnsuitable)

// A collocator is a solution on its way, with the problem at its points.
type collocator struct {
	CollocationSolution
	settings Collocation
	unit     [][]float64
	states   []site
	fitter   linalg.Fitter
}

func (c Collocation) newCollocator(p Problem) (*collocator, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if least := quadraticCount(p.dim()); c.Terms < least || c.Terms > maxTerms {
		return nil, fmt.Errorf("%w: collocation in %d dimensions takes %d to %d terms, not %d",
			ErrUnsuitable, p.dim(), least, maxTerms, c.Terms)
	}
	if !(c.Tolerance >= 0) {
		return nil, fmt.Errorf("hjb: the tolerance %g must not be negative", c.Tolerance)
	}
	c.Tolerance = cmp.Or(c.Tolerance, collocationTolerance)
	unit, err := sequence.Sobol(p.dim(), pointsPerTerm*c.Terms)
	if err != nil {
		return nil, err
	}
	// The first points serve every size of the basis.
	start := CollocationSolution{problem: p, witness: newWitness(pointsPerTerm * quadraticCount(p.dim()))}
	return &collocator{CollocationSolution: start, settings: c, unit: unit}, nil
}

// grow solves on ever more terms, until they run out or the residual is small.
func (g *collocator) grow(ctx context.Context) (*CollocationSolution, error) {
	var last *CollocationSolution
	var residual float64
	added := quadratics(g.problem.dim())
	for {
		if err := g.extend(ctx, added); err != nil {
			return nil, err
		}
		err := g.iterate(ctx)
		if last != nil && outgrown(err, residual) {
			return last, nil
		}
		if err != nil {
			return nil, err
		}
		last = g.snapshot()
		// A size that has not settled is still a fair start for the next.
		if g.Terms == g.settings.Terms || g.Status == BlewUp {
			return last, nil
		}
		added, residual, err = g.choose(ctx, g.nextSize(), nil)
		if err != nil {
			return nil, err
		}
		if len(added) == 0 || residual <= g.settings.Tolerance {
			return last, nil
		}
	}
}

// outgrown reports whether a size failed only for having more terms than its points can tell apart,
// so that the size before it stands. After a poor residual there, the fault is a wild policy's.
func outgrown(err error, lastResidual float64) bool {
	const poor = 0.1 // of the cost
	return errors.Is(err, errSingular) && lastResidual < poor
}

// snapshot returns the solution so far, which later work leaves alone.
func (g *collocator) snapshot() *CollocationSolution {
	s := g.CollocationSolution
	s.coefficients = slices.Clone(s.coefficients)
	s.witness = s.witness.clone()
	return &s
}

// nextSize is half as many terms again.
func (g *collocator) nextSize() int {
	const leastGrowth = 4 // so that a small basis gains both odd and even terms
	return min(g.settings.Terms, g.Terms+max(g.Terms/2, leastGrowth))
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
	g.monomials = slices.Concat(g.monomials, added)
	g.coefficients = slices.Concat(g.coefficients, make([]float64, len(added)))
	g.Terms = len(g.monomials)
	g.basis = newBasis(g.monomials)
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
	return &linearizer{
		evaluator:    b.evaluator(s.problem),
		coefficients: s.coefficients,
		gradient:     make([]float64, d),
		drift:        make([]float64, d),
		control:      make([]float64, s.problem.Controls),
	}
}

// equation writes a row whose product with the coefficients should equal the cost. A
// control that is given replaces the polynomial's.
func (l *linearizer) equation(row []float64, s site, given []float64) (value, cost float64, err error) {
	l.moveTo(s.y)
	value = l.sum(l.gradient, l.coefficients)
	if given == nil {
		s.Control(l.control, l.gradient)
	} else {
		copy(l.control, given)
	}
	cost, err = flow(s.Point, s.y, l.control, l.drift)
	if err != nil {
		return 0, 0, err
	}
	l.generate(row, l.drift, s.covariance)
	return value, cost, nil
}

// Policy iteration is Newton's method, so it stops once a step is small: the next would be about
// its square. The first step on new terms may be small only because it is the first.
const (
	newtonTolerance    = 1e-4
	firstStepTolerance = 1e-6
	newtonSteps        = 30   // a handful do, if any number will
	largestValue       = 1e50 // beyond it the normal equations may overflow
)

// iterate runs policy iteration on the current terms.
func (g *collocator) iterate(ctx context.Context) error {
	n := len(g.Points)
	system := kernel.NewMatrix(n, g.Terms)
	costs := make([]float64, n)
	g.Controls = rows(n, g.problem.Controls)
	g.drifts = rows(n, g.problem.dim())
	for step := 0; ; step++ {
		previous := g.Values
		if err := g.assemble(ctx, system, costs); err != nil {
			return err
		}
		tolerance := newtonTolerance
		if step == 1 {
			tolerance = firstStepTolerance
		}
		switch {
		case floats.HasNaN(g.Values) || floats.Norm(g.Values, math.Inf(1)) > largestValue:
			g.Status = BlewUp
			return nil
		case step > 0 && settled(g.Values, previous, tolerance):
			g.Status = Converged
			return nil
		case step == newtonSteps:
			g.Status = IterationLimit
			return nil
		}
		if err := g.fit(ctx, system, costs); err != nil {
			return err
		}
	}
}

// assemble writes the equations, values and controls at the points.
func (g *collocator) assemble(ctx context.Context, system kernel.Matrix, costs []float64) error {
	g.Values = make([]float64, len(g.Points))
	return parallel.For(ctx, len(g.Points), func() func(int) error {
		l := g.linearizer(g.basis)
		return func(i int) (err error) {
			s := g.states[i]
			var given []float64
			if g.Iterations == 0 {
				given, err = g.problem.firstControl(g.settings.Start, s.Point, s.y)
				if err != nil {
					return err
				}
			}
			g.Values[i], costs[i], err = l.equation(system.Row(i), s, given)
			if err != nil {
				return err
			}
			copy(g.Controls[i], l.control)
			copy(g.drifts[i], l.drift)
			if given == nil {
				g.witness.see(i, s.y, reply{l.gradient, l.control, l.drift, costs[i]})
			}
			return nil
		}
	})
}

// fit moves the coefficients to the least-squares solution of the equations.
func (g *collocator) fit(ctx context.Context, system kernel.Matrix, costs []float64) error {
	g.Iterations++
	solved, err := g.fitter.Fit(ctx, system, costs, g.coefficients)
	if err == nil && !solved {
		return errSingular
	}
	return err
}

// newSlope returns the polynomial's gradient, for one thread.
func (s *CollocationSolution) newSlope() slope {
	e := s.basis.evaluator(s.problem)
	return func(gradient, y []float64) error {
		e.moveTo(y)
		e.sum(gradient, s.coefficients)
		return nil
	}
}

// checkPaths takes back the status Converged from a false solution.
func (s *CollocationSolution) checkPaths(ctx context.Context) error {
	return s.problem.checkPaths(ctx, &s.Solution, s.drifts, s.newSlope)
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
