package hjb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/sequence"
)

// Regression is the value function regression of Reiter (1998): policy
// iteration on low-discrepancy points, with derivatives from a weighted
// quadratic regression around each. It has no boundary condition, so the optimal
// drift must point into the box. Correlated noise is handled along the
// covariance's eigenvectors.
//
// Each repetition uses the last solution to choose better regressors, powers of
// the states and a few cubic terms, and solves again.
//
// Only Points is required. Nothing guarantees convergence: check the status.
type Regression struct {
	Points   int
	Sequence sequence.Generator // nil means sequence.Sobol

	// FromUnit maps the unit cube to the box, and ToUnit inverts it. Distances
	// are measured in the cube. Both nil means the affine map.
	FromUnit, ToUnit func([]float64) []float64

	// Start returns the first control in a state. Nil means the best control
	// for a flat value function.
	Start func(y []float64) []float64

	// The regressors are monomials in (y + Shift)^Powers. Nil means no shift and
	// powers of one. Other powers, and the search for them, need y + Shift > 0.
	Powers, Shift []float64

	Repetitions int
	// Settle, if not zero, ends the repetitions when one changes no value by this share of
	// the largest. The status is IterationLimit if none of them does.
	Settle     float64
	KeepPowers bool // repetitions choose only the cubic terms
	BoxCox     bool // powers may be zero, meaning the logarithm, or negative

	// Neighbours is the number of points in each regression. Zero means three
	// times the regressors, with the cubic terms counted in every pass.
	Neighbours int
	// EqualWeights replaces the weights exp(-4 (distance/largest distance)²).
	EqualWeights bool

	// Stabilise is a rate at which each value is pulled toward its local fit. The
	// paper has none, so that what the regressions cannot see is damped only by
	// discounting; on dense grids in few dimensions it then grows. 5 is enough.
	Stabilise float64
	// Precondition gives GMRES the paper's D-ILU preconditioner.
	Precondition bool

	// TimeStep is the paper's Δt. Its upwind bias is of order √Δt. Zero means 1e-5.
	TimeStep float64
	// Continuous takes the limit Δt = 0, which has no such bias, in place of TimeStep.
	Continuous bool
	// Tolerance ends policy iteration when the largest change is below this
	// share of the largest value, and the search for powers at steps this short.
	// Zero means 1e-6.
	Tolerance float64
	// MaxIterations bounds policy iteration in each pass. Zero means 30.
	MaxIterations int
}

// A RegressionSolution is the last pass of a [Regression].
type RegressionSolution struct {
	Solution
	Powers []float64
	Cubics [][3]int // the axes of each cubic term, in the order chosen
	Passes int      // 1 + the repetitions begun

	// LinearSteps counts GMRES steps in all. DirectSolves counts the policies for which a direct
	// solver took over after GMRES had stalled, which is no fault of the method.
	LinearSteps, DirectSolves int

	grid          *scatter
	startedInward bool // the first policy pointed into the box near every face
}

const (
	maxWeights = 1 << 30 // weights that a regression stores: 8 GB

	defaultTimeStep      = 1e-5 // as in Reiter (1998)
	regressionTolerance  = 1e-6 // well below the bias of that time step
	regressionIterations = 30   // a handful do, if any number will
	neighboursPerTerm    = 3    // so that a local regression smooths, and does not interpolate
)

// Solve runs the first pass and the repetitions. It stops at a pass that does not converge.
// After a false solution, or a failure that the start may have caused, it starts once more from
// a policy whose paths stay in the box.
func (r Regression) Solve(ctx context.Context, p Problem) (*RegressionSolution, error) {
	filled, err := r.checked(p)
	if err != nil {
		return nil, err
	}
	s, failure := filled.run(ctx, p)
	if failure != nil && !astray(failure) {
		return nil, failure
	}
	if failure != nil || r.worthRestarting(s) {
		again, err := filled.restart(ctx, p)
		if err != nil {
			return nil, err
		}
		if again != nil {
			if s != nil {
				again.Iterations += s.Iterations
			}
			s, failure = again, nil
		}
	}
	if failure != nil {
		return nil, advised(failure)
	}
	if err := s.grid.witness.verdict(p); err != nil {
		return nil, err
	}
	return s, nil
}

// run solves from r.Start, with the defaults filled in.
func (r Regression) run(ctx context.Context, p Problem) (*RegressionSolution, error) {
	g, err := newScatter(ctx, p, r)
	if err != nil {
		return nil, err
	}
	controls, err := g.start()
	if err != nil {
		return nil, err
	}
	s := &RegressionSolution{grid: g, Solution: Solution{
		Points:   g.points,
		Values:   make([]float64, r.Points),
		Controls: controls,
	}}
	if err := r.repeat(ctx, s); err != nil {
		return nil, err
	}
	g.release()
	return s, p.checkPaths(ctx, &s.Solution, g.drifts, s.newSlope)
}

// repeat runs the passes, each on regressors chosen from the one before.
func (r Regression) repeat(ctx context.Context, s *RegressionSolution) error {
	g := s.grid
	basis := regressors{min: g.Min, max: g.Max, shift: r.Shift, powers: r.Powers}
	for {
		s.Powers = slices.Clone(basis.powers)
		s.Cubics = slices.Clone(basis.cubics)
		previous := slices.Clone(s.Values)
		if err := g.iterate(ctx, s, basis); err != nil {
			return err
		}
		s.Passes++
		if s.Status != Converged || r.Settle > 0 && unmoved(s.Values, previous, r.Settle) {
			return nil
		}
		if s.Passes > r.Repetitions {
			if r.Settle > 0 {
				s.Status = IterationLimit
			}
			return nil
		}
		var err error
		basis, err = r.improve(ctx, basis, s.Solution)
		if err != nil {
			return err
		}
	}
}

// improve chooses the next pass's regressors from a solution.
func (r Regression) improve(ctx context.Context, basis regressors, s Solution) (regressors, error) {
	fit := newSample(basis, s).fit(basis)
	if fit == nil {
		return basis, errors.New("hjb: the regressors are collinear on the grid")
	}
	var err error
	if !r.KeepPowers {
		fit, err = fit.searchPowers(ctx, r)
		if err != nil {
			return basis, err
		}
	}
	basis.powers = fit.powers
	basis.cubics, err = fit.chooseCubics(ctx, cubicCount(len(basis.powers)))
	return basis, err
}

// checked returns r with its defaults filled in, or an error if it cannot take the problem.
func (r Regression) checked(p Problem) (Regression, error) {
	if err := p.check(); err != nil {
		return r, err
	}
	r = r.withDefaults(p)
	if err := r.checkSettings(p.dim()); err != nil {
		return r, err
	}
	if err := r.checkPowers(p); err != nil {
		return r, err
	}
	if r.Continuous {
		r.TimeStep = 0
	}
	return r, nil
}

func (r Regression) withDefaults(p Problem) Regression {
	d := p.dim()
	if r.Sequence == nil {
		r.Sequence = sequence.Sobol
	}
	if r.FromUnit == nil && r.ToUnit == nil {
		r.FromUnit = p.fromUnit
		r.ToUnit = p.toUnit
	}
	if r.Powers == nil {
		r.Powers = slices.Repeat([]float64{1}, d)
	}
	if r.Shift == nil {
		r.Shift = make([]float64, d)
	}
	r.TimeStep = cmp.Or(r.TimeStep, defaultTimeStep)
	r.Tolerance = cmp.Or(r.Tolerance, regressionTolerance)
	r.MaxIterations = cmp.Or(r.MaxIterations, regressionIterations)
	r.Neighbours = cmp.Or(r.Neighbours, neighboursPerTerm*(quadraticCount(d)+cubicCount(d)))
	r.Neighbours = min(r.Neighbours, r.Points)
	return r
}

// mostTerms is the number of regressors in the last pass, for d states.
func (r Regression) mostTerms(d int) int {
	if r.Repetitions > 0 {
		return quadraticCount(d) + cubicCount(d)
	}
	return quadraticCount(d)
}

// checkSettings checks the shapes, signs and sizes, for d states.
func (r Regression) checkSettings(d int) error {
	terms := r.mostTerms(d)
	weights := float64(r.Points) * float64(terms*(2*d+1)+2*r.Neighbours)
	signsRight := r.TimeStep > 0 && r.Tolerance > 0 && r.Stabilise >= 0 && r.Settle >= 0 // false for NaN
	switch {
	case r.FromUnit == nil || r.ToUnit == nil:
		return errors.New("hjb: FromUnit and ToUnit must be given together")
	case len(r.Powers) != d || len(r.Shift) != d:
		return fmt.Errorf("hjb: %d powers and %d shifts for %d states", len(r.Powers), len(r.Shift), d)
	case r.Repetitions < 0 || r.MaxIterations < 0 || !signsRight:
		return errors.New("hjb: Repetitions, Settle, Stabilise, TimeStep, Tolerance and MaxIterations " +
			"must not be negative")
	case r.Neighbours <= terms:
		return fmt.Errorf("%w: %d points are too few for %d regressors", ErrUnsuitable, r.Neighbours, terms)
	case weights > maxWeights:
		return fmt.Errorf("%w: %d points in %d dimensions need %.2g weights, and the limit is %d",
			ErrUnsuitable, r.Points, d, weights, maxWeights)
	}
	return nil
}

// checkPowers checks that the powers are in range, and that the states can be raised to them.
func (r Regression) checkPowers(p Problem) error {
	least, most := r.powerRange()
	searched := r.Repetitions > 0 && !r.KeepPowers
	for i, power := range r.Powers {
		if !(least <= power && power <= most) {
			return fmt.Errorf("hjb: the power of axis %d is %g; it must be from %g to %g", i, power, least, most)
		}
		start := p.Min[i] + r.Shift[i]
		if (searched || power != 1) && !(start > 0) {
			return fmt.Errorf("hjb: powers need positive states, but axis %d starts at %g; set Shift", i, start)
		}
	}
	return nil
}
