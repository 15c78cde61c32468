package linalg

import (
	"context"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// LeastSquares moves x to the minimum of |A x - b|, over the first len(x) columns and
// len(b) rows of A, whose other entries are zero. It solves the normal equations for a
// correction twice, which recovers most of what squaring the condition number loses.
// It reports false, and leaves x alone, if they are singular to rounding.
func LeastSquares(ctx context.Context, a kernel.Matrix, b, x []float64) (bool, error) {
	return new(Fitter).Fit(ctx, a, b, x)
}

// A Fitter solves one least-squares problem after another, as in Newton's method. While the matrix
// changes little, an earlier one's factor preconditions conjugate gradients. The zero value is ready.
type Fitter struct {
	unknowns int // of the factor; zero if there is none
	factor   kernel.Matrix
}

// manyUnknowns is the number from which a few passes over A cost less than A'A.
const manyUnknowns = 100

// Fit is as [LeastSquares].
func (f *Fitter) Fit(ctx context.Context, a kernel.Matrix, b, x []float64) (bool, error) {
	n := len(x)
	if n == f.unknowns && n >= manyUnknowns && f.iterate(a, b, x) {
		return true, nil
	}
	f.unknowns = 0
	f.factor = kernel.NewMatrix(n, n)
	if err := addGram(ctx, f.factor, a, len(b), n); err != nil {
		return false, err
	}
	if !kernel.Cholesky(f.factor, n) {
		return false, nil
	}
	f.unknowns = n
	for range 2 {
		step := descent(a, b, x)
		kernel.SolveVector(f.factor, step)
		kernel.AddScaled(x, 1, step)
	}
	return true, nil
}

// descent returns A'(b - A x).
func descent(a kernel.Matrix, b, x []float64) []float64 {
	sum := make([]float64, len(x))
	for i, target := range b {
		kernel.AddScaled(sum, target-kernel.Dot(x, a.Row(i)), a.Row(i))
	}
	return sum
}

// iterate runs conjugate gradients on the normal equations. It reports false, and leaves x alone,
// as soon as they fall behind.
func (f *Fitter) iterate(a kernel.Matrix, b, x []float64) bool {
	const (
		// Of the error's energy |A e|², each step must leave this share, and the last this share of the first.
		pace = 1e-2
		goal = 1e-12
	)
	zero := make([]float64, len(b))
	move, direction := make([]float64, len(x)), make([]float64, len(x))
	residual := descent(a, b, x)
	solved := slices.Clone(residual)
	kernel.SolveVector(f.factor, solved)
	copy(direction, solved)
	first := kernel.Dot(residual, solved)
	energy := first
	for allowed := first * pace; !(energy <= goal*first); allowed *= pace {
		opposite := descent(a, zero, direction) // -A'A direction
		length := -energy / kernel.Dot(direction, opposite)
		kernel.AddScaled(move, length, direction)
		kernel.AddScaled(residual, length, opposite)
		copy(solved, residual)
		kernel.SolveVector(f.factor, solved)
		next := kernel.Dot(residual, solved)
		if !(next <= allowed) {
			return false
		}
		kernel.Combine(direction, next/energy, []float64{1}, solved, 0)
		energy = next
	}
	kernel.AddScaled(x, 1, move)
	return true
}

// addGram adds A'A to the upper triangle of gram, for the first rows and columns of A.
func addGram(ctx context.Context, gram, a kernel.Matrix, rows, columns int) error {
	// A slab of rows stays in the cache while all its products are taken.
	const slab = 192
	var strips kernel.Strips
	count := gram.Cols / kernel.TileCols
	for first := 0; first < rows; first += slab {
		strips.Pack(a, first, min(rows, first+slab), columns)
		err := parallel.For(ctx, count, func() func(int) error {
			return func(k int) error {
				strips.AddGram(gram, 1, count-1-k) // the tallest first
				return nil
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
