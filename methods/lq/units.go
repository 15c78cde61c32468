package lq

import (
	"math"
	"slices"
)

// A worth is a guess at the cost of one unit of each state or control. It is held as
// a logarithm to base 2, which cannot overflow. Each guess is made from ratios that
// change with the units just as X does, so the balanced problem does not depend on them.
type worth []float64

// unknown is the logarithm of zero.
var unknown = math.Inf(-1)

func logSize(v float64) float64 { return math.Log2(math.Abs(v)) }

// lesser returns the smaller of two guesses, or the one that is known.
func lesser(a, b float64) float64 {
	if a == unknown || b == unknown {
		return max(a, b)
	}
	return min(a, b)
}

// spread fills in unknown guesses, nearest first. State i is offered w[j] + link(i, j) by
// each state j that is known and linked to it, and choose picks among the offers.
func (w worth) spread(link func(i, j int) float64, choose func(a, b float64) float64) {
	for slices.Contains(w, unknown) {
		before := slices.Clone(w)
		for i := range w {
			if before[i] != unknown {
				continue
			}
			for j, known := range before {
				if known != unknown && !math.IsInf(link(i, j), 0) {
					w[i] = choose(w[i], known+link(i, j))
				}
			}
		}
		if slices.Equal(w, before) {
			return
		}
	}
}

// feeds is the link by which state i is worth what it adds to state j.
func (m model) feeds(i, j int) float64 { return 2 * logSize(m.a.at(j, i)) }

// effort guesses what it costs to move each state by one unit.
func (m model) effort() worth {
	effort := slices.Repeat(worth{unknown}, m.states())
	for i := range effort {
		for k := range m.controls() {
			if m.b.at(i, k) != 0 {
				effort[i] = lesser(effort[i], logSize(m.r.at(k, k))-2*logSize(m.b.at(i, k)))
			}
		}
	}
	effort.spread(func(i, j int) float64 { return -m.feeds(j, i) }, lesser)
	return effort
}

// guesses returns a likely size for each diagonal entry of X, and a low one that no
// penalty can raise if some cheaper control gets around it.
func (m model) guesses() (likely, low worth) {
	effort := m.effort()
	likely = make(worth, m.states())
	low = make(worth, m.states())
	for i := range likely {
		likely[i] = logSize(m.q.at(i, i))
	}
	likely.spread(m.feeds, math.Max)
	for i := range likely {
		if likely[i] == unknown {
			likely[i] = effort[i]
		}
		low[i] = lesser(logSize(m.q.at(i, i)), effort[i])
	}
	likely.spread(m.feeds, math.Max)
	low.spread(m.feeds, lesser)
	for i := range likely {
		if likely[i] == unknown {
			likely[i] = 0
		}
		low[i] = lesser(low[i], likely[i])
	}
	return likely, low
}

// controlWorth guesses the diagonal of R + B'X B.
func (m model) controlWorth(states worth) worth {
	controls := make(worth, m.controls())
	for k := range controls {
		controls[k] = logSize(m.r.at(k, k))
		for i, state := range states {
			controls[k] = max(controls[k], state+2*logSize(m.b.at(i, k)))
		}
		if controls[k] == unknown {
			controls[k] = 0
		}
	}
	return controls
}

// Like LAPACK, we leave alone units that are good enough. These are in bits.
const (
	evenSpread = 6  // guesses this close together cost at most two digits
	safeRange  = 64 // guesses this close to 1 are far from overflow
)

func (w worth) even() bool {
	least, most := slices.Min(w), slices.Max(w)
	return most-least <= evenSpread && -safeRange <= least && most <= safeRange
}

// exponents returns the powers of 2 that bring each guess near 1.
func (w worth) exponents() []int {
	exponents := make([]int, len(w))
	for i, v := range w {
		exponents[i] = int(math.Round(v / 2))
	}
	return exponents
}

// units say by which power of 2 each state and control is multiplied. That is exact.
type units struct {
	state, control []int
	// floor is the size, in the new units, below which a diagonal entry of X counts as
	// zero. X may be zero, against which nothing is small.
	floor []float64
}

// chooseUnits makes a unit of each state and control cost about 1.
func (m model) chooseUnits() units {
	states, low := m.guesses()
	controls := m.controlWorth(states)
	u := units{state: states.exponents(), control: controls.exponents()}
	if states.even() && controls.even() {
		clear(u.state)
		clear(u.control)
	}
	for i, v := range low {
		floor := math.Exp2(v - 2*float64(u.state[i]) - mantissa)
		u.floor = append(u.floor, max(floor, leastFloor))
	}
	return u
}

// leastFloor is far enough from underflow to be divided by.
const leastFloor = 1e-300

// balance returns the model in the new units.
func (u units) balance(m model) model {
	perState, perControl := negated(u.state), negated(u.control)
	return model{
		a:        shifted(m.a, u.state, perState),
		b:        shifted(m.b, u.state, perControl),
		q:        shifted(m.q, perState, perState),
		r:        shifted(m.r, perControl, perControl),
		n:        shifted(m.n, perState, perControl),
		discount: m.discount,
	}
}

// restore returns X and F in the caller's units.
func (u units) restore(x, f matrix) (matrix, matrix) {
	return shifted(x, u.state, u.state), shifted(f, negated(u.control), u.state)
}

// shifted multiplies each row and column by a power of 2.
func shifted(m matrix, rows, columns []int) matrix {
	return tabulate(m.rows, m.columns, func(i, j int) float64 {
		return math.Ldexp(m.at(i, j), rows[i]+columns[j])
	})
}

func negated(exponents []int) []int {
	result := make([]int, len(exponents))
	for i, e := range exponents {
		result[i] = -e
	}
	return result
}
