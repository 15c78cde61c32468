package mdp

import (
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A chain is the Markov chain of one policy: a table with one pair in each state.
type chain struct {
	Table
	// order lists the states so that each class of communicating states follows
	// those it leads to; ends holds where each class ends.
	order, ends []int32
	gmres       linalg.GMRES
	walk        walk         // solves it if its moves are certain
	direct      bool         // elimination has beaten GMRES on an earlier policy
	policy      []int        // whose pairs the table holds
	stale       []int32      // scratch space for states whose pair must be copied
	changed     atomic.Int64 // states whose pair was put since the last call of follow
}

// follow copies the policy's pairs, so that they lie together in memory. It returns
// the number of states whose action has changed.
func (c *chain) follow(r reader, policy []int) int {
	if c.policy == nil {
		c.layOut(r, policy)
	}
	earlier := int(c.changed.Swap(0))
	changed := 0
	for s, a := range policy {
		if a != c.policy[s] {
			c.policy[s] = a
			c.stale[changed] = int32(s)
			changed++
		}
	}
	if !c.place(r, c.stale[:changed]) {
		c.layOut(r, policy)
		c.follow(r, policy)
	}
	return changed + earlier
}

// pairWork is about the number of operations in copying a pair from anywhere in a table.
const pairWork = 20

// eachRange splits some states among threads if the reader is one that they can share.
func eachRange(r reader, states int, body func(lo, hi int)) {
	if _, shared := r.(*Table); shared {
		parallel.Ranges(states, pairWork*states, body)
	} else {
		body(0, states)
	}
}

// place overwrites these states' pairs with the policy's, if they are of the same size.
func (c *chain) place(r reader, states []int32) bool {
	var misfit atomic.Bool
	eachRange(r, len(states), func(lo, hi int) {
		var pairs [blockStates]int32
		for block := range slices.Chunk(states[lo:hi], blockStates) {
			if t, ok := r.(*Table); ok {
				for i, s := range block {
					pairs[i] = t.firstPair[s] + int32(c.policy[s])
				}
				t.preload(pairs[:len(block)])
			}
			for _, s := range block {
				if !c.put(int(s), r.pair(int(s), c.policy[s])) {
					misfit.Store(true)
					return
				}
			}
		}
	})
	return !misfit.Load()
}

// put overwrites a state's pair, if the new one has as many successors.
func (c *chain) put(state int, p pair) (fits bool) {
	first := int(c.firstMove[state])
	if int(c.firstMove[state+1]) != first+len(p.to) {
		return false
	}
	c.reward[state] = p.reward
	copy(c.to[first:], p.to)
	copy(c.probability[first:], p.probability)
	return true
}

// noAction differs from every action, so that follow copies the pair.
const noAction = -1

// layOut makes room for a policy's pairs, and leaves the table holding none.
func (c *chain) layOut(r reader, policy []int) {
	n := len(policy)
	if c.policy == nil {
		c.policy = make([]int, n)
		c.stale = make([]int32, n)
		c.reward = make([]float64, n)
		c.firstMove = make([]int32, n+1)
	}
	eachRange(r, n, func(lo, hi int) {
		for s := lo; s < hi; s++ {
			c.policy[s] = noAction
			c.firstMove[s+1] = int32(r.moves(s, policy[s]))
		}
	})
	for s := range n {
		c.firstMove[s+1] += c.firstMove[s]
	}
	moves := int(c.firstMove[n])
	c.to = memory.Grow(c.to[:0], moves)[:moves]
	c.probability = memory.Grow(c.probability[:0], moves)[:moves]
}

// step sets dst to r + β P value.
func (c *chain) step(dst []float64, discount float64, value []float64) {
	parallel.Ranges(len(dst), c.work(), func(lo, hi int) {
		kernel.SparseRows(dst[lo:hi], c.reward[lo:], discount, c.sparse(lo), value)
	})
}
