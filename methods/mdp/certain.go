package mdp

import (
	"context"
	"math"
	"runtime"

	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// This file holds the operators of a table in which every pair has one successor.

// certainTable returns a model as such a table, if it is one.
func certainTable(m Model) (*Table, bool) {
	t, isTable := m.(*Table)
	return t, isTable && t.firstMove == nil
}

// bestCertain returns a state's first best action and its total. Few actions beat a good guess,
// so they are ruled out four at a time.
func (t *Table) bestCertain(state, guess int, discount float64, value []float64) (action int, total float64) {
	lo, hi := t.firstPair[state], t.firstPair[state+1]
	rewards := t.reward[lo:hi]
	to := t.to[lo:hi][:len(rewards)]
	action, total = guess, rewards[guess]+discount*value[to[guess]]
	for a := 0; a < len(rewards); {
		if len(rewards)-a >= 4 {
			a += beaten(rewards[a:], to[a:], discount, value, total)
		}
		for end := min(a+4, len(rewards)); a < end; a++ {
			if q := rewards[a] + discount*value[to[a]]; q > total || q == total && a < action {
				action, total = a, q
			}
		}
	}
	return action, total
}

// beaten returns how many pairs, in fours from the first, are worth less than a total.
func beaten(rewards []float64, to []int32, discount float64, value []float64, total float64) (pairs int) {
	to = to[:len(rewards)]
	for ; pairs < len(rewards)-3; pairs += 4 {
		if rewards[pairs]+discount*value[to[pairs]] >= total ||
			rewards[pairs+1]+discount*value[to[pairs+1]] >= total ||
			rewards[pairs+2]+discount*value[to[pairs+2]] >= total ||
			rewards[pairs+3]+discount*value[to[pairs+3]] >= total {
			break
		}
	}
	return pairs
}

// sweepCertain maximises in a block of states, in ascending order or else descending.
// Next may be value itself.
func (t *Table) sweepCertain(lo, hi int, ascending bool, discount float64, policy []int, next, value []float64) {
	if len(value) > cachedStates {
		// Each wrong guess at the best action would otherwise wait for memory.
		var bits uint64
		for _, to := range t.to[t.firstPair[lo]:t.firstPair[hi]] {
			bits ^= math.Float64bits(value[to])
		}
		runtime.KeepAlive(bits)
	}
	for k := lo; k < hi; k++ {
		s := k
		if !ascending {
			s = hi - 1 - (k - lo)
		}
		policy[s], next[s] = t.bestCertain(s, policy[s], discount, value)
	}
}

const (
	// cachedStates have values that fit in a core's own cache.
	cachedStates = 1 << 17
	// certainBlock is the number of states whose successors' values are fetched together.
	certainBlock = 256
)

// bellmanCertain is solve.bellman.
func (v *solve) bellmanCertain(ctx context.Context, t *Table) error {
	parallel.Ranges(len(v.next), t.work(), func(lo, hi int) {
		for ; lo < hi; lo += certainBlock {
			t.sweepCertain(lo, min(lo+certainBlock, hi), true, v.Discount, v.Policy, v.next, v.Value)
		}
	})
	return v.checkSweep(ctx)
}

// iterateCertain is [Auto]. Each policy is evaluated exactly, which costs no more than a few sweeps.
func (v *solve) iterateCertain(ctx context.Context, t *Table) error {
	n := len(v.Value)
	w := walk{to: memory.Large[int32](n), reward: memory.Large[float64](n)}
	var pace spreading
	return v.repeat(ctx, func() error {
		if _, err := v.improve(ctx); err != nil || !v.running() || v.myopic() {
			return err
		}
		changed := w.follow(t, v.Policy)
		w.evaluate(v.Discount, v.Value)
		if !pace.slow(v.Sweeps, changed) {
			return nil
		}
		// A policy's values are below the solution, so these sweeps move each toward it.
		for lo := 0; lo < n; lo += certainBlock {
			t.sweepCertain(lo, min(lo+certainBlock, n), true, v.Discount, v.Policy, v.Value, v.Value)
		}
		for hi := n; hi > 0; hi -= certainBlock {
			t.sweepCertain(max(hi-certainBlock, 0), hi, false, v.Discount, v.Policy, v.Value, v.Value)
		}
		w.follow(t, v.Policy)
		w.evaluate(v.Discount, v.Value)
		return nil
	})
}
