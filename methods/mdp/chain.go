package mdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A chain is the Markov chain of one policy: a table with one pair in each state.
type chain struct {
	Table
	// order lists the states so that each class of communicating states follows
	// those it leads to; ends holds where each class ends.
	order, ends []int32
	gmres       linalg.GMRES
	policy      []int // whose pairs the table holds
}

// follow copies the policy's pairs, so that they lie together in memory. It returns
// the number of states whose action has changed.
func (c *chain) follow(r reader, policy []int) (changed int) {
	inPlace := c.policy != nil
	for s, a := range policy {
		if c.policy != nil && a == c.policy[s] {
			continue
		}
		if changed++; inPlace {
			p, old := r.pair(s, a), c.at(s)
			if inPlace = len(p.to) == len(old.to); inPlace {
				c.reward[s] = p.reward
				copy(old.to, p.to)
				copy(old.probability, p.probability)
			}
		}
	}
	if c.policy = append(c.policy[:0], policy...); !inPlace {
		c.fill(r)
	}
	return changed
}

func (c *chain) fill(r reader) {
	n, moves := len(c.policy), 0
	for s, a := range c.policy {
		moves += len(r.pair(s, a).to)
	}
	c.reward, c.firstMove = slices.Grow(c.reward[:0], n), append(slices.Grow(c.firstMove[:0], n+1), 0)
	c.to, c.probability = slices.Grow(c.to[:0], moves), slices.Grow(c.probability[:0], moves)
	for s, a := range c.policy {
		p := r.pair(s, a)
		c.reward, c.to, c.probability = append(c.reward, p.reward), append(c.to, p.to...), append(c.probability, p.probability...)
		c.firstMove = append(c.firstMove, int32(len(c.to)))
	}
}

// step sets dst to r + β P value.
func (c *chain) step(dst []float64, discount float64, value []float64) {
	parallel.Ranges(len(dst), c.work(), func(lo, hi int) {
		to, probability, reward, first := c.to, c.probability, c.reward[lo:hi], c.firstMove[lo]
		for k, end := range c.firstMove[lo+1 : hi+1] {
			dst[lo+k], first = reward[k]+discount*expect(to[first:end], probability[first:end], value), end
		}
	})
}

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

// evaluate overwrites a guess with the solution of V = r + β P V, class by class,
// until a sweep moves it by at most tolerance or by rounding.
func (c *chain) evaluate(ctx context.Context, discount float64, value []float64, tolerance float64) error {
	c.sort()
	var zeros []float64
	start := int32(0)
	for _, end := range c.ends {
		class := c.order[start:end]
		if start = end; len(class) == 1 {
			s := int(class[0])
			value[s] = c.at(s).stationary(s, discount, value)
			continue
		}
		if zeros == nil {
			zeros = make([]float64, len(value))
		}
		if err := c.evaluateClass(ctx, class, discount, value, zeros, tolerance); err != nil {
			return err
		}
	}
	return nil
}

// evaluateClass accelerates Gauss-Seidel sweeps by restarted GMRES. Where a restart
// does not help, plain sweeps take over for a while: they always converge.
func (c *chain) evaluateClass(ctx context.Context, class []int32, discount float64, value, zeros []float64, tolerance float64) error {
	const restart = 40
	// relax sweeps x, with or without rewards, and writes what it changed.
	relax := func(change, x []float64, rewards float64) {
		for k, s := range class {
			p, old := c.at(int(s)), x[s]
			p.reward *= rewards
			x[s] = p.stationary(int(s), discount, x)
			change[k] = x[s] - old
		}
	}
	// The sweep is x -> G x + b, and this is I - G.
	operator := func(dst, x []float64) {
		for k, s := range class {
			zeros[s] = x[k]
		}
		relax(dst, zeros, 0)
		for k, s := range class {
			zeros[s], dst[k] = 0, -dst[k]
		}
	}
	change, correction := make([]float64, len(class)), make([]float64, len(class))
	c.gmres.MaxSteps = min(restart, len(class))
	for least, plain := math.Inf(1), 0; ; plain-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		relax(change, value, 1)
		size, moves := 0.0, int32(0)
		for _, s := range class {
			size, moves = max(size, math.Abs(value[s]), math.Abs(c.reward[s])), max(moves, c.firstMove[s+1]-c.firstMove[s])
		}
		moved := floats.Norm(change, math.Inf(1))
		switch noise := 0x1p-52 * size; {
		case !(moved > max(2*noise, tolerance)) || moved >= least && moved <= float64(moves+4)*noise/(1-discount):
			return nil
		case moved >= least && plain <= 0:
			plain = restart
		}
		if least = min(least, moved); plain > 0 || moved > least {
			continue
		}
		clear(correction)
		c.gmres.Tolerance = max(1e-8, tolerance/moved/10)
		if _, _, err := c.gmres.Solve(ctx, operator, change, correction); err != nil {
			return err
		}
		for k, s := range class {
			value[s] += correction[k] - change[k]
		}
	}
}
