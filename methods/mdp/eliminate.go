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
	open    []int32   // scratch space for the states whose lead has run out
	stepped bool      // next already holds the totals of the policy's actions
}

func newEliminator(current *chain, value []float64) *eliminator {
	return &eliminator{
		current: current,
		lead:    make([]float64, len(value)),
		seen:    slices.Clone(value),
		open:    make([]int32, len(value)),
	}
}

// gapRoundings is the number of totals whose rounding can move a gap: two actions' in each of two sweeps.
const gapRoundings = 4

// bellman is solve.bellman for the states and actions that are left.
func (e *eliminator) bellman(ctx context.Context, v *solve) error {
	least, most := changeRange(v.Value, e.seen)
	floats.AddConst(-v.Discount*(most-least)-gapRoundings*v.rounding(v.Value), e.lead)
	copy(e.seen, v.Value)
	table, isTable := v.Model.(*Table)
	if !isTable {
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
	parallel.Ranges(len(v.next), table.work(), func(lo, hi int) {
		if constant {
			v.byReward(table, lo, hi)
		} else {
			e.contest(v, table, lo, hi)
		}
	})
	return v.checkSweep(ctx)
}

// byReward maximises in some states against values that are all the same.
func (v *solve) byReward(t *Table, lo, hi int) {
	for s := lo; s < hi; s++ {
		rewards := t.reward[t.firstPair[s]:t.firstPair[s+1]]
		v.Policy[s] = argMax(rewards)
		v.next[s] = rewards[v.Policy[s]] + v.Discount*v.Value[0]
	}
}

// contest maximises in those of some states whose lead has run out.
func (e *eliminator) contest(v *solve, t *Table, lo, hi int) {
	open := e.open[lo:hi]
	n := 0
	for s, lead := range e.lead[lo:hi] {
		// Writing every state, and keeping only some, leaves no branch for the processor to guess.
		open[n] = int32(lo + s)
		if lead <= 0 {
			n++
		}
	}
	open = open[:n]
	c := kernel.Contest{
		Sparse: t.sparse(0),
		Groups: t.firstPair,
		Offset: t.reward,
		X:      v.Value,
		Scale:  v.Discount,
		Place:  v.Policy,
		Best:   v.next,
		Lead:   e.lead,
	}
	var changed int64
	for len(open) > 0 {
		var block [blockStates + kernel.Lookahead]int32 // any state will do past the last
		size := min(len(open), blockStates)
		copy(block[:], open)
		c.Run(block[:size+kernel.Lookahead])
		for _, s := range open[:size] { // while their pairs are in the cache
			action := v.Policy[s]
			if e.current.policy[s] != action && e.current.put(int(s), t.pair(int(s), action)) {
				e.current.policy[s] = action
				changed++
			}
		}
		open = open[size:]
	}
	e.current.changed.Add(changed)
}
