package mdp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// An eliminator skips the actions that cannot be best (Hastings 1976). Between two
// sweeps the gap between two actions moves by at most β times the span of the change
// in the values. So a state's best action stays best until these spans add up to its
// lead over the second.
type eliminator struct {
	current *chain    // of the policy, whose pairs are quicker to read than the model's
	lead    []float64 // of each state's best action over its second, at least
	seen    []float64 // the values of the last sweep
	stepped bool      // next already holds the totals of the policy's actions
}

func newEliminator(current *chain, value []float64) *eliminator {
	return &eliminator{current, make([]float64, len(value)), slices.Clone(value), false}
}

// bellman is solve.bellman for the states and actions that are left.
func (e *eliminator) bellman(ctx context.Context, v *solve) error {
	least, most := changeRange(v.Value, e.seen)
	floats.AddConst(-v.Discount*(most-least)-4*v.rounding(v.Value), e.lead)
	copy(e.seen, v.Value)
	table, _ := v.Model.(*Table)
	if table == nil || table.firstMove == nil {
		return v.eachState(ctx, func(r reader, s int) (int, float64) {
			if e.lead[s] > 0 {
				return v.Policy[s], r.pair(s, v.Policy[s]).total(v.Discount, v.Value)
			}
			action, total, second := r.best(s, v.Discount, v.Value)
			e.lead[s] = total - second
			return action, total
		})
	}
	// Against a constant, as at the start, the rewards alone decide.
	least, most = kernel.Range(v.Value, 0, v.Value)
	constant := least == most
	switch {
	case constant:
		clear(e.lead)
	case e.current.policy == nil:
		clear(e.lead)
		e.current.layOut(table, v.Policy)
	case !e.stepped && floats.Max(e.lead) > 0:
		e.current.changed.Add(int64(e.current.follow(table, v.Policy)))
		e.current.step(v.next, v.Discount, v.Value)
	}
	e.stepped = false
	parallel.Ranges(len(v.next), table.work(), func(lo, hi int) { e.contest(v, table, lo, hi, constant) })
	if largest(v.next) >= overflow {
		return v.eachState(ctx, v.best) // which names the state
	}
	return ctx.Err()
}

// contest maximises in those of some states whose lead has run out.
func (e *eliminator) contest(v *solve, t *Table, lo, hi int, constant bool) {
	open := func(s int) int { // the next such state
		for s++; s < hi && e.lead[s] > 0; s++ {
		}
		return min(s, hi)
	}
	var buffer []float64
	var changed int64
	for s, soon := open(lo-1), open(open(open(lo-1))); s < hi; s, soon = open(s), open(soon) {
		first, end := t.firstPair[s], t.firstPair[s+1]
		totals, level := t.reward[first:end], v.Discount*v.Value[0]
		if !constant {
			buffer = slices.Grow(buffer[:0], len(totals))
			totals, level = buffer[:len(totals)], 0
			t.totals(totals, int(first), v.Discount, v.Value, int(t.firstMove[t.firstPair[soon]]-t.firstMove[first]))
		}
		action, total, second := topTwo(totals)
		v.Policy[s], v.next[s], e.lead[s] = action, total+level, total-second
		if c := e.current; !constant && c.policy[s] != action && c.put(s, t.pair(s, action)) { // while it is in the cache
			c.policy[s], changed = action, changed+1
		}
	}
	e.current.changed.Add(changed)
}
