package mdp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// A total is a problem without discounting.
//
// Its Bellman equation has many solutions, and an action that ties may never earn what it
// promises. So a state that can earn nothing for ever gets the choice to stop, and the value
// is that of the best policy that stops with probability 1 (Bertsekas and Tsitsiklis 1991).
// A policy that never stops has an average reward. If that is positive, the total is
// unbounded; if negative, the policy is never best; and if zero, its total has no limit.
type total struct {
	*graph
	Settings
	improve improvement
	sweeps  int
}

// errOutOfSweeps ends a solve that has reached its limit.
var errOutOfSweeps = errors.New("mdp: out of sweeps")

func totalReward(ctx context.Context, m Model, s Settings, improve improvement) (Result, error) {
	if m == nil {
		return Result{}, errNoModel
	}
	table, err := tabulate(m)
	if err != nil {
		return Result{}, err
	}
	if err := s.check(table.states()); err != nil {
		return Result{}, err
	}
	s.MaxSweeps = cmp.Or(s.MaxSweeps, maxSweeps)
	t := &total{graph: newGraph(table), Settings: s, improve: improve}
	return t.solve(ctx)
}

func (t *total) solve(ctx context.Context) (Result, error) {
	feasible := slices.Clone(t.reward)
	alive := t.prune(feasible)
	idle := only(feasible, func(k int) bool { return feasible[k] == 0 })
	canStop := t.prune(idle)
	sure := slices.Clone(feasible)
	distance, err := t.reachSurely(ctx, sure, canStop)
	if err != nil {
		return Result{}, err
	}
	var hopeless []int // states that are worth -Inf
	endless := make([]bool, len(alive))
	for s := range alive {
		if distance[s] == unreachable {
			hopeless = append(hopeless, s)
			endless[s] = alive[s]
		}
	}

	best := t.newEnding(sure)
	best.headFor(distance)
	err = best.optimise(ctx)
	if err == nil {
		err = t.checkEndless(ctx, feasible, endless)
	}
	if err == nil {
		err = t.checkLingering(ctx, best)
	}
	converged := err == nil
	if !converged && !errors.Is(err, errOutOfSweeps) {
		return Result{}, err
	}
	r := Result{Value: best.value, Policy: t.actionsOf(best, idle), Bound: math.Inf(1), Sweeps: t.sweeps}
	if !converged {
		return r, nil
	}
	if err := best.bound(ctx, &r); err != nil {
		return Result{}, err
	}
	r.Converged = true
	r.condemn(hopeless)
	if s := slices.Index(endless, true); s >= 0 {
		return r, &StateError{s, ErrUnboundedBelow}
	}
	return r, nil
}

// actionsOf numbers a policy's actions within their states. To stop is to take an idle pair.
func (t *total) actionsOf(e *ending, idle []float64) []int {
	actions := make([]int, len(e.choice))
	for s, k := range e.choice {
		if k == stop {
			actions[s] = max(0, slices.Index(t.ofState(idle, s), 0))
		} else {
			actions[s] = int(k - t.firstPair[s])
		}
	}
	return actions
}

// checkEndless returns an error unless the states that cannot be sure to stop lose on average.
// It lets them all stop. A gain on average then makes the best total unbounded, and an
// average of zero shows as pairs that tie with the best and can be followed for ever.
func (t *total) checkEndless(ctx context.Context, feasible []float64, endless []bool) error {
	if !slices.Contains(endless, true) {
		return nil
	}
	among := only(feasible, func(k int) bool { return endless[t.owner[k]] })
	t.prune(among)
	e := t.newEnding(among)
	if err := e.optimise(ctx); err != nil {
		return err
	}
	ties, err := e.ties(ctx)
	if err != nil {
		return err
	}
	if s := slices.Index(t.prune(ties), true); s >= 0 {
		return &StateError{s, ErrNoLimit}
	}
	return nil
}

// checkLingering returns an error if a policy that never stops beats the best that does.
// Along ties the rewards up to a state add up to V(start) - V(state), so that takes a
// cycle of ties on which V is negative on average.
func (t *total) checkLingering(ctx context.Context, best *ending) error {
	if slices.Min(best.value) >= 0 {
		return nil
	}
	ties, err := best.ties(ctx)
	if err != nil {
		return err
	}
	t.prune(ties)
	for k, reward := range ties {
		if !ruledOut(reward) {
			s := t.owner[k]
			ties[k] = -best.value[s] - best.doubt[s]
		}
	}
	if slices.Max(ties) <= 0 {
		return nil
	}
	err = t.newEnding(ties).optimise(ctx)
	if cycle, found := errors.AsType[*StateError](err); found && errors.Is(err, ErrUnboundedAbove) {
		return &StateError{cycle.State, ErrNoLimit}
	}
	return err
}
