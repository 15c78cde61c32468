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
// states a coarse grid gives a second opinion, and in two or three, grids take over if it is slow.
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
	return stuck || errors.Is(err, ErrUnbounded) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (j *job) met() bool { return j.best != nil && j.best.estimate <= j.tolerance }

func (j *job) refine(ctx context.Context, sites int) error {
	if j.dim() == 1 && j.solveExactly(ctx, sites) {
		return nil
	}
	if j.dim() <= 1 {
		return j.refineMeshes(ctx, sites)
	}
	failure := j.collocate(ctx, nil, sites)
	if j.met() || final(failure) || j.dim() > maxMeshAxes || j.dim() == maxMeshAxes && errors.Is(failure, errUnearned) {
		return failure
	}
	j.suspect = errors.Is(failure, errInfinite)
	err := j.refineMeshes(ctx, sites)
	if j.suspect && !errors.Is(err, ErrUnbounded) && j.best != nil && j.best.estimate >= 1 {
		j.best = nil
	}
	if errors.Is(err, ErrUnsuitable) && failure != nil || j.suspect && j.best == nil && !errors.Is(err, ErrUnbounded) {
		return failure
	}
	return err
}

// solveExactly reports whether a polynomial of the second degree solves the equation everywhere, as it does in the
// models that have a closed form. No grid is needed then.
func (j *job) solveExactly(ctx context.Context, sites int) bool {
	if axis := j.Axes[0]; len(axis.Knots) > 0 || axis.Low == axis.Min || axis.High == axis.Max {
		return false
	}
	a, err := j.newAscent(ctx, nil, false)
	if err != nil || a.fit.misfit() > exactMisfit || len(a.fit.states) > sites {
		return false
	}
	err = a.record(ctx)
	if err == nil {
		err = a.rise(ctx, len(a.fit.monomials))
	}
	if err != nil || a.record(ctx) != nil || a.table == nil || a.latest.estimate > j.tolerance {
		return false
	}
	gain, loss, _ := j.farResiduals(a.latest)
	if gain > 0 || loss > 0 {
		return false
	}
	j.offer(a.latest)
	return true
}

// refineMeshes climbs a ladder. Part way up it gives polynomials a try, which may be far quicker, and which rounding
// stops later.
func (j *job) refineMeshes(ctx context.Context, sites int) error {
	pause := j.dim() * j.dim() * checkedSites
	l, err := j.newLadder(ctx)
	var opinion *candidate
	if err == nil {
		err = l.climb(ctx, min(sites, pause))
		opinion = l.latest
	}
	if j.met() || final(err) || errors.Is(err, ErrUnsuitable) {
		return err
	}
	if j.dim() == 1 || j.dim() > 1 && opinion != nil {
		failure := j.collocate(ctx, opinion, sites)
		if j.met() || final(failure) {
			return failure
		}
	}
	if err != nil {
		return err
	}
	return l.climb(ctx, sites)
}

// collocate climbs an ascent that trusts signs of homogeneity, and then if need be one that does not.
func (j *job) collocate(ctx context.Context, opinion *candidate, sites int) error {
	if j.dim() > 1 && j.withPayoffPowers(j.newChart(), true).homogeneous() {
		err := j.ascend(ctx, opinion, sites, true)
		if j.met() || final(err) {
			return err
		}
	}
	return j.ascend(ctx, opinion, sites, false)
}

// ascend climbs an ascent. If there is a second opinion, no candidate may claim to be nearer the truth than the
// distance between them allows. Where a grid can take over, it gives up once the estimates stop falling fast.
func (j *job) ascend(ctx context.Context, opinion *candidate, sites int, homogeneous bool) error {
	const (
		doubt    = 3 // times the opinion's estimate
		patience = 4 // levels, over which the best estimate must fall by this factor
	)
	var guess valuation
	if opinion != nil && !homogeneous {
		guess = opinion.value
	}
	a, err := j.newAscent(ctx, guess, homogeneous)
	if err != nil {
		return err
	}
	var least []float64
	earlier := j.best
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
		replaceable := j.dim() <= maxMeshAxes && least[n] > doubtful*reachable[j.dim()] || a.fit.chart.homogeneous()
		if replaceable && n > patience+1 && !j.met() && least[n] > least[n-patience]/patience {
			// The best so far may have been lucky in its estimate.
			if j.best != earlier {
				j.best.estimate = max(j.best.estimate, j.distance(j.best.table, c.table, len(j.points)))
			}
			return errors.New("polynomials converge slowly, as they do at a kink")
		}
		return nil
	})
	if errors.Is(err, errUnearned) || earlier != nil && earlier.estimate < j.best.estimate {
		j.best = earlier
	}
	if j.met() && j.dim() > 1 {
		return j.challenge(ctx)
	}
	return err
}
