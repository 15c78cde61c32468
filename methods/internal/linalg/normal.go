package linalg

import (
	"context"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// LeastSquares moves x to the minimum of |A x - b|, over the first len(x) columns and
// len(b) rows of A, whose other entries are zero. It solves the normal equations for a
// correction twice, which recovers most of what squaring the condition number loses.
// It reports false, and leaves x alone, if they are singular to rounding.
func LeastSquares(ctx context.Context, a kernel.Matrix, b, x []float64) (bool, error) {
	n := len(x)
	gram := kernel.NewMatrix(n, n)
	// A slab of rows stays in the cache while all its products are taken.
	const slab = 128
	for first := 0; first < len(b); first += slab {
		rows := a
		rows.Rows = min(slab, len(b)-first)
		rows.Data = a.Data[first*a.Stride:]
		err := parallel.For(ctx, gram.Cols/kernel.TileCols, func() func(int) error {
			return func(k int) error {
				kernel.AddGramColumns(gram, rows, n, gram.Cols-(k+1)*kernel.TileCols) // the tallest first
				return nil
			}
		})
		if err != nil {
			return false, err
		}
	}
	if !kernel.Cholesky(gram, n) {
		return false, nil
	}
	step := make([]float64, n)
	for range 2 {
		clear(step)
		for i, target := range b {
			kernel.AddScaled(step, target-kernel.Dot(x, a.Row(i)), a.Row(i))
		}
		kernel.SolveVector(gram, step)
		kernel.AddScaled(x, 1, step)
	}
	return true, nil
}
