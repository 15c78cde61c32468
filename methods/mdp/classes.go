package mdp

import (
	"iter"
	"math"
)

// A visit is a state on the path of a depth-first search.
type visit struct {
	state   int32
	move    int32 // the next to follow
	number  int32 // from 1, in the order in which the search entered the states
	waiting int32 // how many states were waiting for a class by then
}

// sort finds the classes by the algorithm of Tarjan (1972), without recursion.
// Within a class, states are in the order in which the search left them, so
// most successors come first there too.
func (c *chain) sort() {
	// low holds the least number that each state is known to reach, or one of these.
	const (
		unseen = 0
		closed = math.MaxInt32 // its class is complete, so it lowers no other state's
	)
	low := make([]int32, len(c.reward))
	var number int32
	var path []visit
	var waiting []int32 // states that the search has left, whose class is not complete
	enter := func(s int32) {
		number++
		low[s] = number
		path = append(path, visit{state: s, move: c.firstMove[s], number: number, waiting: int32(len(waiting))})
	}
	c.order = c.order[:0]
	c.ends = c.ends[:0]
	for root := range low {
		if low[root] == unseen {
			enter(int32(root))
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if top.move < c.firstMove[top.state+1] {
				to := c.to[top.move]
				if low[to] == unseen {
					enter(to) // this move is looked at again on the way back
					continue
				}
				low[top.state] = min(low[top.state], low[to])
				top.move++
				continue
			}
			path = path[:len(path)-1]
			waiting = append(waiting, top.state)
			if low[top.state] != top.number {
				continue
			}
			// It reaches no earlier state, so it and those that have waited since are a class.
			for _, s := range waiting[top.waiting:] {
				low[s] = closed
				c.order = append(c.order, s)
			}
			waiting = waiting[:top.waiting]
			c.ends = append(c.ends, int32(len(c.order)))
		}
	}
}

// classes yields the classes that sort found, in order.
func (c *chain) classes() iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		start := int32(0)
		for _, end := range c.ends {
			if !yield(c.order[start:end]) {
				return
			}
			start = end
		}
	}
}
