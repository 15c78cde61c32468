package egm

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

const (
	// grain is the share of the state's size below which the grid tells nothing apart.
	grain = 1e-9
	// topReach is how many times as far from its pole a grid goes as the ranges do.
	topReach = 100
	// nodesPerPair leaves three fifths of the nodes for the smooth parts.
	nodesPerPair = 5
	// tail is how far beyond the ranges, in the logarithm, the nodes are half as dense.
	tail = 1.0
)

// A grid is the nodes of s, which cells with the same floor and pole share.
//
// The nodes are spaced in the logarithm of their distance from the pole, since that is the scale on which a
// marginal value bends. They are even where the ranges lead, and thin out beyond as Cauchy's density does.
type grid struct {
	s []float64
	// logs holds ln(s - pole).
	logs []float64
	// paired marks the intervals that hold a kink.
	paired      []bool
	floor, pole float64
	// steep says that the floor is the pole, and open that there is no floor, so that the grid just stops.
	steep, open bool

	bottom    float64 // the first node
	base, top float64 // the ends of the even part, in the logarithm
	marks     []mark
}

// A mark is a value of s at which W has a kink in some derivative.
type mark struct{ s, strength float64 }

// newGrid returns one for a cell, without nodes.
func (m *machine) newGrid(c *cell) *grid {
	const (
		// With no floor, the grid goes this many sizes below the ranges.
		depth = 4
		// The even part stays this share of its top away from the pole.
		nearest = 1e-3
	)
	low, high := m.core(c)
	g := &grid{floor: c.floor, pole: c.pole, bottom: c.floor, open: math.IsInf(c.floor, -1)}
	size := max(high-low, math.Abs(high), math.Abs(low))
	if g.open {
		g.bottom = low - depth*size
	}
	switch {
	case math.IsInf(c.pole, -1):
		g.pole = g.bottom - size/10
	case c.floor-c.pole < grain*size:
		g.steep = true
		g.pole = c.floor
		g.bottom += grain * size
	}
	g.top = math.Log(max(high-g.pole, 2*(g.bottom-g.pole), nearest*size))
	g.base = math.Log(max(low-g.pole, g.bottom-g.pole))
	g.base = min(max(g.base, g.top+math.Log(nearest)), g.top)
	return g
}

// core returns the savings that lead into the state's range under a cell's likeliest outcome.
func (m *machine) core(c *cell) (low, high float64) {
	low, high = m.span.Min, m.span.Max
	if len(c.outcomes) == 0 {
		return low, high
	}
	o := slices.MaxFunc(c.outcomes, func(a, b outcome) int { return cmp.Compare(a.weight, b.weight) })
	from, to := m.savingFor(c, &o, low), m.savingFor(c, &o, high)
	if o.weight > 0 && number.Finite(from) && number.Finite(to) && to > c.floor {
		low, high = from, to
	}
	// The range may be narrower than the shocks, so what it can afford counts too.
	_, most := m.bounds(c, m.span.Max)
	if most > low && most < high {
		high = most
	}
	return low, high
}

// rank is the coordinate in which the nodes are evenly spaced.
func (g *grid) rank(s float64) float64 {
	log := math.Log(s - g.pole)
	even := min(max(log, g.base), g.top)
	return even + tail*math.Atan((log-even)/tail)
}

// savingAt is the inverse of [grid.rank].
func (g *grid) savingAt(rank float64) float64 {
	even := min(max(rank, g.base), g.top)
	return g.pole + math.Exp(even+tail*math.Tan((rank-even)/tail))
}

// density is that of the nodes at some s, as a share of the greatest.
func (g *grid) density(s float64) float64 {
	log := math.Log(s - g.pole)
	z := max(g.base-log, log-g.top, 0) / tail
	return 1 / (1 + z*z)
}

// place puts down the nodes. Some of them go in pairs around the strongest marks, so that each side of
// a kink has its own slope. A pair's gap is a share of the spacing there.
func (g *grid) place(nodes int, gap float64) {
	slices.SortStableFunc(g.marks, func(a, b mark) int { return cmp.Compare(b.strength, a.strength) })
	ceiling := g.pole + topReach*math.Exp(g.top)
	first, last := g.rank(g.bottom), g.rank(ceiling)
	step := (last - first) / float64(nodes)
	var pairs [][2]float64
	for _, mark := range g.marks {
		if len(pairs) >= nodes/nodesPerPair {
			break
		}
		half := gap * step * (mark.s - g.pole) / g.density(mark.s)
		pair := [2]float64{mark.s - half, mark.s + half}
		overlaps := func(other [2]float64) bool { return pair[0] <= other[1] && other[0] <= pair[1] }
		if pair[0] > g.bottom && pair[1] < ceiling && !slices.ContainsFunc(pairs, overlaps) {
			pairs = append(pairs, pair)
		}
	}
	plain := nodes - 2*len(pairs)
	g.s = append(make([]float64, 0, nodes), g.bottom)
	for i := 1; i < plain; i++ {
		g.s = append(g.s, g.savingAt(first+(last-first)*float64(i)/float64(plain-1)))
	}
	slices.SortFunc(pairs, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for _, pair := range pairs {
		g.s = append(g.s, pair[0], pair[1])
	}
	slices.Sort(g.s)
	g.s = slices.Compact(g.s)
	g.logs = make([]float64, len(g.s))
	g.paired = make([]bool, len(g.s))
	for i, s := range g.s {
		g.logs[i] = math.Log(s - g.pole)
		for len(pairs) > 0 && pairs[0][1] <= s {
			pairs = pairs[1:]
		}
		g.paired[i] = len(pairs) > 0 && pairs[0][0] <= s
	}
}

// layGrids gives each cell of a stage a grid without nodes, and returns the distinct ones.
func (m *machine) layGrids(st *stage) []*grid {
	var grids []*grid
	known := map[[2]float64]*grid{}
	for _, c := range st.cells {
		key := [2]float64{c.floor, c.pole}
		if known[key] == nil {
			known[key] = m.newGrid(c)
			grids = append(grids, known[key])
		}
		c.grid = known[key]
	}
	return grids
}
