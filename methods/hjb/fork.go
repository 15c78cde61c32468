package hjb

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// Without noise, the best paths may part at a point and head for different ends, as in Skiba (1978). The value
// there is the higher of two smooth branches, and a polynomial across both would have the slope of neither.

// A fork is a cell of a mesh with one axis, in which the best drift jumps from down to up.
type fork struct{ regime, cell int }

// ownSide stands for the side of a fork that a state is on.
const ownSide = -1

func (g *mesh) findForks() {
	const (
		back   = 3    // nodes
		sudden = 0.85 // of the drift so far back, which a drift that passes through 0 does not keep
	)
	if g.dim() != 1 || !g.Axes[0].SteersDrift {
		return
	}
	x := g.nodes[0]
	for regime := range g.regimes() {
		drift := func(k int) float64 { return g.choices[regime+k*g.regimes()].Drift[0] }
		for k := stencilSize; k+stencilSize < len(x); k++ {
			parts := drift(k) < min(0, sudden*drift(k-back)) && drift(k+1) > max(0, sudden*drift(k+1+back))
			// At a jump in the model the value itself may jump, and the higher side be out of reach.
			jumps := func(knot Knot) bool { return knot.Jump && x[k] <= knot.At && knot.At <= x[k+1] }
			noiseless := g.choices[regime+k*g.regimes()].Variance[0] == 0
			if parts && noiseless && !slices.ContainsFunc(g.Axes[0].Knots, jumps) {
				g.forks = append(g.forks, fork{regime, k})
			}
		}
	}
}

// branch returns the first and the last node on one side of a fork, if a stencil around x would cross it.
func (g *mesh) branch(regime int, x float64, side int) (first, last int, forked bool) {
	for _, f := range g.forks {
		nodes := g.nodes[0]
		if f.regime != regime || math.Abs(float64(cell(nodes, x)-f.cell)) >= stencilSize/2 {
			continue
		}
		if side == ownSide {
			side = number.Count(2*x > nodes[f.cell]+nodes[f.cell+1])
		}
		if side == below {
			return 0, f.cell, true
		}
		return f.cell + 1, len(nodes) - 1, true
	}
	return 0, 0, false
}

func (g *mesh) nearFork(s State) bool {
	if g.forks == nil {
		return false
	}
	_, _, forked := g.branch(s.Regime, s.Y[0], ownSide)
	return forked
}

// branchesOf returns a value as it is seen from each side of its forks, or just itself if it has none.
func branchesOf(value valuation) []valuation {
	var b blend
	switch value := value.(type) {
	case blend:
		b = value
	case *mesh:
		b = blend{meshes: []*mesh{value}, weights: []float64{1}}
	}
	if !slices.ContainsFunc(b.meshes, func(g *mesh) bool { return g.forks != nil }) {
		return []valuation{value}
	}
	return []valuation{blend{b.meshes, b.weights, below}, blend{b.meshes, b.weights, above}}
}
