package mdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A solve is the state that all solvers share, with the operators that they are
// built from.
type solve struct {
	Problem
	Settings
	Result
	read  reader    // for the calling goroutine
	next  []float64 // the Bellman operator's result
	moves int       // the most successors of a pair

	eliminator *eliminator // nil unless actions are eliminated
	allowDoom  bool        // a value may be -Inf
}

// A method runs a solve until it has converged or has used up its sweeps. It measures
// errors against the largest value, and leaves the smaller ones to solve.refine.
type method func(ctx context.Context, v *solve) error

// solveBy does what all solvers share: it sets dead ends aside, runs the method, and
// refines its answer.
func (p Problem) solveBy(ctx context.Context, s Settings, m method) (Result, error) {
	if p.Discount == 1 {
		return Result{}, fmt.Errorf("%w; use Auto, or a finite horizon with Backward", ErrUndiscounted)
	}
	if !(0 <= p.Discount && p.Discount < 1) {
		return Result{}, fmt.Errorf("mdp: an infinite horizon needs a discount factor from 0 to 1, got %g", p.Discount)
	}
	p, doomed := p.withoutDeadEnds()
	v, err := p.prepare(s)
	if err != nil {
		return Result{}, err
	}
	if err := m(ctx, v); err != nil {
		return Result{}, err
	}
	if v.Converged && v.Bound > v.Tolerance {
		if err := v.refine(ctx, m); err != nil {
			return Result{}, err
		}
	}
	v.condemn(doomed)
	return v.Result, nil
}

var errNoModel = errors.New("mdp: the problem has no model")

func (p Problem) prepare(s Settings) (*solve, error) {
	if p.Model == nil {
		return nil, errNoModel
	}
	read, err := p.Model.newReader()
	if err != nil {
		return nil, err
	}
	n := p.Model.states()
	if err := s.check(n); err != nil {
		return nil, err
	}
	s.MaxSweeps = cmp.Or(s.MaxSweeps, maxSweeps)
	v := &solve{Problem: p, Settings: s, read: read, next: memory.Large[float64](n)}
	v.Value = memory.Large[float64](n)
	v.Policy = make([]int, n)
	v.Bound = math.Inf(1)
	copy(v.Value, s.Start)
	return v, nil
}

// running reports whether another sweep is due.
func (v *solve) running() bool { return !v.Converged && v.Sweeps < v.MaxSweeps }

// eachState sets next and Policy from an update of each state, in parallel.
func (v *solve) eachState(ctx context.Context, update func(r reader, state int) (int, float64)) error {
	var mu sync.Mutex
	var failure error
	failedAt := len(v.next)
	parallel.Ranges(len(v.next), v.Model.work(), func(lo, hi int) {
		r, _ := v.Model.newReader() // prepare has seen it succeed
		var err error
		s := lo
		for ; s < hi && err == nil; s++ {
			v.Policy[s], v.next[s] = update(r, s)
			err = v.checkState(ctx, r, s, v.next[s])
		}
		mu.Lock()
		defer mu.Unlock()
		v.moves = max(v.moves, r.widest())
		if err != nil && s <= failedAt { // the first state's, however many threads there are
			failedAt, failure = s, err
		}
	})
	return failure
}

// overflow is where a value counts as infinite, with room left for sums.
const overflow = 1e300

// pollStates is how often a sweep looks at its context, which costs as much as a small state.
const pollStates = 256

// checkState returns the fault behind a state's new value, if there is one.
func (v *solve) checkState(ctx context.Context, r reader, state int, value float64) error {
	switch {
	case r.fault() != nil:
		return r.fault()
	case math.IsInf(value, -1) && !v.allowDoom:
		return noActionError(state)
	case !(math.Abs(value) < overflow) && !math.IsInf(value, -1):
		return &StateError{state, ErrOverflow}
	case state%pollStates == 0:
		return ctx.Err()
	}
	return nil
}

// bellman applies the Bellman operator to Value, giving next and Policy.
func (v *solve) bellman(ctx context.Context) error {
	if v.eliminator != nil {
		return v.eliminator.bellman(ctx, v)
	}
	if t, certain := certainTable(v.Model); certain {
		return v.bellmanCertain(ctx, t)
	}
	return v.eachState(ctx, v.best)
}

// checkSweep follows a sweep that has not checked its states one by one.
func (v *solve) checkSweep(ctx context.Context) error {
	if largest(v.next) >= overflow {
		return v.eachState(ctx, v.best) // which names the state
	}
	return ctx.Err()
}

func (v *solve) best(r reader, state int) (int, float64) {
	action, total, _ := r.best(state, v.Discount, v.Value)
	return action, total
}

// bestStationary is reader.best with each action's self-transition solved out.
func (v *solve) bestStationary(r reader, state int) (action int, total float64) {
	if t, isTable := r.(*Table); isTable {
		return t.bestStationary(state, v.Discount, v.Value)
	}
	total = math.Inf(-1)
	for a := range r.actions(state) {
		if q := r.pair(state, a).stationary(state, v.Discount, v.Value); q > total {
			action, total = a, q
		}
	}
	return action, total
}

// rounding bounds the error that rounding adds to one update of these values.
func (v *solve) rounding(values []float64) float64 {
	return sumNoise(max(v.moves, v.read.widest()), largest(values))
}

// judge records that Value is within distance of the solution but for rounding,
// and whether that is enough.
func (v *solve) judge(distance float64) {
	floor := max(v.rounding(v.Value), v.rounding(v.next)) / (1 - v.Discount)
	v.Bound = distance + floor
	v.Converged = distance <= max(v.Tolerance-floor, floor)
}

// contracted counts a sweep of a β-contraction that moved Value this far.
func (v *solve) contracted(change float64) {
	v.Sweeps++
	v.judge(v.Discount / (1 - v.Discount) * change)
}

// adopt makes next the new Value, and returns the largest change.
func (v *solve) adopt() float64 {
	v.Value, v.next = v.next, v.Value
	return largestChange(v.Value, v.next)
}

// residualBound is |TV - V|/(1 - β), after a call of bellman.
func (v *solve) residualBound() float64 {
	return largestChange(v.Value, v.next) / (1 - v.Discount)
}

// finish finds the policy for Value. The same sweep gives a second bound.
func (v *solve) finish(ctx context.Context) error {
	if err := v.bellman(ctx); err != nil {
		return err
	}
	earlier := v.Result
	v.judge(v.residualBound())
	v.Bound = min(v.Bound, earlier.Bound)
	v.Converged = v.Converged || earlier.Converged
	return nil
}

// repeat takes steps until they converge or reach the limit, and finishes.
func (v *solve) repeat(ctx context.Context, step func() error) error {
	for v.running() {
		if err := step(); err != nil {
			return err
		}
		v.report(v.Sweeps, v.Bound)
	}
	return v.finish(ctx)
}
