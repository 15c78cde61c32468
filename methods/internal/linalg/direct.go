package linalg

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// maxEntries bounds the storage of a direct solve, to 2 GB.
const maxEntries = 1 << 28

// panel is the number of columns eliminated at a time.
const panel = 2 * kernel.TileCols

// Factor runs Gaussian elimination with threshold pivoting. Unknown i is eliminated at step
// position[i]; the work grows with the square of the largest distance in that order between the
// unknowns of one equation. It may overwrite factors that it is given to spare, or nil.
func (s *Sparse) Factor(ctx context.Context, position []int, spare *LU) (*LU, error) {
	n := s.Size
	e, err := s.newLU(position, spare)
	if err != nil {
		return nil, err
	}
	for i := range n {
		row := e.rows[i]
		columns, values := s.Row(i)
		for k, j := range columns {
			e.a.Data[row*e.a.Stride+position[j]] = values[k]
			e.lastColumn[row] = max(e.lastColumn[row], position[j])
			e.lastRow[position[j]] = max(e.lastRow[position[j]], row)
		}
	}
	for first := 0; first < n; first += panel {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !e.eliminate(first, min(n, first+panel)) {
			return nil, errors.New("the matrix is singular")
		}
	}
	return e, nil
}

// Solve sets x to A⁻¹b. It is an [Operator].
func (e *LU) Solve(x, b []float64) {
	n := len(b)
	y := make([]float64, n)
	for i, row := range e.rows {
		y[row] = b[i]
	}
	for first := 0; first < n; first += panel {
		end := min(n, first+panel)
		for k := first; k < end; k++ {
			y[k], y[e.pivots[k]] = y[e.pivots[k]], y[k]
		}
		for i := first; i < e.bottoms[first/panel]; i++ {
			y[i] += kernel.Dot(e.row(i, first, min(i, end)), y[first:])
		}
	}
	for k := n - 1; k >= 0; k-- {
		pivot := e.row(k, k, k+1)[0]
		rest := e.row(k, k+1, e.lastColumn[k]+1)
		y[k] = (y[k] - kernel.Dot(y[k+1:][:len(rest)], rest)) / pivot
	}
	for i, column := range e.position {
		x[i] = y[column]
	}
}

// staircase returns a row for each equation, in the order of their first unknowns, so that elimination
// reaches none before it must. It also returns how far left and right of the diagonal an entry then lies.
func (s *Sparse) staircase(position []int) (rows []int, lower, upper int) {
	type reach struct{ equation, first, last int }
	reaches := make([]reach, s.Size)
	for i := range reaches {
		r := reach{i, position[i], position[i]}
		columns, _ := s.Row(i)
		for _, j := range columns {
			r.first = min(r.first, position[j])
			r.last = max(r.last, position[j])
		}
		reaches[i] = r
	}
	slices.SortStableFunc(reaches, func(a, b reach) int { return a.first - b.first })
	rows = make([]int, s.Size)
	for row, r := range reaches {
		rows[r.equation] = row
		lower = max(lower, row-r.first)
		upper = max(upper, r.last-row)
	}
	return rows, lower, upper
}

// cacheLine is the number of entries in a line of the processor's cache.
const cacheLine = 8

// An LU is a band matrix in triangular factors, or on its way there. Its rows are
// stored closer together than their length, so that they overlap where they are
// known to be zero.
type LU struct {
	a                   kernel.Matrix
	rows, position      []int     // of each equation and each unknown
	pivots              []int     // the row that each was swapped with
	bottoms             []int     // past the rows that each panel reached
	lastRow, lastColumn []int     // of the entries in each column and row
	bottom, right       int       // past the rows and columns that elimination has reached
	columns             []float64 // the current panel, transposed
}

func (s *Sparse) newLU(position []int, spare *LU) (*LU, error) {
	n := s.Size
	rows, lower, upper := s.staircase(position)
	// Pivoting adds the lower band to the upper, and tiles reach a little past both.
	stride := kernel.Pad(min(n+panel, 2*lower+upper+4*panel), cacheLine)
	entries := (n+panel)*stride + n
	if entries > maxEntries {
		return nil, fmt.Errorf("a direct solve would need %d entries, and the limit is %d", entries, maxEntries)
	}
	var factors []float64
	if spare != nil && len(spare.a.Data) == entries {
		factors = spare.a.Data
		clear(factors)
	} else {
		factors = memory.Large[float64](entries)
	}
	return &LU{
		a:          kernel.Matrix{Stride: stride, Data: factors},
		rows:       rows,
		position:   position,
		pivots:     make([]int, n),
		lastRow:    make([]int, n),
		lastColumn: make([]int, n),
		columns:    make([]float64, panel*min(n, lower+panel)),
	}, nil
}

func (e *LU) row(i, from, to int) []float64 {
	return e.a.Data[i*e.a.Stride+from : i*e.a.Stride+to]
}

// eliminate clears columns first to end below the diagonal.
func (e *LU) eliminate(first, end int) bool {
	for k := first; k < end; k++ {
		e.bottom = max(e.bottom, e.lastRow[k]+1, end)
	}
	e.bottoms = append(e.bottoms, e.bottom)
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
		best := at + e.choosePivot(c[at:], e.lastColumn[k:])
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

// choosePivot returns a large entry of a column, from a row that widens the factors least.
func (e *LU) choosePivot(column []float64, lastColumns []int) (best int) {
	const threshold = 0.1 // of the largest entry, as is usual (Duff, Erisman and Reid 1986)
	least, most := kernel.Range(column, 0, column)
	enough := threshold * max(most, -least)
	bestReach, bestSize := math.MaxInt, 0.0
	for i, v := range column {
		size := math.Abs(v)
		if !(size >= enough) {
			continue
		}
		reach := max(lastColumns[i], e.right-1)
		if reach < bestReach || reach == bestReach && size > bestSize {
			best, bestReach, bestSize = i, reach, size
		}
	}
	return best
}

// swap exchanges two rows right of the panel, and widens the reach to the pivot row's.
func (e *LU) swap(k, pivot, end int) {
	e.right = max(e.right, e.lastColumn[pivot]+1, end)
	reach := max(e.right, e.lastColumn[k]+1)
	e.lastColumn[pivot] = e.lastColumn[k]
	a, b := e.row(k, end, reach), e.row(pivot, end, reach)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
	e.pivots[k] = pivot
}

// update subtracts L U from what lies below and right of the panel.
func (e *LU) update(first, end int) {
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
