package mdp

import (
	"context"
	"math"
	"slices"
)

// A graph is a table that can be walked backward. Its methods take the pairs' rewards
// apart from the table's, and rule pairs out by setting them to -Inf.
type graph struct {
	*Table
	owner       []int32 // the state of each pair
	firstSource []int32 // by state, and one more
	source      []int32 // the pairs that may lead to each state
}

func newGraph(t *Table) *graph {
	g := &graph{
		Table:       t,
		owner:       make([]int32, len(t.reward)),
		firstSource: make([]int32, t.states()+1),
		source:      make([]int32, len(t.to)),
	}
	for _, to := range t.to {
		g.firstSource[to+1]++
	}
	for s := range t.states() {
		g.firstSource[s+1] += g.firstSource[s]
	}
	free := slices.Clone(g.firstSource)
	for s := range t.states() {
		for k := t.firstPair[s]; k < t.firstPair[s+1]; k++ {
			g.owner[k] = int32(s)
			for _, to := range t.at(int(k)).to {
				g.source[free[to]] = k
				free[to]++
			}
		}
	}
	return g
}

func (g *graph) sources(state int32) []int32 {
	return g.source[g.firstSource[state]:g.firstSource[state+1]]
}

// ofState returns a state's part of an array by pair.
func (t *Table) ofState(byPair []float64, state int) []float64 {
	return byPair[t.firstPair[state]:t.firstPair[state+1]]
}

// only returns the rewards with all pairs ruled out but those to keep.
func only(rewards []float64, keep func(pair int) bool) []float64 {
	kept := slices.Clone(rewards)
	for k := range kept {
		if !ruledOut(kept[k]) && !keep(k) {
			kept[k] = math.Inf(-1)
		}
	}
	return kept
}

// prune rules out each pair that may lead to a state with no pair left. It returns
// the states that keep one, and so can go on for ever.
func (g *graph) prune(rewards []float64) (alive []bool) {
	left := make([]int32, g.states())
	for k, reward := range rewards {
		if !ruledOut(reward) {
			left[g.owner[k]]++
		}
	}
	var stuck []int32
	for s, pairs := range left {
		if pairs == 0 {
			stuck = append(stuck, int32(s))
		}
	}
	for i := 0; i < len(stuck); i++ {
		for _, k := range g.sources(stuck[i]) {
			if ruledOut(rewards[k]) {
				continue
			}
			rewards[k] = math.Inf(-1)
			left[g.owner[k]]--
			if left[g.owner[k]] == 0 {
				stuck = append(stuck, g.owner[k])
			}
		}
	}
	alive = make([]bool, len(left))
	for s, pairs := range left {
		alive[s] = pairs > 0
	}
	return alive
}

// unreachable is the distance of a state from which no path leads to the goal.
const unreachable = math.MaxInt32

// distances returns the fewest steps in which each state may reach a goal.
func (g *graph) distances(rewards []float64, goal []bool) []int32 {
	distance := slices.Repeat([]int32{unreachable}, len(goal))
	var queue []int32
	for s := range goal {
		if goal[s] {
			distance[s] = 0
			queue = append(queue, int32(s))
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, k := range g.sources(queue[i]) {
			from := g.owner[k]
			if distance[from] == unreachable && !ruledOut(rewards[k]) {
				distance[from] = distance[queue[i]] + 1
				queue = append(queue, from)
			}
		}
	}
	return distance
}

// reachSurely rules out each pair after which a goal cannot be reached with probability 1,
// and returns the distances over those that are left (de Alfaro 1997).
func (g *graph) reachSurely(ctx context.Context, rewards []float64, goal []bool) ([]int32, error) {
	for ctx.Err() == nil {
		distance := g.distances(rewards, goal)
		changed := false
		for k, reward := range rewards {
			if distance[g.owner[k]] == unreachable && !ruledOut(reward) {
				rewards[k] = math.Inf(-1)
				changed = true
			}
		}
		if !changed {
			return distance, nil
		}
		g.prune(rewards)
	}
	return nil, ctx.Err()
}
