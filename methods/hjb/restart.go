package hjb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// Policy iteration finds the solution that its start leads to. From a policy whose paths stay in
// the box, in steps short enough that they go on staying, that is the right one.

// restart returns a solution whose paths stay in the box, or nil if it finds none.
func (c Collocation) restart(ctx context.Context, p Problem) (*CollocationSolution, error) {
	s, err := c.solveFromSteering(ctx, p)
	if err != nil {
		return nil, err
	}
	if s == nil {
		return nil, p.checkSteering()
	}
	if ok, err := vouchedFor(ctx, s); !ok {
		return nil, err
	}
	return s, nil
}

// solveFromSteering starts from a policy that steers into the box. It returns nil if it fails.
func (c Collocation) solveFromSteering(ctx context.Context, p Problem) (*CollocationSolution, error) {
	for _, marching := range [...]bool{false, true} {
		g, err := c.newCollocator(p)
		if err != nil {
			return nil, err
		}
		s, err := (&restarter{collocator: g, marching: marching}).grow(ctx)
		if err != nil && !astray(err) {
			return nil, err
		}
		if s != nil {
			return s, nil
		}
	}
	return nil, nil
}

// An estimator is a solution that can judge itself.
type estimator interface {
	EstimateError(ctx context.Context) (float64, error)
}

// vouchedFor reports whether a restart's solution has a finite estimate. If the true paths leave the
// box, a restart may force one whose paths stay, and that is no better than the first.
func vouchedFor(ctx context.Context, s estimator) (bool, error) {
	estimate, err := s.EstimateError(ctx)
	return err == nil && number.Finite(estimate), err
}

// advised adds what to try to the error of a first attempt that a restart did not mend.
func advised(failure error) error {
	return fmt.Errorf("%w, and no solution was found whose paths stay in the box; "+
		"try a box that holds the steady state, or more terms or points", failure)
}

// astray reports whether an error may be the fault of an iterate, and not of the problem.
func astray(err error) bool { return errors.Is(err, errRunaway) || errors.Is(err, errSingular) }

// A restarter is a collocator that takes care to stay among the policies whose paths stay.
type restarter struct {
	*collocator
	// marching goes backward in time from a value of zero. That is slower, but finds
	// how to hold a state that the controls reach only through another.
	marching bool
	// steering holds, for each point, the gradient whose reply steers into the box.
	steering [][]float64
}

// grow is as for a collocator, but a size that fails is no start for the next. A few terms may be
// too few to hold the right solution, and the false ones are often simpler.
func (r *restarter) grow(ctx context.Context) (*CollocationSolution, error) {
	// Failure on this many terms is not for want of terms.
	patience := max(250, 3*quadraticCount(r.problem.dim()))
	var last *CollocationSolution // nil if the last size failed
	var residual float64
	added := quadratics(r.problem.dim())
	for {
		if err := r.extend(ctx, added); err != nil {
			return nil, err
		}
		s, err := r.solveSize(ctx, last != nil)
		if last != nil && outgrown(err, residual) {
			return last, nil
		}
		if err != nil && !astray(err) {
			return nil, err
		}
		last = s
		if r.Terms == r.settings.Terms || last == nil && r.Terms > patience {
			return last, nil
		}
		if last != nil {
			added, residual, err = r.choose(ctx, r.nextSize(), nil)
		}
		if last == nil || astray(err) {
			last = nil
			added, err = r.chooseForSteering(ctx)
		}
		if err != nil {
			return nil, err
		}
		if len(added) == 0 || last != nil && residual <= r.settings.Tolerance {
			return last, nil
		}
	}
}

// solveSize solves on the current terms, from the polynomial if it is warm and otherwise from the
// steering policy. It returns nil unless it converges and the paths stay.
func (r *restarter) solveSize(ctx context.Context, warm bool) (*CollocationSolution, error) {
	if err := r.steer(ctx, r.Terms); err != nil {
		return nil, err
	}
	if err := r.creep(ctx, warm); err != nil {
		return nil, err
	}
	if err := r.iterate(ctx); err != nil {
		return nil, err
	}
	if err := r.checkPaths(ctx); err != nil || r.Status != Converged {
		return nil, err
	}
	return r.snapshot(), nil
}

// steer extends the steering policy to the points for this many terms.
func (r *restarter) steer(ctx context.Context, terms int) error {
	sites, err := r.sites(ctx, terms)
	if err != nil || len(sites) <= len(r.steering) {
		return err
	}
	known := len(r.steering)
	r.steering = append(r.steering, rows(len(sites)-known, r.problem.dim())...)
	return parallel.For(ctx, len(sites)-known, func() func(int) error {
		b := r.problem.newBidder()
		return func(i int) error {
			b.model = sites[known+i].Point
			if !b.steer(r.problem, sites[known+i].y) {
				return errRunaway
			}
			copy(r.steering[known+i], b.gradient)
			return nil
		}
	})
}

// chooseForSteering returns the terms that the steering policy's value lacks most.
func (r *restarter) chooseForSteering(ctx context.Context) ([]monomial, error) {
	if err := r.steer(ctx, r.nextSize()); err != nil {
		return nil, err
	}
	controls := r.controls(r.steering)
	clear(r.coefficients)
	if _, err := r.evaluate(ctx, controls, 0); err != nil {
		return nil, err
	}
	added, _, err := r.choose(ctx, r.nextSize(), controls)
	return added, err
}

// worthRestarting reports whether another start might end better. From a start that pointed into
// the box, a failure is the method's own. A limit that the caller set is kept.
func (r Regression) worthRestarting(s *RegressionSolution) bool {
	switch {
	case s.Status == LeftBox:
		return true
	case s.Status == Converged, s.Status == IterationLimit && r.MaxIterations > 0:
		return false
	}
	return !s.startedInward
}

// restart solves from the policy of a small collocation, or failing that from the steering
// policy. It returns nil if it finds no solution whose paths stay.
func (r Regression) restart(ctx context.Context, p Problem) (*RegressionSolution, error) {
	// A start needs few digits: enough terms for the quadratics and a dozen degrees on each axis.
	const roughTolerance = 1e-4
	terms := min(2*quadraticCount(p.dim())+12*p.dim(), maxTerms)
	rough := Collocation{Terms: terms, Tolerance: roughTolerance}
	guess, err := rough.solveFromSteering(ctx, p)
	if err != nil {
		return nil, err
	}
	b := p.newBidder()
	r.Start = func(y []float64) []float64 {
		b.model = p.At(slices.Clone(y))
		if guess != nil {
			slope := guess.newSlope()
			if err := slope(b.gradient, y); err == nil && b.respond() {
				return b.control
			}
		}
		b.steer(p, y) // if it fails, the solver reports the control that is not finite
		return b.control
	}
	s, err := r.run(ctx, p)
	if err != nil && !astray(err) {
		return nil, err
	}
	if err != nil || s.Status != Converged {
		return nil, p.checkSteering()
	}
	if ok, err := vouchedFor(ctx, s); !ok {
		return nil, err
	}
	return s, nil
}
