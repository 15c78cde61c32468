package kernel

import (
	"math"
	"slices"
)

// Strips holds some rows of a matrix Z in strips of a tile's width, each in one piece of memory.
// The rows of a wide matrix lie too far apart for the cache.
type Strips struct {
	rows, columns int
	data          []float64
}

// Pack takes the rows from first up to end, for the first columns of z.
func (s *Strips) Pack(z Matrix, first, end, columns int) {
	s.rows, s.columns = end-first, columns
	size := s.rows * Pad(columns, TileCols)
	s.data = slices.Grow(s.data[:0], size)[:size]
	for p := range s.rows {
		row := z.Row(first + p)
		for j := 0; j < columns; j += TileCols {
			*s.from(j).row(p) = [TileCols]float64(row[j:])
		}
	}
}

// from returns the strip that holds column j, from that column on.
func (s *Strips) from(j int) view {
	within := j % TileCols
	return view{s.data[(j-within)*s.rows+within:], TileCols, 1}
}

// AddGram adds scale Z'Z to one strip of g's upper triangle. Tiles that the diagonal crosses are filled whole.
func (s *Strips) AddGram(g Matrix, scale float64, strip int) {
	j := strip * TileCols
	for i := 0; i < min(s.columns, j+TileCols); i += TileRows {
		addProduct(g.from(i, j), scale, s.from(i).transposed(), s.from(j), s.rows)
	}
}

// Cholesky overwrites the upper triangle of the n by n matrix in g with U, where
// U'U is that matrix. It reports whether the matrix was positive definite.
func Cholesky(g Matrix, n int) bool {
	// A band of rows stays in the cache while it is factored, and then taken from the rest.
	const band = 5 * TileCols
	var strips Strips
	for first := 0; first < n; first += band {
		rest := Matrix{g.Rows - first, g.Cols - first, g.Stride, g.Data[first*g.Stride+first:]}
		if !factorRows(rest, min(band, n-first), n-first) {
			return false
		}
		if end := first + band; end < n {
			strips.Pack(g.columnsFrom(end), first, end, n-end)
			corner := Matrix{Stride: g.Stride, Data: g.Data[end*g.Stride+end:]}
			for strip := range Pad(n-end, TileCols) / TileCols {
				strips.AddGram(corner, -1, strip)
			}
		}
	}
	return true
}

// factorRows finds the first rows of the factor of an n by n matrix.
func factorRows(g Matrix, rows, n int) bool {
	var weights [TileRows]float64
	// The rows above a block are taken from it by whole tiles, and its own rows one by one.
	for block := 0; block < rows; block += TileRows {
		for j := block / TileCols * TileCols; j < n; j += TileCols {
			addProduct(g.from(block, j), -1, g.from(0, block).transposed(), g.from(0, j), block)
		}
		for i := block; i < min(n, block+TileRows); i++ {
			pivot := g.Data[i*g.Stride+i]
			for p := block; p < i; p++ {
				u := g.Data[p*g.Stride+i]
				weights[p-block] = u
				pivot -= u * u
			}
			if !(pivot > 0) {
				return false
			}
			row := g.Row(i)[block:Pad(n, TileRows)]
			eliminate(row, math.Sqrt(pivot), weights[:i-block], g.Data[block*g.Stride+block:], g.Stride)
			clear(g.Row(i)[:i]) // or what lies under the diagonal could grow without bound
		}
	}
	return true
}

// eliminate sets row to (row - the sum of weights[p] rows[p])/pivot. It overwrites the weights.
func eliminate(row []float64, pivot float64, weights, rows []float64, stride int) {
	inverse := 1 / pivot
	for p := range weights {
		weights[p] *= -inverse
	}
	Combine(row, inverse, weights, rows, stride)
}

// Solve overwrites the first n rows of x with (U'U)⁻¹ x, given U from [Cholesky].
// Its other rows, up to a whole tile, must be zero.
func Solve(u Matrix, n int, x Matrix) {
	var weights [TileRows]float64
	// Forward, with U'.
	for block := 0; block < n; block += TileRows {
		for j := 0; j < x.Cols; j += TileCols {
			addProduct(x.from(block, j), -1, u.from(0, block).transposed(), x.from(0, j), block)
		}
		for i := block; i < min(n, block+TileRows); i++ {
			for p := block; p < i; p++ {
				weights[p-block] = u.Data[p*u.Stride+i]
			}
			eliminate(x.Row(i), u.Row(i)[i], weights[:i-block], x.Data[block*x.Stride:], x.Stride)
		}
	}
	// Backward, with U.
	for block := Pad(n, TileRows) - TileRows; block >= 0; block -= TileRows {
		end := min(n, block+TileRows)
		for j := 0; j < x.Cols && end < n; j += TileCols {
			addProduct(x.from(block, j), -1, u.from(block, end), x.from(end, j), n-end)
		}
		for i := end - 1; i >= block; i-- {
			later := copy(weights[:], u.Row(i)[i+1:end]) // eliminate overwrites them
			eliminate(x.Row(i), u.Row(i)[i], weights[:later], x.Data[(i+1)*x.Stride:], x.Stride)
		}
	}
}

// SolveVector overwrites x with (U'U)⁻¹ x.
func SolveVector(u Matrix, x []float64) {
	n := len(x)
	for i := range x {
		x[i] /= u.Row(i)[i]
		AddScaled(x[i+1:], -x[i], u.Row(i)[i+1:])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] - Dot(x[i+1:], u.Row(i)[i+1:])) / u.Row(i)[i]
	}
}

// AddProduct adds scale A B to c, for the first depth columns of a.
func AddProduct(c Matrix, scale float64, a, b Matrix, depth int) {
	for j := 0; j < c.Cols; j += TileCols {
		for i := 0; i < c.Rows; i += TileRows {
			addProduct(c.from(i, j), scale, a.from(i, 0), b.from(0, j), depth)
		}
	}
}
