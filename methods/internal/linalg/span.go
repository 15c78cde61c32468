package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A Span is a QR factorisation that grows by columns, for regressions that add
// one regressor at a time. The zero value is empty.
type Span struct {
	basis  [][]float64
	factor [][]float64 // column j = sum over i <= j of factor[j][i] basis[i]
}

// leastNew is the share of a column that must lie outside the span. Less is mostly rounding.
const leastNew = 1e-13

// Reset empties the span.
func (s *Span) Reset() { s.basis, s.factor = s.basis[:0], s.factor[:0] }

// Add appends a column, which it overwrites and keeps. It returns the new unit
// vector, or nil and adds nothing if the column is already in the span.
func (s *Span) Add(column []float64) []float64 {
	size := math.Sqrt(floats.Dot(column, column))
	along := s.Remove(column)
	rest := math.Sqrt(floats.Dot(column, column))
	if !(rest > leastNew*size) {
		return nil
	}
	floats.Scale(1/rest, column)
	s.basis = append(s.basis, column)
	s.factor = append(s.factor, append(along, rest))
	return column
}

// Remove replaces v by its residual from the span, and returns the coordinates
// of what it took. A second pass restores orthogonality lost to rounding.
func (s *Span) Remove(v []float64) []float64 {
	along := make([]float64, len(s.basis), len(s.basis)+1)
	for range 2 {
		for i, q := range s.basis {
			share := kernel.Dot(q, v)
			kernel.AddScaled(v, -share, q)
			along[i] += share
		}
	}
	return along
}

// Regress replaces v by its residual and returns each column's coefficient.
func (s *Span) Regress(v []float64) []float64 {
	coefficients := s.Remove(v)
	for j, column := range slices.Backward(s.factor) {
		coefficients[j] /= column[j]
		floats.AddScaled(coefficients[:j], -coefficients[j], column[:j])
	}
	return coefficients
}

// Shortest returns the shortest vector of this length whose product with
// column j is products[j].
func (s *Span) Shortest(length int, products []float64) []float64 {
	v := make([]float64, length)
	along := make([]float64, len(products))
	for j, column := range s.factor {
		along[j] = (products[j] - floats.Dot(column[:j], along[:j])) / column[j]
		floats.AddScaled(v, along[j], s.basis[j])
	}
	return v
}
