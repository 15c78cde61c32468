package mdp

import (
	"iter"
	"math"
)

// sort finds the classes by the algorithm of Tarjan (1972), without recursion.
// Within a class, states are in the order in which the search left them, so
// most successors come first there too.
func (c *chain) sort() {
	const closed = math.MaxInt32
	type visit struct{ state, move, number, waiting int32 }
	low, number := make([]int32, len(c.reward)), int32(0)
	var path []visit
	var waiting []int32
	enter := func(s int32) {
		number++
		low[s], path = number, append(path, visit{s, c.firstMove[s], number, int32(len(waiting))})
	}
	c.order, c.ends = c.order[:0], c.ends[:0]
	for root := range low {
		if low[root] == 0 {
			enter(int32(root))
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if top.move < c.firstMove[top.state+1] {
				if to := c.to[top.move]; low[to] == 0 {
					enter(to)
				} else {
					low[top.state], top.move = min(low[top.state], low[to]), top.move+1
				}
				continue
			}
			path, waiting = path[:len(path)-1], append(waiting, top.state)
			if low[top.state] == top.number {
				for _, s := range waiting[top.waiting:] {
					low[s], c.order = closed, append(c.order, s)
				}
				waiting, c.ends = waiting[:top.waiting], append(c.ends, int32(len(c.order)))
			}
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
