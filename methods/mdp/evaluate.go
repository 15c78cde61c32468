package mdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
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
