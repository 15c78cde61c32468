package lq

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A matrix holds [wide] numbers, row by row. At width 1 they are plain float64s,
// and gonum does the work. Operands must have the same width. Functions return new
// matrices, so that formulas read as they are written.
type matrix struct {
	rows, columns, width int
	data                 []float64
}

func zeros(rows, columns, width int) matrix {
	return matrix{rows, columns, width, make([]float64, rows*columns*width)}
}

// diagonal returns v times the identity.
func diagonal(order, width int, v float64) matrix {
	m := zeros(order, order, width)
	for i := range order {
		m.entry(i, i)[0] = v
	}
	return m
}

// tabulate returns the plain matrix with these entries.
func tabulate(rows, columns int, entry func(i, j int) float64) matrix {
	m := zeros(rows, columns, 1)
	for i := range rows {
		for j := range columns {
			m.data[i*columns+j] = entry(i, j)
		}
	}
	return m
}

func copyOf(m mat.Matrix) matrix {
	rows, columns := m.Dims()
	return tabulate(rows, columns, m.At)
}

func (m matrix) entry(i, j int) wide {
	start := (i*m.columns + j) * m.width
	return m.data[start : start+m.width]
}

// at returns an entry, rounded.
func (m matrix) at(i, j int) float64 { return m.data[(i*m.columns+j)*m.width] }

func (m matrix) row(i int) []float64 {
	length := m.columns * m.width
	return m.data[i*length : (i+1)*length]
}

// dense and general share the entries of a plain matrix with gonum.
func (m matrix) dense() *mat.Dense { return mat.NewDense(m.rows, m.columns, m.data) }

func (m matrix) general() blas64.General {
	return blas64.General{Rows: m.rows, Cols: m.columns, Stride: m.columns, Data: m.data}
}

// withWidth returns a copy that is padded or rounded.
func (m matrix) withWidth(width int) matrix {
	result := zeros(m.rows, m.columns, width)
	for k := range m.rows * m.columns {
		for level := range min(width, m.width) {
			result.data[k*width+level] = m.data[k*m.width+level]
		}
	}
	return result
}

func transpose(m matrix) matrix {
	result := zeros(m.columns, m.rows, m.width)
	for i := range m.rows {
		row := m.row(i)
		for level := range m.width {
			for j := range m.columns {
				result.data[(j*m.rows+i)*m.width+level] = row[j*m.width+level]
			}
		}
	}
	return result
}

func product(a, b matrix) matrix {
	if a.width > 1 {
		return timesTranspose(a, transpose(b))
	}
	result := zeros(a.rows, b.columns, 1)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, a.general(), b.general(), 1, result.general())
	return result
}

// timesTranspose returns a b'.
func timesTranspose(a, b matrix) matrix {
	result := zeros(a.rows, b.rows, a.width)
	if a.width == 1 {
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, a.general(), b.general(), 1, result.general())
		return result
	}
	for i := range a.rows {
		for j := range b.rows {
			result.entry(i, j).setDot(a.row(i), b.row(j))
		}
	}
	return result
}

// bilinear returns a'x b. Wide products are dear, so they start from the side with fewer columns.
func bilinear(a, x, b matrix) matrix {
	if x.width > 1 && a.columns < b.columns {
		return product(product(transpose(a), x), b)
	}
	return product(transpose(a), product(x, b))
}

// sandwich returns a'x a.
func sandwich(a, x matrix) matrix { return bilinear(a, x, a) }

// plus returns a + factor b, where the factor is a power of 2 or its negative.
func plus(a matrix, factor float64, b matrix) matrix {
	result := zeros(a.rows, a.columns, a.width)
	if a.width == 1 {
		for k, v := range a.data {
			result.data[k] = v + factor*b.data[k]
		}
		return result
	}
	copy(result.data, a.data)
	for start := 0; start < len(a.data); start += a.width {
		entry := wide(result.data[start : start+a.width])
		for level := range entry {
			entry.add(level, factor*b.data[start+level])
		}
		entry.normalise()
	}
	return result
}

func sum(a, b matrix) matrix        { return plus(a, 1, b) }
func difference(a, b matrix) matrix { return plus(a, -1, b) }

// scaled returns factor m, at the factor's width, for a plain m.
func scaled(factor wide, m matrix) matrix {
	result := zeros(m.rows, m.columns, len(factor))
	if len(factor) == 1 {
		floats.ScaleTo(result.data, factor[0], m.data)
		return result
	}
	for k := range m.data {
		entry := wide(result.data[k*len(factor) : (k+1)*len(factor)])
		entry.addProduct(1, m.data[k:k+1], factor)
		entry.normalise()
	}
	return result
}

// symmetric returns (m + m')/2.
func symmetric(m matrix) matrix {
	half := transpose(m)
	for k := range half.data {
		half.data[k] /= 2
	}
	return plus(half, 0.5, m)
}

// size returns the largest sum of magnitudes in a row. It is NaN if any entry is.
func size(m matrix) float64 {
	largest := 0.0
	for i := range m.rows {
		total := 0.0
		for j := range m.columns {
			total += math.Abs(m.at(i, j))
		}
		largest = max(largest, total)
	}
	return largest
}

func finite(m matrix) bool { return size(m) <= math.MaxFloat64 }

// spectralRadius returns NaN if the eigenvalues cannot be found.
func spectralRadius(m matrix) float64 {
	var eigen mat.Eigen
	if !finite(m) || !eigen.Factorize(m.withWidth(1).dense(), mat.EigenNone) {
		return math.NaN()
	}
	radius := 0.0
	for _, v := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}
