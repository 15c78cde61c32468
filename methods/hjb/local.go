package hjb

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A neighbourhood is the points of a local regression, with the square roots of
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
	w                     []float64 // the coordinates of one grid point after another
	centre, first, second []float64 // w, w' and w'' at the state
	offsets               []float64 // of each neighbour's w from the centre
	weighted              []float64 // each neighbour's value, times the root of its weight

	near   neighbourhood
	design kernel.Matrix // Z, each row times the root of its weight
	gram   kernel.Matrix // Z'Z, then its Cholesky factor
}

func newLocalFit(r regressors, w []float64, neighbours int) *localFit {
	d := len(r.powers)
	return &localFit{
		regressors: r,
		w:          w,
		centre:     make([]float64, d),
		first:      make([]float64, d),
		second:     make([]float64, d),
		offsets:    make([]float64, neighbours*d),
		weighted:   make([]float64, neighbours),
		design:     kernel.NewMatrix(neighbours, r.count()),
		gram:       kernel.NewMatrix(r.count(), r.count()),
	}
}

// factor forms and factors the normal equations at y.
func (f *localFit) factor(y []float64, near neighbourhood) error {
	f.near = near
	for i := range y {
		f.centre[i], f.first[i], f.second[i] = f.coordinate(i, y[i])
	}
	// In a loop of their own, the waits for scattered points overlap.
	d := len(y)
	for j, point := range near.index {
		offset := f.offsets[j*d:][:d]
		w := f.w[int(point)*d:][:d]
		for i, centre := range f.centre[:d] {
			offset[i] = w[i] - centre
		}
	}
	for j, root := range near.root {
		f.fill(f.design.Row(j), f.offsets[j*d:][:d], root)
	}
	kernel.Gram(f.gram, f.design, f.count())
	if !kernel.Cholesky(f.gram, f.count()) {
		return fmt.Errorf("hjb: state %v: the local regression is singular", y)
	}
	return nil
}

// regress writes the coefficients for values that are given on the whole grid.
func (f *localFit) regress(coefficients, values []float64) {
	for j, point := range f.near.index {
		f.weighted[j] = f.near.root[j] * values[point]
	}
	kernel.Combine(coefficients, 0, f.weighted, f.design.Data, f.design.Stride)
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
				for _, t := range f.bend(i, j) {
					add(d+axis, along*n.component(axis, j), t)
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
	kernel.AddProduct(scratch, 1, f.design, functions, f.count())
	k := len(f.near.root)
	for i := range len(weights) / k {
		stencil := weights[i*k:][:k]
		for j, root := range f.near.root {
			stencil[j] = root * scratch.Data[j*scratch.Stride+i]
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
