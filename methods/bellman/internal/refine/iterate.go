package refine

import (
	"context"
	"errors"
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/internal/linalg"
)

// An iteration finds the fixed point of an infinite horizon by policy iteration: a sweep picks a
// policy, and a linear solve finds its value.
//
// That solve means nothing for a policy whose value is infinite, as early ones often are. So at first
// each policy is only followed, for twice as many periods as the last, which is value iteration at
// little cost. It picks the limit of the finite horizons among the equation's solutions.
type iteration struct {
	*run
	gmres linalg.GMRES
	// periods is how long a policy is followed, and trusted says that it may be solved for.
	periods int
	trusted bool
	// wary holds back the next solve, since the last went wrong.
	wary bool
}

// The limits of following a policy.
const (
	// shortest is the fewest periods that can show whether it is stable.
	shortest = 4
	// longest is where a value that still grows at the same pace is taken to be unbounded.
	longest = 4096
)

// errUnsettled is the error of an iteration that goes on moving.
var errUnsettled = errors.New("the iteration does not settle")

// A progress watches the changes of the value, to tell when they have stopped falling.
type progress struct {
	least float64
	since int
}

func (p *progress) note(change float64) {
	p.since++
	if change < p.least/2 {
		*p = progress{least: change}
	}
}

// A fallback is what a solved value replaced, in case its next sweep shows it to be wild.
type fallback struct {
	layer    layer.Layer
	residual float64
}

// converge returns the fixed point, from a start. It also returns the last change, if that stalled
// above the tolerance.
func (it *iteration) converge(ctx context.Context, stage period.Stage, level layer.Level) (layer.Layer, float64, error) {
	// A new mesh in each sweep keeps the changes from falling far below the tolerance.
	const fewestSweeps, nearNoise, briefStall, longStall = 2, 30, 3, 40
	// No second sweep is needed to confirm a change this small.
	const settled = 1e-12
	// A sound policy may raise the residual, though not to this share of the value.
	const wild = 0.1
	// A level that starts from a solution should have no more wild steps than this.
	const mostSetbacks = 3
	last := math.Inf(1)
	watch := progress{least: math.Inf(1)}
	var before fallback
	setbacks := 0
	for sweeps := 1; ; sweeps++ {
		current := stage
		swept, err := it.sweep(ctx, &current)
		if err != nil {
			return nil, 0, err
		}
		residual, flipped := layer.Gap(swept, stage.Future, len(stage.Continuous))
		if before.layer != nil && !(residual <= max(10*before.residual, wild)) && !stage.Exact() {
			stage.Future = before.layer
			before = fallback{}
			it.trusted = false
			it.wary = true
			setbacks++
			if it.periods > longest || setbacks > mostSetbacks && it.solved != nil {
				return nil, 0, errUnsettled
			}
			continue
		}
		improved, solved, err := it.evaluate(ctx, &current, swept, level)
		if err != nil {
			return nil, 0, err
		}
		before = fallback{}
		if solved {
			before = fallback{swept, residual}
		}
		change, _ := layer.Gap(improved, stage.Future, len(stage.Continuous))
		// An evaluation that undoes the sweep has not converged.
		change = max(change, residual/2)
		stage.Future = improved
		// Between discrete states, -Inf spreads by one step a sweep.
		if flipped > 0 && len(stage.Continuous) == 0 {
			continue
		}
		watch.note(change)
		leftover := stillToCome(change, last)
		last = change
		final := solved || it.periods >= longest || change == 0
		switch {
		case final && (sweeps >= fewestSweeps && change <= level.Tolerance || change <= settled):
			return improved, leftover, nil
		case final && watch.since >= briefStall && change <= nearNoise*level.Tolerance:
			return improved, max(change, leftover), nil
		case !solved && it.periods > longest && setbacks > 0 && (it.solved != nil || len(stage.Continuous) > 1):
			return nil, 0, errUnsettled
		case !solved && it.periods > longest:
			return nil, 0, period.ErrUnbounded
		case watch.since >= longStall && (!stage.Exact() || change < 1e-9):
			return nil, 0, errUnsettled
		}
	}
}

// stillToCome guesses the sum of all later changes. Newton's method leaves next to nothing, but a change
// that has hardly fallen may be a slow drift.
func stillToCome(change, last float64) float64 {
	const slow, slowest = 0.5, 0.95
	rate := min(change/last, slowest)
	if !(rate > slow) {
		return 0
	}
	return change * rate / (1 - rate)
}

// evaluate moves a swept value toward that of its policy, and reports whether it got there.
func (it *iteration) evaluate(
	ctx context.Context, stage *period.Stage, swept layer.Layer, level layer.Level,
) (improved layer.Layer, solved bool, err error) {
	// The next sweep changes the policy by more than a looser solve leaves.
	const tolerance = 1e-5
	if it.periods == 0 { // the first policy looks no period ahead
		it.periods = 1
		return swept, false, nil
	}
	policy, err := layer.NewPolicy(ctx, stage, swept)
	if err != nil {
		return nil, false, err
	}
	if !it.trusted {
		it.periods *= 2
		var shrinks bool
		improved, shrinks, err = policy.Follow(ctx, it.periods)
		it.trusted = shrinks && it.periods >= shortest && !it.wary
		it.wary = false
		if err != nil || !it.trusted {
			return improved, false, err
		}
	}
	improved, solved, err = policy.Solve(ctx, &it.gmres, tolerance)
	if err != nil || solved {
		return improved, solved, err
	}
	it.trusted = false
	improved, _, err = policy.Follow(ctx, it.periods)
	return improved, false, err
}
