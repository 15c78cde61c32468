package paths

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// maxDimensions is the most continuous states for which cubics save more maximisations than they take.
const maxDimensions = 2

// An atlas holds the policy on cells of the continuous states, in each period and discrete state. A cell is surveyed
// when a path first comes to it, and halved until cubics fit it. What it holds depends on its place alone, so it does
// not matter which thread gets there first.
type atlas struct {
	*program
	scales    []float64 // of the controls
	tolerance float64
	axes      []axis
	deepest   int
	// sheets has the roots of each period's combinations of discrete states.
	sheets []atomic.Pointer[[]atomic.Pointer[cell]]
	roots  int // in a sheet
}

// An axis divides a continuous state: its range evenly, and the line to each side into rings of doubling width.
type axis struct {
	approx.Interval
	cells   int
	density float64 // cells in a unit of the state
}

// rings reach about a billion cells' widths beyond a range.
const rings = 30

// locate returns the root that holds a state, and the state's share of the way across it.
func (a *axis) locate(x float64) (root int, share float64, ok bool) {
	position := (x - a.Min) * a.density
	cells := float64(a.cells)
	if position >= 0 && position <= cells {
		i := min(int(position), a.cells-1)
		return rings + i, position - float64(i), true
	}
	fraction, ring := math.Frexp(1 + max(-position, position-cells))
	if !number.Finite(x) || ring > rings {
		return 0, 0, false
	}
	if position < 0 {
		return rings - ring, 2 - 2*fraction, true
	}
	return rings + a.cells + ring - 1, 2*fraction - 1, true
}

// edge returns the lower end of a root.
func (a *axis) edge(root int) float64 {
	i := root - rings
	switch {
	case i < 0:
		return a.Min - (math.Ldexp(1, -i)-1)/a.density
	case i >= a.cells:
		return a.Max + (math.Ldexp(1, i-a.cells)-1)/a.density
	}
	return a.Min + float64(i)/a.density
}

func newAtlas(p *program, scales []float64, tolerance float64) *atlas {
	// The sheets share about this many even cells.
	const budget, fewest, most = 1 << 11, 8, 1024
	a := &atlas{program: p, scales: scales, tolerance: tolerance, roots: 1}
	a.sheets = make([]atomic.Pointer[[]atomic.Pointer[cell]], max(p.Periods, 1)*p.combinations)
	cells := min(max(budget/len(a.sheets), fewest), most)
	// A kink in one state is a point, which costs a cell for each halving. In two it is a line, which doubles them.
	a.deepest = 16
	if len(p.continuous) > 1 {
		cells = fewest
		a.deepest = 3
	}
	for _, i := range p.continuous {
		r := p.States[i].Range
		a.axes = append(a.axes, axis{Interval: r, cells: cells, density: float64(cells) / r.Width()})
		a.roots *= cells + 2*rings
	}
	return a
}

func (a *atlas) sheet(t, combination int) *atomic.Pointer[[]atomic.Pointer[cell]] {
	if a.Periods == 0 {
		t = 0
	}
	return &a.sheets[t*a.combinations+combination]
}

// known is [atlas.find] for one continuous state, without any survey.
func (a *atlas) known(t, combination int, x float64) (*cell, float64) {
	roots := a.sheet(t, combination).Load()
	root, share, ok := a.axes[0].locate(x)
	if roots == nil || !ok {
		return nil, 0
	}
	c := (*roots)[root].Load()
	for c != nil && c.children != nil {
		half := min(int(2*share), 1)
		share = 2*share - float64(half)
		c = c.children[half].Load()
	}
	if c == nil || c.alternatives == nil {
		return nil, 0
	}
	return c, share
}

// find returns the cell whose cubics give the policy in a state, and the shares of the way across it. It returns
// nil where only a maximisation will do.
func (a *atlas) find(chooser Chooser, t, combination int, states []float64) (*cell, [maxDimensions]float64) {
	var shares [maxDimensions]float64
	var box [maxDimensions]approx.Interval
	number := 0
	for d := range a.axes {
		root, share, ok := a.axes[d].locate(states[a.continuous[d]])
		if !ok {
			return nil, shares
		}
		shares[d] = share
		box[d] = approx.Interval{Min: a.axes[d].edge(root), Max: a.axes[d].edge(root + 1)}
		number = number*(a.axes[d].cells+2*rings) + root
	}
	sheet := a.sheet(t, combination)
	if sheet.Load() == nil {
		roots := make([]atomic.Pointer[cell], a.roots)
		sheet.CompareAndSwap(nil, &roots)
	}
	place := &(*sheet.Load())[number]
	for depth := 0; ; depth++ {
		if place.Load() == nil {
			s := survey{atlas: a, chooser: chooser, time: t, states: slices.Clone(states), box: box}
			place.CompareAndSwap(nil, s.cell(depth < a.deepest))
		}
		c := place.Load()
		if c.alternatives != nil {
			return c, shares
		}
		if c.children == nil {
			return nil, shares
		}
		child := 0
		for d := range a.axes {
			half := min(int(2*shares[d]), 1)
			shares[d] = 2*shares[d] - float64(half)
			box[d] = halfOf(box[d], half)
			child = 2*child + half
		}
		place = &c.children[child]
	}
}

func halfOf(r approx.Interval, half int) approx.Interval {
	middle := (r.Min + r.Max) / 2
	if half == 0 {
		return approx.Interval{Min: r.Min, Max: middle}
	}
	return approx.Interval{Min: middle, Max: r.Max}
}
