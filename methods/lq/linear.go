package lq

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// These call LAPACK and not package mat, which refuses a matrix by a condition number
// that depends on its units. Each reports whether it could factorise the matrix.

// solvePositive returns a⁻¹b for a positive definite a, with the pivots of a = L D L'.
func solvePositive(a, b matrix) (solution matrix, pivots []float64, ok bool) {
	if a.width > 1 {
		return eliminate(a, b, true)
	}
	upper := blas64.Symmetric{Uplo: blas.Upper, N: a.rows, Stride: a.rows, Data: a.withWidth(1).data}
	factor, ok := lapack64.Potrf(upper)
	if !ok {
		return matrix{}, nil, false
	}
	pivots = make([]float64, a.rows)
	for i := range pivots {
		root := factor.Data[i*a.rows+i]
		pivots[i] = root * root
	}
	solution = b.withWidth(1)
	lapack64.Potrs(factor, solution.general())
	return solution, pivots, true
}

// solveGeneral returns a⁻¹b.
func solveGeneral(a, b matrix) (matrix, bool) {
	if a.width > 1 {
		solution, _, ok := eliminate(a, b, false)
		return solution, ok
	}
	factors, swaps, ok := factorise(a)
	if !ok {
		return matrix{}, false
	}
	solution := b.withWidth(1)
	lapack64.Getrs(blas.NoTrans, factors.general(), solution.general(), swaps)
	return solution, true
}

// inverseBlock is the number of columns that LAPACK inverts at once, given the room.
const inverseBlock = 64

func inverse(a matrix) (matrix, bool) {
	if a.width > 1 {
		return solveGeneral(a, diagonal(a.rows, a.width, 1))
	}
	factors, swaps, ok := factorise(a)
	if !ok {
		return matrix{}, false
	}
	work := make([]float64, a.rows*min(a.rows, inverseBlock))
	return factors, lapack64.Getri(factors.general(), swaps, work, len(work))
}

// factorise returns the LU factors of a plain matrix.
func factorise(a matrix) (factors matrix, swaps []int, ok bool) {
	factors = a.withWidth(1)
	swaps = make([]int, a.rows)
	return factors, swaps, finite(a) && lapack64.Getrf(factors.general(), swaps)
}

// eliminate returns a⁻¹b by the method of Gauss and Jordan, at any width. If a must be
// positive definite it swaps no rows, and fails at a pivot that is not positive.
func eliminate(a, b matrix, positive bool) (solution matrix, pivots []float64, ok bool) {
	work := zeros(a.rows, a.columns+b.columns, a.width)
	split := a.columns * a.width
	for i := range a.rows {
		copy(work.row(i), a.row(i))
		copy(work.row(i)[split:], b.row(i))
	}
	for k := range a.rows {
		if !positive {
			work.raiseLargest(k)
		}
		pivot := work.at(k, k)
		if pivot == 0 || positive && !(pivot > 0) {
			return matrix{}, nil, false
		}
		pivots = append(pivots, pivot)
		work.clearColumn(k)
	}
	solution = zeros(b.rows, b.columns, b.width)
	for i := range b.rows {
		copy(solution.row(i), work.row(i)[split:])
	}
	return solution, pivots, true
}

// raiseLargest swaps row k with the row at or below it that is largest in column k.
func (m matrix) raiseLargest(k int) {
	best := k
	for i := k + 1; i < m.rows; i++ {
		if math.Abs(m.at(i, k)) > math.Abs(m.at(best, k)) {
			best = i
		}
	}
	upper, lower := m.row(k), m.row(best)
	for j := range upper {
		upper[j], lower[j] = lower[j], upper[j]
	}
}

// clearColumn divides row k by its pivot, and subtracts it from the other rows. It
// writes only to the right of column k, since the rest is not read again.
func (m matrix) clearColumn(k int) {
	reciprocal := m.entry(k, k).reciprocal()
	quotient := make(wide, m.width)
	for j := k + 1; j < m.columns; j++ {
		clear(quotient)
		quotient.addProduct(1, m.entry(k, j), reciprocal)
		quotient.normalise()
		copy(m.entry(k, j), quotient)
		if quotient[0] == 0 {
			continue
		}
		for i := range m.rows {
			if i != k {
				m.entry(i, j).addProduct(-1, m.entry(i, k), quotient)
				m.entry(i, j).normalise()
			}
		}
	}
}
