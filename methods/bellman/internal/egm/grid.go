package egm

import (
	"cmp"
	"math"
	"slices"
)

const (
	// grain is the share of the state's size below which the grid tells nothing apart.
	grain = 1e-9
	// topReach is how many times as far from its pole a grid goes as the ranges do.
	topReach = 100
)

// A grid is the nodes of s, which cells with the same floor and pole share.
//
// The nodes are spaced in the logarithm of their distance from the pole, since that is the scale on which a
// marginal value bends. They are densest where the ranges lead, and thin out as in Cauchy's distribution.
type grid struct {
	s []float64
	// logs holds ln(s - pole).
	logs        []float64
	floor, pole float64
	// steep says that the floor is the pole, and open that there is no floor, so that the grid just stops.
	steep, open bool

	bottom        float64 // the first node
	centre, width float64 // of the density, in the logarithm
	first, last   float64 // the angles of the two ends
	marks         []mark
}

// A mark is a value of s at which W has a kink in some derivative.
type mark struct{ s, strength float64 }

// newGrid returns one for a cell, without nodes.
func (m *machine) newGrid(c *cell) *grid {
	const (
		// With no floor, the grid goes this many sizes below the ranges.
		depth = 4
		// The dense part is at least this wide to each side, and stays this share of its top away from the pole.
		narrowest, nearest = 0.6, 1e-3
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
	top := math.Log(max(high-g.pole, 2*(g.bottom-g.pole), nearest*size))
	base := math.Log(max(low-g.pole, g.bottom-g.pole))
	base = min(max(base, top+math.Log(nearest)), top)
	g.centre = (top + base) / 2
	g.width = max((top-base)/2, narrowest)
	g.first = g.angle(g.bottom)
	g.last = math.Atan((top + math.Log(topReach) - g.centre) / g.width)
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
	if o.weight > 0 && finite(from) && finite(to) && to > c.floor {
		low, high = from, to
	}
	// The range may be narrower than the shocks, so what it can afford counts too.
	_, most := m.bounds(c, m.span.Max)
	if most > low && most < high {
		high = most
	}
	return low, high
}

func (g *grid) angle(s float64) float64 { return math.Atan((math.Log(s-g.pole) - g.centre) / g.width) }

// density is that of the nodes at some s, as a share of the greatest.
func (g *grid) density(s float64) float64 {
	z := (math.Log(s-g.pole) - g.centre) / g.width
	return 1 / (1 + z*z)
}

// place puts down the nodes. Up to half of them go in pairs around the strongest marks, so that each side of
// a kink has its own slope. A pair's gap is a share of the spacing there.
func (g *grid) place(nodes int, gap float64) {
	slices.SortStableFunc(g.marks, func(a, b mark) int { return cmp.Compare(b.strength, a.strength) })
	step := (g.last - g.first) / float64(nodes)
	var pairs [][2]float64
	for _, mark := range g.marks {
		if 4*(len(pairs)+1) > nodes {
			break
		}
		half := gap * step * g.width * (mark.s - g.pole) / g.density(mark.s)
		pair := [2]float64{mark.s - half, mark.s + half}
		overlaps := func(other [2]float64) bool { return pair[0] <= other[1] && other[0] <= pair[1] }
		if pair[0] > g.bottom && g.angle(pair[1]) < g.last && !slices.ContainsFunc(pairs, overlaps) {
			pairs = append(pairs, pair)
		}
	}
	plain := nodes - 2*len(pairs)
	g.s = append(make([]float64, 0, nodes), g.bottom)
	for i := 1; i < plain; i++ {
		angle := g.first + (g.last-g.first)*float64(i)/float64(plain-1)
		g.s = append(g.s, g.pole+math.Exp(g.centre+g.width*math.Tan(angle)))
	}
	slices.SortFunc(pairs, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for _, pair := range pairs {
		g.s = append(g.s, pair[0], pair[1])
	}
	slices.Sort(g.s)
	g.s = slices.Compact(g.s)
	g.logs = make([]float64, len(g.s))
	for i, s := range g.s {
		g.logs[i] = math.Log(s - g.pole)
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
