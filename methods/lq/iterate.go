package lq

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// An iteration turns one X into the next.
type iteration func(x matrix) (matrix, error)

// A method is what sets one [Solver] apart from the others.
type method struct {
	// begin returns the iteration from a first guess.
	begin func(ctx context.Context, r *run, s system, start matrix) (iteration, error)
	// maxExcess is for [system.firstGuess].
	maxExcess float64
	// patience is the number of steps for which a small change may fail to fall.
	patience int
}

var (
	// errStuck ends an iteration that can get no further in float64s.
	errStuck = errors.New("lq: the iteration broke down; the problem may have no stabilising solution")
	// errTooSlow ends an iteration that would need too many steps.
	errTooSlow = errors.New("lq: the iteration is too slow")
)

// smallChange is the share of X below which a change that stops falling is put down to rounding.
const smallChange = 1e-9

// A progress watches the changes in X.
type progress struct {
	least      float64
	sinceLeast int
}

func (p *progress) record(change float64) {
	p.sinceLeast++
	if change < p.least {
		p.least = change
		p.sinceLeast = 0
	}
}

// iterate runs a method in float64s until its answer is accepted or it can do no more.
// It returns the verdict on the last iterate, which is empty if that has no best control,
// and the reason if the method broke down.
func (r *run) iterate(ctx context.Context, m method) (verdict, error) {
	s := r.at(1)
	x := s.firstGuess(m.maxExcess)
	advance, err := m.begin(ctx, r, s, x)
	floor := slices.Min(r.floor)
	threshold := r.tolerance
	changes := progress{least: math.Inf(1)}
	for err == nil && r.steps < r.limit && ctx.Err() == nil {
		var next matrix
		next, err = advance(x)
		if err != nil {
			break
		}
		r.steps++
		change := size(difference(next, x)) / max(size(next), floor)
		x = next
		changes.record(change)
		if change <= defaultTolerance || change < smallChange && changes.sinceLeast >= m.patience {
			break
		}
		if change > threshold {
			continue
		}
		v, _ := verify(ctx, r.model, r.floor, x)
		if r.accepts(v) {
			return v, nil
		}
		// The change hid a larger error. They fall together, so ask for that much less.
		threshold = change * min(1, r.accuracy()/v.distance) / safety
	}
	v, failure := verify(ctx, r.model, r.floor, x)
	return v, cmp.Or(failure, err)
}
