package hjb

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A neighbourhood is the places of the points of a local regression, with the square roots of
// their weights.
type neighbourhood struct {
	index []int32
	root  []float64
}

// gather fills n with the points nearest to centre, weighted by
// exp(-decay (distance/largest distance)²).
func (n neighbourhood) gather(f *finder, centre []float64, decay float64) {
	index, squares := f.nearest(centre)
	copy(n.index, index)
	rate := -decay / 2 / slices.Max(squares)
	for j, square := range squares {
		n.root[j] = math.Exp(rate * square)
	}
}

// A localFit is one weighted regression, centred on a state so that its value
// and derivatives there are read off the first coefficients. It holds scratch
// space, so each thread needs its own.
type localFit struct {
	basis regressors
	*frame
	centre, first, second []float64 // w, w' and w'' at the state
	root                  []float64 // of the neighbours' weights, with zeros up to whole vectors

	design kernel.Matrix // Z, with a column for each neighbour, times the root of its weight
	plan   *kernel.Gram
	gram   kernel.Matrix // Z Z', then its Cholesky factor
}

func (g *scatter) newLocalFit() *localFit {
	d, k, terms := g.dim(), g.settings.Neighbours, g.basis.count()
	return &localFit{
		basis:  g.basis,
		frame:  g.newFrame(),
		centre: make([]float64, d),
		first:  make([]float64, d),
		second: make([]float64, d),
		root:   make([]float64, kernel.Pad(k, kernel.Lanes)),
		design: kernel.NewMatrix(terms, k),
		plan:   g.products.Clone(),
		gram:   kernel.NewMatrix(terms, terms),
	}
}

// factor forms and factors the normal equations at y.
func (f *localFit) factor(y []float64, near neighbourhood) error {
	for i := range y {
		f.centre[i], f.first[i], f.second[i] = f.basis.coordinate(i, y[i])
	}
	f.moveTo(f.centre, near)
	copy(f.root, near.root)
	f.basis.fill(f.design, f.factors, f.root)
	clear(f.gram.Data)
	f.plan.Add(f.gram, f.design, len(f.root))
	if !kernel.Cholesky(f.gram, f.basis.count()) {
		return fmt.Errorf("hjb: state %v: the local regression is singular", y)
	}
	return nil
}

// regress writes the coefficients for values that are given at every place.
func (f *localFit) regress(coefficients, values []float64) {
	// Taking out a nearby value keeps a large constant from costing the slopes their digits.
	level := values[f.near.index[0]]
	f.moments(coefficients, values, level)
	kernel.SolveVector(f.gram, coefficients)
	coefficients[0] += level
}

// derivatives writes what the equation needs as linear functions of the coefficients, one in each
// column: the d slopes, the d second derivatives along the noise's axes, and the value.
func (f *localFit) derivatives(functions kernel.Matrix, n noise) {
	add := func(column int, scale float64, t term) { functions.Row(t.coefficient)[column] += scale * t.factor }
	d := len(f.centre)
	clear(functions.Data)
	add(2*d, 1, term{coefficient: 0, factor: 1})
	for axis := range d {
		add(axis, 1, f.slope(axis))
		for i := range d {
			along := n.component(axis, i)
			if along == 0 {
				continue
			}
			for j := range d {
				share := along * n.component(axis, j)
				if share == 0 {
					continue
				}
				for _, t := range f.bend(i, j) {
					add(d+axis, share, t)
				}
			}
		}
	}
}

// readings turns linear functions of the coefficients, one in each column, into linear functions
// of the moments, one in each row of dst. It overwrites the columns.
func (f *localFit) readings(dst []float64, stride int, functions kernel.Matrix) {
	kernel.Solve(f.gram, f.basis.count(), functions)
	columns := len(dst) / stride
	for t := range f.basis.count() {
		for i, weight := range functions.Row(t)[:columns] {
			dst[i*stride+t] = weight
		}
	}
}

// A term is a multiple of one coefficient.
type term struct {
	coefficient int
	factor      float64
}

// slope returns ∂v/∂y[i].
func (f *localFit) slope(i int) term { return term{1 + i, f.first[i]} }

// bend returns ∂²v/∂y[i]∂y[j], as a sum.
func (f *localFit) bend(i, j int) [2]term {
	product := term{productColumn(len(f.first), i, j), f.first[i] * f.first[j]}
	if i != j {
		return [2]term{product}
	}
	product.factor *= 2
	return [2]term{product, {1 + i, f.second[i]}}
}
