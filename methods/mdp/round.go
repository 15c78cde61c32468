package mdp

import (
	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A round is one thread's part of a sweep of a table, with actions eliminated. It starts with the
// totals of the policy's actions in next, and keeps the policy's chain up to date.
type round struct {
	*eliminator
	solve *solve
	table *Table

	// The states in which any action may be best, and those in which only two may.
	contests, duels queue
	scouting        bool // duels leave the bounds alone
}

// A queue holds states whose pairs are read together, so that they can be fetched ahead.
type queue struct {
	size   int
	states [queueRoom + kernel.Lookahead]int32 // any state will do past the last
}

// queueRoom is enough to keep the memory busy.
const queueRoom = 512

// add queues a state if it is wanted. Writing it anyway leaves no branch for the processor to guess.
func (q *queue) add(state int, wanted int) {
	q.states[q.size] = int32(state)
	q.size += wanted
}

// play maximises in some states.
func (r *round) play(lo, hi int) {
	second, third := r.second[lo:hi], r.third[lo:hi]
	for i, total := range r.solve.next[lo:hi] {
		contested := number.Count(third[i] >= total)
		r.contests.add(lo+i, contested)
		r.duels.add(lo+i, number.Count(second[i] >= total)&^contested)
		if r.contests.size == queueRoom {
			r.contest()
		}
		if r.duels.size == queueRoom {
			r.duel()
		}
	}
	r.contest()
	r.duel()
}

// scout tries the runners-up that this lift could have made best. The bounds stay those of the
// last sweep. A winner is still under its old bound, so the next sweep will try the loser again.
func (r *round) scout(lo, hi int, lift float64) {
	r.scouting = true
	second := r.second[lo:hi]
	for i, total := range r.solve.next[lo:hi] {
		r.duels.add(lo+i, number.Count(second[i]+lift >= total))
		if r.duels.size == queueRoom {
			r.duel()
		}
	}
	r.duel()
}

// contest tries every action in the states that are queued for it.
func (r *round) contest() {
	v, t := r.solve, r.table
	c := kernel.Contest{
		Sparse:   t.sparse(0),
		Groups:   t.firstPair,
		Offset:   t.reward,
		X:        v.Value,
		Scale:    v.Discount,
		Place:    v.Policy,
		RunnerUp: r.runnerUp,
		Best:     v.next,
		Second:   r.second,
		Third:    r.third,
	}
	for first := 0; first < r.contests.size; first += blockStates {
		end := min(first+blockStates, r.contests.size)
		c.Run(r.contests.states[first : end+kernel.Lookahead])
		r.record(r.contests.states[first:end]) // while their pairs are in the cache
	}
	r.contests.size = 0
}

// duel tries the runner-up in the states that are queued for it.
func (r *round) duel() {
	v, t := r.solve, r.table
	states := r.duels.states[:r.duels.size]
	var pairs [queueRoom]int32
	var totals [queueRoom]float64
	for i, s := range states {
		pairs[i] = r.runnerUp[s]
	}
	kernel.ChosenRows(totals[:], pairs[:len(states)], t.reward, v.Discount, t.sparse(0), v.Value)
	for i, s := range states {
		total := totals[i]
		if !r.scouting {
			r.second[s] = max(min(total, v.next[s]), r.third[s])
		}
		if total < v.next[s] {
			continue
		}
		holder := t.firstPair[s] + int32(v.Policy[s])
		if total > v.next[s] || pairs[i] < holder { // a tie goes to the first
			v.Policy[s] = int(pairs[i] - t.firstPair[s])
			v.next[s] = total
			r.runnerUp[s] = holder
		}
	}
	r.record(states)
	r.duels.size = 0
}

// record copies the pairs of those states whose action has changed to the chain, where they fit.
// It overwrites the list.
func (r *round) record(states []int32) {
	c, t, policy := r.current, r.table, r.solve.Policy
	n := 0
	for _, s := range states {
		states[n] = s
		n += number.Count(c.policy[s] != policy[s])
	}
	var changed int64
	for _, s := range states[:n] {
		k := t.firstPair[s] + int32(policy[s])
		first, end := t.firstMove[k], t.firstMove[k+1]
		if c.put(int(s), t.reward[k], t.to[first:end], t.probability[first:end]) {
			c.policy[s] = policy[s]
			changed++
		}
	}
	c.changed.Add(changed)
}
