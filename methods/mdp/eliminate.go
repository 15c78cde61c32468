package mdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// An eliminator skips the actions that cannot be best (Hastings 1976). Between two sweeps no
// action's total rises by more than β times the largest rise of a value. So a state's best
// action stays best while its total is above that of the second plus those rises. In a table,
// while it is above that of the third, only the second need be tried.
type eliminator struct {
	current *chain    // of the policy, whose pairs are quicker to read than the model's
	seen    []float64 // the values of the last sweep
	size    float64   // the largest of those
	scouts  bool      // the model is a large table
	ranked  bool      // every state has had a contest
	stepped bool      // next already holds the totals of the policy's actions

	// By state: no action but the policy's has a total above second, and none
	// but that and the pair runnerUp has one above third. Only a table's use the last two.
	second, third []float64
	runnerUp      []int32
}

// largeTable is about the number of transitions that outgrows the cache.
// Below it scouting costs more than it saves.
const largeTable = 2_000_000

func newEliminator(current *chain, v *solve) *eliminator {
	value := v.Value
	table, isTable := v.Model.(*Table)
	e := &eliminator{
		scouts:   isTable && len(table.to) >= largeTable,
		current:  current,
		seen:     slices.Clone(value),
		second:   make([]float64, len(value)),
		third:    make([]float64, len(value)),
		runnerUp: make([]int32, len(value)),
	}
	e.reopen()
	return e
}

// reopen forgets what is known of the policy's actions, after something else has changed them.
func (e *eliminator) reopen() {
	for s := range e.second {
		e.second[s] = math.Inf(1)
		e.third[s] = math.Inf(1)
	}
	e.ranked = false
	e.stepped = false
}

// gapRoundings is the number of totals whose rounding can move a gap: two actions' in each of two sweeps.
const gapRoundings = 4

// bellman is solve.bellman for the states and actions that are left.
func (e *eliminator) bellman(ctx context.Context, v *solve) error {
	least, most := kernel.Range(v.Value, 0, v.Value)
	e.raise(v, max(-least, most))
	table, isTable := v.Model.(*Table)
	if !isTable {
		return v.eachState(ctx, func(r reader, s int) (int, float64) { return e.best(v, r, s) })
	}
	// Against a constant, as at the start, the rewards alone decide.
	if least == most && e.current.policy == nil {
		parallel.Ranges(len(v.next), table.work(), func(lo, hi int) { v.byReward(table, lo, hi) })
		return v.checkSweep(ctx)
	}
	switch {
	case e.current.policy == nil:
		e.current.layOut(table, v.Policy)
	case !e.stepped:
		e.current.changed.Add(int64(e.current.follow(table, v.Policy)))
		e.current.step(v.next, v.Discount, v.Value)
	}
	e.stepped = false
	parallel.Ranges(len(v.next), table.work(), func(lo, hi int) {
		r := round{eliminator: e, solve: v, table: table}
		r.play(lo, hi)
	})
	e.ranked = true
	return v.checkSweep(ctx)
}

// canScout reports whether scouting would pay, and has the runners-up and the totals that they must beat.
func (e *eliminator) canScout() bool { return e.scouts && e.ranked && e.stepped }

// scout improves Policy and Value from the runners-up alone. That makes most of the changes that
// the next sweep would. The values then rise less after it, which leaves fewer actions to try.
func (e *eliminator) scout(v *solve) {
	table := v.Model.(*Table)
	_, rise := changeRange(v.Value, e.seen)
	parallel.Ranges(len(v.next), table.work(), func(lo, hi int) {
		r := round{eliminator: e, solve: v, table: table}
		r.scout(lo, hi, v.Discount*rise)
	})
	v.Value, v.next = v.next, v.Value
	e.stepped = false
}

// raise lifts the bounds on the totals from the last sweep's values to the present ones, of this size.
func (e *eliminator) raise(v *solve, size float64) {
	_, rise := changeRange(v.Value, e.seen)
	noise := sumNoise(max(v.moves, v.read.widest()), max(size, e.size))
	lift := v.Discount*rise + gapRoundings*noise
	floats.AddConst(lift, e.second)
	floats.AddConst(lift, e.third)
	copy(e.seen, v.Value)
	e.size = size
}

// best maximises in one state of a model that is not a table.
func (e *eliminator) best(v *solve, r reader, state int) (action int, total float64) {
	if !math.IsInf(e.second[state], 1) {
		total = r.pair(state, v.Policy[state]).total(v.Discount, v.Value)
		if total > e.second[state] {
			return v.Policy[state], total
		}
	}
	action, total, e.second[state] = r.best(state, v.Discount, v.Value)
	return action, total
}

// byReward maximises in some states against values that are all the same.
func (v *solve) byReward(t *Table, lo, hi int) {
	for s := lo; s < hi; s++ {
		rewards := t.reward[t.firstPair[s]:t.firstPair[s+1]]
		v.Policy[s] = argMax(rewards)
		v.next[s] = rewards[v.Policy[s]] + v.Discount*v.Value[0]
	}
}
