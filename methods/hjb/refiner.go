package hjb

import (
	"cmp"
	"context"
	"errors"
	"math"
)

// A Refiner solves a [Model] to a tolerance, by the method that suits it.
//
// With one continuous state that is upwind differences on ever finer grids, extrapolated, which take kinks and
// hard limits in their stride. With more it is collocation, which a smooth value rewards with many digits. In two
// states a coarse grid gives that its start and a second opinion, and in two or three, grids take over if it is slow.
type Refiner struct {
	// Tolerance is the error to reach, as [Answer.Estimate] measures it. Zero means 1e-5.
	Tolerance float64
	// Nodes, if not zero, ends the refinement before a regime would have more nodes.
	Nodes int
	// Enough, if not nil, may end the refinement before the tolerance does.
	Enough func(*Answer) bool
	// Progress, if not nil, hears of the steps of policy iteration so far, and of the best estimate.
	Progress func(iterations int, estimate float64)
}

const (
	defaultTolerance = 1e-5
	firstGuess       = 1e-2 // the error to aim at in a start for another method
)

// SolveModel refines until the tolerance is met, a limit is reached or ctx is done. It returns an error only if
// there is no table at all, or the model has a [DeadEnd] or no finite value.
func (r Refiner) SolveModel(ctx context.Context, m Model, points []State) (*Answer, error) {
	if !(r.Tolerance >= 0) || r.Nodes < 0 {
		return nil, errors.New("hjb: Tolerance and Nodes must not be negative")
	}
	j, err := m.newJob(points, cmp.Or(r.Tolerance, defaultTolerance))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var seen *candidate
	j.progress = func(sweeps int, estimate float64) {
		if r.Progress != nil {
			r.Progress(sweeps, estimate)
		}
		if r.Enough != nil && j.best != seen && r.Enough(j.answer(j.best)) {
			cancel()
		}
		seen = j.best
	}
	sites := math.MaxInt
	if r.Nodes > 0 {
		sites = r.Nodes * m.regimes()
	}
	err = j.refine(ctx, sites)
	_, stuck := errors.AsType[*DeadEnd](err)
	if j.best == nil || stuck || errors.Is(err, ErrUnbounded) {
		return nil, cmp.Or(err, errNoChoice)
	}
	a := j.answer(j.best)
	if a.Estimate > j.tolerance {
		a.Shortfall = cmp.Or(err, errors.New("the number of nodes is fixed"))
	}
	return a, nil
}

// final reports whether an error leaves no other method worth trying.
func final(err error) bool {
	_, stuck := errors.AsType[*DeadEnd](err)
	return stuck || errors.Is(err, ErrUnbounded) || errors.Is(err, errRate) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (j *job) met() bool { return j.best != nil && j.best.estimate <= j.tolerance }

func (j *job) refine(ctx context.Context, sites int) error {
	if j.dim() > maxMeshAxes {
		return j.collocate(ctx, nil, sites)
	}
	if j.dim() <= 1 {
		_, err := j.climbMeshes(ctx, sites)
		if j.dim() == 0 || err == nil || final(err) {
			return err
		}
		// Rounding stops a grid well before it stops a polynomial.
		if failure := j.collocate(ctx, j.best, sites); final(failure) || j.met() {
			return failure
		}
		return err
	}
	var opinion *candidate
	if j.dim() == 2 {
		const opinionSites = 20_000
		j.roughness = firstGuess
		var err error
		opinion, err = j.climbMeshes(ctx, min(sites, opinionSites))
		if final(err) || j.met() {
			return err
		}
		j.roughness = 0
	}
	err := j.collocate(ctx, opinion, sites)
	if final(err) || j.met() {
		return err
	}
	_, failure := j.climbMeshes(ctx, sites)
	if errors.Is(failure, ErrUnsuitable) && !final(failure) {
		return err
	}
	return failure
}

// climbMeshes returns the last candidate of a ladder, if it has any.
func (j *job) climbMeshes(ctx context.Context, sites int) (*candidate, error) {
	l, err := j.newLadder(ctx)
	if err != nil {
		return nil, err
	}
	err = l.climb(ctx, sites)
	return l.latest, err
}

// collocate climbs an ascent. If there is a second opinion, no candidate may claim to be nearer the truth than the
// distance between them allows. Where a grid can take over, it gives up once the estimates stop falling fast.
func (j *job) collocate(ctx context.Context, opinion *candidate, sites int) error {
	const (
		doubt    = 3 // times the opinion's estimate
		patience = 4 // levels, over which the best estimate must fall by this factor
	)
	var guess valuation
	if opinion != nil {
		guess = opinion.value
	}
	a, err := j.newAscent(ctx, guess)
	if err != nil {
		return err
	}
	var least []float64
	err = a.climb(ctx, min(maxUnknowns, sites/pointsPerTerm)/j.regimes(), func(c *candidate) error {
		if opinion != nil {
			c.estimate = max(c.estimate, j.distance(c.table, opinion.table, len(j.points))-doubt*opinion.estimate)
		}
		j.offer(c)
		n := len(least)
		least = append(least, c.estimate)
		if n > 0 {
			least[n] = min(least[n], least[n-1])
		}
		if j.dim() <= maxMeshAxes && n > patience+1 && !j.met() && least[n] > least[n-patience]/patience {
			return errors.New("polynomials converge slowly, as they do at a kink")
		}
		return nil
	})
	if errors.Is(err, errUnearned) && j.best != nil && j.best.approximation == "collocation" {
		j.best = nil
	}
	return err
}
