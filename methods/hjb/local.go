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
	regressors
	w                     []float64     // the coordinates at one place after another
	centre, first, second []float64     // w, w' and w'' at the state
	offsets               kernel.Matrix // of each neighbour's w from the centre, an axis to a row
	index                 []int32       // the neighbours
	root                  []float64     // of their weights, with zeros up to whole vectors
	weighted              []float64     // each neighbour's value, times the root of its weight

	design   kernel.Matrix // Z, with a column for each neighbour, times the root of its weight
	products *kernel.Gram
	gram     kernel.Matrix // Z Z', then its Cholesky factor
}

func (g *scatter) newLocalFit() *localFit {
	d, k, terms := g.dim(), g.settings.Neighbours, g.basis.count()
	return &localFit{
		regressors: g.basis,
		w:          g.w,
		centre:     make([]float64, d),
		first:      make([]float64, d),
		second:     make([]float64, d),
		offsets:    kernel.NewMatrix(d, k),
		root:       make([]float64, kernel.Pad(k, kernel.Lanes)),
		weighted:   make([]float64, kernel.Pad(k, kernel.Lanes)),
		design:     kernel.NewMatrix(terms, k),
		products:   g.products.Clone(),
		gram:       kernel.NewMatrix(terms, terms),
	}
}

// factor forms and factors the normal equations at y.
func (f *localFit) factor(y []float64, near neighbourhood) error {
	f.index = near.index
	copy(f.root, near.root)
	for i := range y {
		f.centre[i], f.first[i], f.second[i] = f.coordinate(i, y[i])
		subtractAt(f.offsets.Row(i), f.w[i:], len(y), near.index, f.centre[i])
	}
	f.fill(f.design, f.offsets, f.root)
	clear(f.gram.Data)
	f.products.Add(f.gram, f.design, len(f.root))
	if !kernel.Cholesky(f.gram, f.count()) {
		return fmt.Errorf("hjb: state %v: the local regression is singular", y)
	}
	return nil
}

// subtractAt sets dst[j] to x[stride index[j]] - c. Inlined, its loop would run out of registers.
//
//go:noinline
func subtractAt(dst, x []float64, stride int, index []int32, c float64) {
	dst = dst[:len(index)]
	for j, place := range index {
		dst[j] = x[int(place)*stride] - c
	}
}

// regress writes the coefficients for values that are given at every place.
func (f *localFit) regress(coefficients, values []float64) {
	for j, place := range f.index {
		f.weighted[j] = f.root[j] * values[place]
	}
	for i := range coefficients {
		coefficients[i] = kernel.Dot(f.weighted, f.design.Row(i))
	}
	kernel.SolveVector(f.gram, coefficients)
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

// stencils turns linear functions of the coefficients, one in each column, into
// rows of weights on the neighbours' values. It overwrites both matrices.
func (f *localFit) stencils(weights []float64, functions, scratch kernel.Matrix) {
	kernel.Solve(f.gram, f.count(), functions)
	clear(scratch.Data)
	kernel.AddTransposedProduct(scratch, functions, f.design, f.count())
	k := len(f.index)
	for i := range len(weights) / k {
		kernel.Multiply(weights[i*k:][:k], scratch.Row(i), f.root)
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
