package hjb

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A valuation is a value function. It returns a gauge, for one thread.
type valuation interface {
	newGauge() gauge
}

// A gauge writes a value's jet in a state, or reports that it has none there.
type gauge func(s State, v *Jet) bool

// cell returns the place of the node at or before x, short of the last.
func cell(nodes []float64, x float64) int {
	k, exact := slices.BinarySearch(nodes, x)
	return max(0, min(k-number.Count(!exact), len(nodes)-2))
}

// eachCorner visits the sites around a state, or around the nearest on the mesh, with their linear weights.
func (g *mesh) eachCorner(s State, visit func(site int, weight float64)) {
	for corner := range 1 << g.dim() {
		site, weight := s.Regime, 1.0
		for axis, x := range g.nodes {
			k := cell(x, s.Y[axis])
			share := max(0, min((s.Y[axis]-x[k])/(x[k+1]-x[k]), 1))
			side := corner >> axis & 1
			site += (k + side) * g.strides[axis]
			weight *= [2]float64{1 - share, share}[side]
		}
		if weight > 0 && !g.dead[site] {
			visit(site, weight)
		}
	}
}

// guess interpolates the controls. They are NaN if every site around the state is dead.
func (g *mesh) guess(controls []float64, s State) {
	clear(controls)
	total := 0.0
	g.eachCorner(s, func(site int, weight float64) {
		total += weight
		for k, u := range g.choices[site].Controls {
			controls[k] += weight * u
		}
	})
	for k := range controls {
		controls[k] /= total
	}
}

// stencilSize is the nodes on each axis that a mesh's gauge interpolates. The error of the second derivative is
// then of fourth order, and does not disturb an extrapolation to the third.
const stencilSize = 6

// A stencil holds the Lagrange polynomials of some nodes, at a point.
type stencil struct {
	first, size int
	weights     [stencilSize]jet
}

// moveTo takes the nodes nearest to x, from first to last.
func (s *stencil) moveTo(nodes []float64, x float64, first, last int) {
	s.size = min(stencilSize, last+1-first)
	s.first = max(first, min(cell(nodes, x)+1-s.size/2, last+1-s.size))
	near := nodes[s.first:][:s.size]
	for j, own := range near {
		w := jet{value: 1}
		for k, other := range near {
			if k == j {
				continue
			}
			slope := 1 / (own - other)
			factor := (x - other) * slope
			w = jet{w.value * factor, w.slope*factor + w.value*slope, w.bend*factor + 2*w.slope*slope}
		}
		s.weights[j] = w
	}
}

// between returns the first and the last node that no knot parts from x, unless they are too few for a stencil.
func (g *mesh) between(axis int, x float64) (first, last int) {
	nodes := g.nodes[axis]
	last = len(nodes) - 1
	for _, knot := range g.Axes[axis].Knots {
		k, isNode := slices.BinarySearch(nodes, knot.At)
		if isNode && knot.At <= x {
			first = k
		} else if isNode {
			last = min(last, k)
		}
	}
	if last+1-first < stencilSize {
		return 0, len(nodes) - 1
	}
	return first, last
}

func (g *mesh) newGauge() gauge { return g.newLeaningGauge(ownSide) }

// newLeaningGauge interpolates the values by a local polynomial, which near a fork is that of one side's nodes.
// Beyond the mesh it gives the jet at the nearest edge.
func (g *mesh) newLeaningGauge(side int) gauge {
	stencils := make([]stencil, g.dim())
	weights := make([]jet, g.dim())
	return func(s State, v *Jet) bool {
		origin, sites := s.Regime, 1
		for axis, x := range g.nodes {
			y := max(x[0], min(s.Y[axis], x[len(x)-1]))
			first, last, forked := g.branch(s.Regime, y, side)
			if !forked {
				first, last = g.between(axis, y)
			}
			stencils[axis].moveTo(x, y, first, last)
			origin += stencils[axis].first * g.strides[axis]
			sites *= stencils[axis].size
		}
		// Heights above one of the values keep more digits in the derivatives than the values would.
		base := g.values[origin]
		v.Value = base
		clear(v.Slopes)
		clear(v.Bends)
		for k := range sites {
			site := origin
			for axis := range stencils {
				size := stencils[axis].size
				site += k % size * g.strides[axis]
				weights[axis] = stencils[axis].weights[k%size]
				k /= size
			}
			if g.dead[site] {
				return false
			}
			v.addProduct(g.values[site]-base, weights)
		}
		return true
	}
}

// addProduct adds a multiple of a product of functions, one of each axis.
func (v *Jet) addProduct(multiple float64, factors []jet) {
	whole := multiple
	for axis, f := range factors {
		whole *= f.value
		others := multiple
		for other, o := range factors {
			if other != axis {
				others *= o.value
			}
		}
		v.Slopes[axis] += others * f.slope
		v.Bends[axis] += others * f.bend
	}
	v.Value += whole
}

// A blend is a weighted sum of meshes' values.
type blend struct {
	meshes  []*mesh
	weights []float64
	side    int // of a fork
}

func (b blend) newGauge() gauge {
	var own, leaning []gauge
	for _, g := range b.meshes {
		own = append(own, g.newGauge())
		leaning = append(leaning, g.newLeaningGauge(b.side))
	}
	finest := b.meshes[len(b.meshes)-1]
	part := finest.newJet()
	return func(s State, v *Jet) bool {
		gauges := own
		if finest.nearFork(s) {
			gauges = leaning
		}
		v.Value = 0
		clear(v.Slopes)
		clear(v.Bends)
		for k, read := range gauges {
			if !read(s, &part) {
				return false
			}
			v.Value += b.weights[k] * part.Value
			for axis := range v.Slopes {
				v.Slopes[axis] += b.weights[k] * part.Slopes[axis]
				v.Bends[axis] += b.weights[k] * part.Bends[axis]
			}
		}
		return !math.IsNaN(v.Value)
	}
}
