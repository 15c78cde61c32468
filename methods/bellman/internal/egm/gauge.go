package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A gauge measures the change of a sweep.
type gauge struct {
	*stage
	// importance is less for a node that is far from the ranges, and weights are that over the node's scale.
	importance, weights []float64
	before              []float64 // the data before the last sweep
	least               float64   // of a scale, which rounding sets
}

func newGauge(st *stage, size float64) *gauge {
	g := &gauge{stage: st, least: size * math.Sqrt(grain*sharp)}
	for _, c := range st.cells {
		for _, s := range c.grid.s {
			g.importance = append(g.importance, c.grid.density(s))
		}
	}
	g.before = make([]float64, len(st.data))
	g.weights = make([]float64, len(g.importance))
	return g
}

// collapsed reports whether the marginal payoff has grown past all bounds, at every node.
func (g *gauge) collapsed() bool {
	const digits = 1e3
	for i, scale := range g.part(partScale) {
		if !(scale*g.importance[i] < digits*g.least) {
			return false
		}
	}
	return true
}

// change returns the largest move of a node since some earlier data, as a share of the marginal payoff there.
// With values, a move of W counts as the move of s that is worth as much.
func (g *gauge) change(before []float64) float64 {
	x, scale := g.part(partX), g.part(partScale)
	change := 0.0
	for i := range x {
		g.weights[i] = g.importance[i] / (scale[i] + g.least)
		if x[i] == before[i] {
			continue
		}
		moved := math.Abs(x[i]-before[i]) * g.weights[i]
		if !(moved <= change) {
			change = moved
			// A node has gained or lost its root.
			if !number.Finite(moved) {
				return 1
			}
		}
	}
	if !g.valued {
		return change
	}
	w, w1 := g.part(partW), g.part(partW1)
	for i, old := range before[partW*len(x):][:len(x)] {
		if w1[i] > 0 && number.Finite(w[i]) {
			change = max(change, math.Abs(w[i]-old)/w1[i]*g.weights[i])
		}
	}
	return change
}
