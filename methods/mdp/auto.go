package mdp

import (
	"context"
	"slices"
)

// Auto is the solver to use when in doubt. It is policy iteration that stops on
// MacQueen's bounds, skips the actions that cannot have become best, and evaluates
// each policy only as well as the next improvement needs: by steps of the policy's
// operator while they converge quickly, and by solving its equations otherwise.
type Auto struct{}

// Solve implements [Solver].
func (Auto) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	v, err := p.begin(s)
	if err != nil {
		return Result{}, err
	}
	v.leads = newLeads(v.Value)
	var e evaluator
	for err == nil && v.running() {
		var span float64
		if span, err = v.improve(ctx); err == nil && v.running() {
			err = e.evaluate(ctx, v, span)
		}
	}
	if err != nil {
		return Result{}, err
	}
	return v.finish(ctx)
}

// An evaluator chooses how to evaluate each policy.
type evaluator struct {
	chain
	direct bool // steps have proved slow
}

// evaluate moves Value toward that of Policy, after a sweep whose changes had this span.
func (e *evaluator) evaluate(ctx context.Context, v *solve, span float64) error {
	// A policy that is still changing is not worth many digits.
	changed := float64(e.follow(v.read, v.Policy)) / float64(len(v.Policy))
	enough := (1 - v.Discount) * v.Tolerance / 2
	target := max(span*min(0.1, changed), enough, v.rounding(v.Value))
	if !e.direct && len(e.to) > len(e.reward) { // certain moves take one pass to solve
		const steps = 30
		var earlier float64
		for step := range steps {
			e.step(v.next, v.Discount, v.Value)
			v.Value, v.next = v.next, v.Value
			least, most := changeRange(v.Value, v.next)
			if span = most - least; span <= target {
				return nil
			} else if step == steps-11 {
				earlier = span
			}
		}
		// GMRES costs several steps' work for each of its own, so it pays only
		// against a contraction slower than about 0.995 a step.
		if e.direct = span > 0.95*earlier; !e.direct {
			return nil
		}
	}
	return e.chain.evaluate(ctx, v.Discount, v.Value, target*(1-v.Discount))
}

// leads eliminate actions for as long as they cannot be best (Hastings 1976). Between
// two sweeps the gap between two actions moves by at most β times the span of the
// change in the values. So a state's best action stays best until these spans add
// up to its lead over the second.
type leads struct {
	lead []float64
	seen []float64 // the values of the last sweep
}

func newLeads(value []float64) *leads {
	return &leads{make([]float64, len(value)), slices.Clone(value)}
}

// update returns the Bellman update of a state for the sweep that is about to begin.
func (l *leads) update(v *solve) func(reader, int) (int, float64) {
	least, most := changeRange(v.Value, l.seen)
	lost := v.Discount*(most-least) + 4*v.rounding(v.Value)
	copy(l.seen, v.Value)
	return func(r reader, s int) (action int, total float64) {
		if l.lead[s] -= lost; l.lead[s] > 0 {
			return v.Policy[s], r.pair(s, v.Policy[s]).total(v.Discount, v.Value)
		}
		action, total, second := r.best(s, v.Discount, v.Value)
		l.lead[s] = total - second
		return action, total
	}
}
