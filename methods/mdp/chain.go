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
	spare       Table        // scratch space for resize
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
	for !c.place(r, c.stale[:changed]) {
		c.resize(r, c.stale[:changed])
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
				p := r.pair(int(s), c.policy[s])
				if !c.put(int(s), p.reward, p.to, p.probability) {
					misfit.Store(true)
					return
				}
			}
		}
	})
	return !misfit.Load()
}

// put overwrites a state's pair, if the new one has as many successors.
func (c *chain) put(state int, reward float64, to []int32, probability []float64) (fits bool) {
	first := int(c.firstMove[state])
	if int(c.firstMove[state+1]) != first+len(to) {
		return false
	}
	c.reward[state] = reward
	copy(c.to[first:], to)
	copy(c.probability[first:], probability)
	return true
}

// noAction differs from every action, so that follow copies the pair.
const noAction = -1

// layOut makes room for the first policy's pairs, and leaves the table holding none.
func (c *chain) layOut(r reader, policy []int) {
	n := len(policy)
	c.policy = make([]int, n)
	c.stale = make([]int32, n)
	c.reward = make([]float64, n)
	c.firstMove = make([]int32, n+1)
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
	c.to = memory.Large[int32](moves)
	c.probability = memory.Large[float64](moves)
}

// resize makes room for the policy's pairs in some states, which ascend. The other pairs move along in
// runs, which is far quicker than to fetch them again.
func (c *chain) resize(r reader, states []int32) {
	old := c.Table
	c.firstMove = append(c.spare.firstMove[:0], 0)
	c.to = memory.Grow(c.spare.to[:0], len(old.to))
	c.probability = memory.Grow(c.spare.probability[:0], len(old.to))
	c.spare = old
	for _, s := range states {
		c.appendRun(&old, int(s))
		moves := r.moves(int(s), c.policy[s])
		end := len(c.to) + moves
		c.to = memory.Grow(c.to, moves)[:end]
		c.probability = memory.Grow(c.probability, moves)[:end]
		c.firstMove = append(c.firstMove, int32(end))
	}
	c.appendRun(&old, len(c.policy))
}

// appendRun copies the transitions of the states up to end that the chain still lacks.
func (c *chain) appendRun(old *Table, end int) {
	first := len(c.firstMove) - 1
	from, until := old.firstMove[first], old.firstMove[end]
	shift := int32(len(c.to)) - from
	for _, move := range old.firstMove[first+1 : end+1] {
		c.firstMove = append(c.firstMove, move+shift)
	}
	c.to = append(c.to, old.to[from:until]...)
	c.probability = append(c.probability, old.probability[from:until]...)
}

// step sets dst to r + β P value.
func (c *chain) step(dst []float64, discount float64, value []float64) {
	parallel.Ranges(len(dst), c.work(), func(lo, hi int) {
		kernel.SparseRows(dst[lo:hi], c.reward[lo:], discount, c.sparse(lo), value)
	})
}
