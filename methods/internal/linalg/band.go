package linalg

import (
	"context"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A Band is a square matrix whose entries lie near the diagonal.
type Band struct {
	size, width int
	data        []float64
}

// NewBand returns a zero matrix with width diagonals on each side of the main one.
func NewBand(size, width int) *Band {
	return &Band{size, width, make([]float64, size*(2*width+1))}
}

func (b *Band) index(i, j int) int { return i*(2*b.width+1) + j - i + b.width }

// Add adds v to the entry in row i and column j.
func (b *Band) Add(i, j int, v float64) { b.data[b.index(i, j)] += v }

// Solve overwrites x with A⁻¹x and leaves the matrix zero. It does not pivot,
// which is stable for a diagonally dominant matrix.
func (b *Band) Solve(ctx context.Context, x []float64) error {
	defer clear(b.data)
	// rightOf returns the entries of row i that lie in row k's band, right of k.
	rightOf := func(i, k int) []float64 {
		return b.data[b.index(i, k)+1 : b.index(i, min(k+b.width, b.size-1))+1]
	}
	for k := range b.size {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := k + 1; i <= min(k+b.width, b.size-1); i++ {
			factor := b.data[b.index(i, k)] / b.data[b.index(k, k)]
			if factor != 0 {
				kernel.AddScaled(rightOf(i, k), -factor, rightOf(k, k))
				x[i] -= factor * x[k]
			}
		}
	}
	for k := b.size - 1; k >= 0; k-- {
		row := rightOf(k, k)
		x[k] = (x[k] - kernel.Dot(row, x[k+1:k+1+len(row)])) / b.data[b.index(k, k)]
	}
	return nil
}
