package layer

import "math"

// A Row gathers one row of a sparse matrix.
type Row struct {
	entries []float64
	used    []bool
	columns []int32
}

func newRow(size int) *Row { return &Row{entries: make([]float64, size), used: make([]bool, size)} }

// Add adds to the entry in a column.
func (r *Row) Add(column int, entry float64) {
	if !r.used[column] {
		r.used[column] = true
		r.columns = append(r.columns, int32(column))
	}
	r.entries[column] += entry
}

// AddScaled adds a multiple of some entries, from a column on.
func (r *Row) AddScaled(column int, multiple float64, entries []float64) {
	for j, entry := range entries {
		r.Add(column+j, multiple*entry)
	}
}

// A block is some consecutive rows.
type block struct {
	first   int
	ends    []int
	columns []int32
	entries []float64
}

// take moves a row into the block, and leaves it empty.
func (b *block) take(r *Row) {
	for _, column := range r.columns {
		entry := r.entries[column]
		// A slope that is not finite gives no usable row; the next sweep sets that node right.
		if entry != 0 && math.Abs(entry) < math.Inf(1) {
			b.columns = append(b.columns, column)
			b.entries = append(b.entries, entry)
		}
		r.entries[column] = 0
		r.used[column] = false
	}
	r.columns = r.columns[:0]
	b.ends = append(b.ends, len(b.columns))
}

func (b *block) apply(dst, x []float64) {
	start := 0
	for i, end := range b.ends {
		sum := 0.0
		entries := b.entries[start:end]
		for j, column := range b.columns[start:end] {
			sum += entries[j] * x[column]
		}
		dst[b.first+i] = sum
		start = end
	}
}
