package linalg

import (
	"context"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A Sparse is a square matrix with the same number of entries in every row,
// among them the diagonal's.
type Sparse struct {
	Size, PerRow int
	Columns      []int32
	Values       []float64
}

// Row returns the columns and values of row i.
func (s *Sparse) Row(i int) ([]int32, []float64) {
	return s.Columns[i*s.PerRow:][:s.PerRow], s.Values[i*s.PerRow:][:s.PerRow]
}

// At returns a pointer to an entry, or nil if it is not stored.
func (s *Sparse) At(i, j int) *float64 {
	columns, values := s.Row(i)
	if k := slices.Index(columns, int32(j)); k >= 0 {
		return &values[k]
	}
	return nil
}

// Apply is the matrix as an [Operator].
func (s *Sparse) Apply(dst, x []float64) {
	parallel.Ranges(s.Size, len(s.Values), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			columns, values := s.Row(i)
			dst[i] = kernel.Gather(values, columns, x)
		}
	})
}

// DILU returns the inverse of the incomplete factorisation (D + L) D⁻¹ (D + U),
// in which only the diagonal D differs from the matrix (Barrett et al. 1993).
// The unknowns are eliminated in the order given.
func (s *Sparse) DILU(ctx context.Context, order []int) (Operator, error) {
	pivots := make([]float64, s.Size)
	eliminated := make([]bool, s.Size)
	for _, i := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pivots[i] = *s.At(i, i)
		columns, values := s.Row(i)
		for k, j := range columns {
			if eliminated[j] {
				if mirror := s.At(int(j), i); mirror != nil {
					pivots[i] -= values[k] * *mirror / pivots[j]
				}
			}
		}
		eliminated[i] = true
	}
	// Each sweep multiplies whole rows, by a vector that is still zero on the
	// side of the diagonal that it must skip.
	lower := make([]float64, s.Size)
	return func(dst, x []float64) {
		clear(lower)
		for _, i := range order {
			columns, values := s.Row(i)
			lower[i] = (x[i] - kernel.Gather(values, columns, lower)) / pivots[i]
		}
		clear(dst)
		for _, i := range slices.Backward(order) {
			columns, values := s.Row(i)
			dst[i] = lower[i] - kernel.Gather(values, columns, dst)/pivots[i]
		}
	}, nil
}
