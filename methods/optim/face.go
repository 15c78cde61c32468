package optim

import (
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
}

func (f *face) refactor() {
	f.free = f.free[:0]
	f.rows = f.rows[:0]
	f.normals = linalg.Span{}
	for j, fixed := range f.fixed {
		if !fixed {
			f.free = append(f.free, j)
		}
	}
	for i, active := range f.active {
		if active && f.normals.Add(f.gather(f.program.Constraints[i].Row)) != nil {
			f.rows = append(f.rows, i)
		}
	}
}

// gather returns the entries of v for the free variables.
func (f *face) gather(v []float64) []float64 {
	part := make([]float64, len(f.free))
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
// each constraint.
func (f *face) reduce(grad []float64) (reduced, multipliers []float64) {
	reduced = f.gather(grad)
	multipliers = make([]float64, len(f.active))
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
	gaps := make([]float64, len(f.rows))
	for k, i := range f.rows {
		c := f.program.Constraints[i]
		gaps[k] = c.Bound - floats.Dot(c.Row, x)
	}
	f.advance(x, f.normals.Shortest(len(f.free), gaps))
}
