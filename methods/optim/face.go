package optim

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
)

// A face is a working set: variables held at a bound, and constraints held as
// equalities.
type face struct {
	program *Program
	fixed   []bool // by variable
	active  []bool // by constraint

	free    []int       // the variables not fixed
	rows    []int       // the active constraints that are independent
	normals linalg.Span // those rows, on the free variables

	// Scratch space, since a step on a small face takes less time than an allocation.
	columns     []float64 // which normals holds
	part        []float64
	multipliers []float64 // by constraint, and zero but for the rows
}

func (f *face) refactor() {
	for _, i := range f.rows {
		f.multipliers[i] = 0
	}
	f.free = f.free[:0]
	f.columns = f.columns[:0]
	f.rows = f.rows[:0]
	f.normals.Reset()
	for j, fixed := range f.fixed {
		if !fixed {
			f.free = append(f.free, j)
		}
	}
	for i, active := range f.active {
		if !active {
			continue
		}
		start := len(f.columns)
		f.columns = append(f.columns, f.gather(f.program.Constraints[i].Row)...)
		if f.normals.Add(f.columns[start:]) != nil {
			f.rows = append(f.rows, i)
		}
	}
}

// gather returns the entries of v for the free variables. They are valid until the next call.
func (f *face) gather(v []float64) []float64 {
	part := f.part[:len(f.free)]
	for k, j := range f.free {
		part[k] = v[j]
	}
	return part
}

// dot returns row·v for a v given on the free variables.
func (f *face) dot(row, v []float64) (sum float64) {
	for k, j := range f.free {
		sum += row[j] * v[k]
	}
	return sum
}

// reduce splits a gradient into its part along the face and one multiplier for
// each constraint. The multipliers are valid until the face changes.
func (f *face) reduce(grad []float64) (reduced, multipliers []float64) {
	reduced = slices.Clone(f.gather(grad))
	multipliers = f.multipliers
	for k, weight := range f.normals.Regress(reduced) {
		multipliers[f.rows[k]] = weight
	}
	return reduced, multipliers
}

// advance adds a step on the free variables to x, within the bounds.
func (f *face) advance(x, step []float64) {
	for k, j := range f.free {
		x[j] = max(f.program.Lower[j], min(f.program.Upper[j], x[j]+step[k]))
	}
}

// restore undoes rounding drift: it moves x the least distance onto the face.
func (f *face) restore(x []float64) {
	gaps := f.part[:len(f.rows)] // independent rows are no more than the variables
	for k, i := range f.rows {
		c := f.program.Constraints[i]
		gaps[k] = c.Bound - floats.Dot(c.Row, x)
	}
	f.advance(x, f.normals.Shortest(len(f.free), gaps))
}
