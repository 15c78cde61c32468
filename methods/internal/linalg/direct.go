package linalg

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// maxEntries bounds the storage of a direct solve, to 2 GB.
const maxEntries = 1 << 28

// panel is the number of columns eliminated at a time.
const panel = 2 * kernel.TileCols

// Solve sets x to A⁻¹b by Gaussian elimination with partial pivoting. Unknown i
// is eliminated at step position[i]; the work grows with the square of the
// largest distance in that order between the unknowns of one equation.
func (s *Sparse) Solve(ctx context.Context, position []int, b, x []float64) error {
	n := s.Size
	e, err := s.newElimination(s.bandwidth(position))
	if err != nil {
		return err
	}
	for i := range n {
		row := position[i]
		columns, values := s.Row(i)
		for k, j := range columns {
			e.a.Data[row*e.a.Stride+position[j]] = values[k]
			e.lastColumn[row] = max(e.lastColumn[row], position[j])
			e.lastRow[position[j]] = max(e.lastRow[position[j]], row)
		}
		e.rhs[row] = b[i]
	}
	for first := 0; first < n; first += panel {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !e.eliminate(first, min(n, first+panel)) {
			return errors.New("the matrix is singular")
		}
	}
	for k := n - 1; k >= 0; k-- {
		pivot := e.row(k, k, k+1)[0]
		rest := e.row(k, k+1, e.lastColumn[k]+1)
		e.rhs[k] = (e.rhs[k] - kernel.Dot(rest, e.rhs[k+1:])) / pivot
	}
	for i := range x {
		x[i] = e.rhs[position[i]]
	}
	return nil
}

// bandwidth returns how far from the diagonal an entry lies, at most, in this order of the unknowns.
func (s *Sparse) bandwidth(position []int) int {
	width := 0
	for i := range s.Size {
		columns, _ := s.Row(i)
		for _, j := range columns {
			width = max(width, position[i]-position[j], position[j]-position[i])
		}
	}
	return width
}

// cacheLine is the number of entries in a line of the processor's cache.
const cacheLine = 8

// An elimination is a band matrix on its way to triangular form. Its rows are
// stored closer together than their length, so that they overlap where they are
// known to be zero.
type elimination struct {
	a                   kernel.Matrix
	rhs                 []float64
	lastRow, lastColumn []int     // of the entries in each column and row
	bottom, right       int       // past the rows and columns that elimination has reached
	columns             []float64 // the current panel, transposed
}

func (s *Sparse) newElimination(width int) (*elimination, error) {
	n := s.Size
	// Pivoting doubles the upper band, and tiles reach a little past both.
	stride := kernel.Pad(min(n+panel, 3*width+4*panel), cacheLine)
	entries := (n+panel)*stride + n
	if entries > maxEntries {
		return nil, fmt.Errorf("a direct solve would need %d entries, and the limit is %d", entries, maxEntries)
	}
	if len(s.factors) == entries {
		clear(s.factors)
	} else {
		s.factors = memory.Large[float64](entries)
	}
	return &elimination{
		a:          kernel.Matrix{Stride: stride, Data: s.factors},
		rhs:        make([]float64, n),
		lastRow:    make([]int, n),
		lastColumn: make([]int, n),
		columns:    make([]float64, panel*min(n, width+panel)),
	}, nil
}

func (e *elimination) row(i, from, to int) []float64 {
	return e.a.Data[i*e.a.Stride+from : i*e.a.Stride+to]
}

// eliminate clears columns first to end below the diagonal.
func (e *elimination) eliminate(first, end int) bool {
	for k := first; k < end; k++ {
		e.bottom = max(e.bottom, e.lastRow[k]+1, end)
	}
	height := e.bottom - first
	column := func(k int) []float64 { return e.columns[(k-first)*height:][:height] }
	// Pivoting works down columns, so the panel is copied out with each one in a piece.
	for i := first; i < e.bottom; i++ {
		for k, v := range e.row(i, first, end) {
			e.columns[k*height+i-first] = v
		}
	}
	for k := first; k < end; k++ {
		c := column(k)
		at := k - first // the diagonal's place in it
		best := at
		for i := at; i < height; i++ {
			if math.Abs(c[i]) > math.Abs(c[best]) {
				best = i
			}
		}
		if !(math.Abs(c[best]) > 0) {
			return false
		}
		for j := first; j < end; j++ {
			column(j)[at], column(j)[best] = column(j)[best], column(j)[at]
		}
		e.swap(k, first+best, end)
		kernel.Combine(c[at+1:], 1/c[at], nil, nil, 0) // only scales
		for j := k + 1; j < end; j++ {
			kernel.AddScaled(column(j)[at+1:], -column(j)[at], c[at+1:])
		}
	}
	for k := first; k < end; k++ {
		kernel.AddScaled(e.rhs[k+1:e.bottom], -e.rhs[k], column(k)[k+1-first:])
	}
	// Below the diagonal goes minus L, ready to be added.
	for i := first; i < e.bottom; i++ {
		row := e.row(i, first, end)
		for k := range row {
			row[k] = e.columns[k*height+i-first]
			if first+k < i {
				row[k] = -row[k]
			}
		}
	}
	// The panel's own rows become U right of it.
	for k := first; k < end; k++ {
		kernel.Combine(e.row(k, end, e.right), 1, e.row(k, first, k), e.a.Data[first*e.a.Stride+end:], e.a.Stride)
		e.lastColumn[k] = e.right - 1
	}
	e.update(first, end)
	return true
}

// swap exchanges two rows right of the panel, and widens the reach to the pivot
// row's.
func (e *elimination) swap(k, pivot, end int) {
	e.right = max(e.right, e.lastColumn[pivot]+1, e.lastColumn[k]+1, end)
	a, b := e.row(k, end, e.right), e.row(pivot, end, e.right)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
	e.rhs[k], e.rhs[pivot] = e.rhs[pivot], e.rhs[k]
}

// update subtracts L U from what lies below and right of the panel.
func (e *elimination) update(first, end int) {
	tiles := kernel.Pad(e.bottom-end, kernel.TileRows) / kernel.TileRows
	cols := kernel.Pad(e.right-end, kernel.TileCols)
	block := func(i, j, rows int) kernel.Matrix {
		return kernel.Matrix{Rows: rows, Cols: cols, Stride: e.a.Stride, Data: e.a.Data[i*e.a.Stride+j:]}
	}
	parallel.Ranges(tiles, tiles*cols*panel/2, func(lo, hi int) {
		const rows = 4 * kernel.TileRows // few enough that their pages stay mapped
		upper := block(first, end, 0)
		last := end + hi*kernel.TileRows
		for i := end + lo*kernel.TileRows; i < last; i += rows {
			kernel.AddProduct(block(i, end, min(rows, last-i)), 1, block(i, first, 0), upper, end-first)
		}
	})
}
