// Package settle holds the stopping rule of value iteration.
package settle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// DefaultSteps bounds an iteration. It reaches rounding at a discount factor of about 0.997.
const DefaultSteps = 10000

const (
	// rounding is the least tolerance that a step can be expected to meet.
	rounding = 4 * 0x1p-52
	// dwarfed is how many times its own value a node may be measured against.
	dwarfed = 100
	// patience is the number of steps without progress that show small values to be at the
	// rounding of the large ones, as they are under a polynomial fit.
	patience = 12
)

// A Rule ends an iteration when no value changes by a share of the largest. That alone would let
// one huge value, such as a penalty, excuse the rest. So values that it dwarfs must also settle
// on their own scale, for as long as they make progress.
type Rule struct {
	Tolerance float64
	// Global says that the fit gives every value the rounding of the largest, so that none has
	// a scale of its own.
	Global bool

	first []float64 // the first step's values: the scale of those that tend to zero
	least float64   // of the changes on the values' own scales
	idle  int       // steps since then
}

// Met reports whether a step from old to values, whose largest change is this share of the
// largest value, is the last.
func (r *Rule) Met(old, values []float64, change float64) bool {
	if r.first == nil {
		r.first = slices.Clone(values)
	}
	if !r.within(change) {
		r.least, r.idle = math.Inf(1), 0
		return false
	}
	own := 0.0
	for i, v := range values {
		if v != old[i] {
			size := max(math.Abs(v), math.Abs(old[i]), math.Abs(r.first[i]))
			own = max(own, math.Abs(v-old[i])/size)
		}
	}
	r.idle++
	if own < r.least || r.least == 0 {
		r.least, r.idle = own, 0
	}
	return r.Global || r.within(own/dwarfed) || r.idle >= patience
}

func (r *Rule) within(change float64) bool { return change < max(r.Tolerance, rounding) }

// Overflowed reports whether values have grown so far that the fits would soon give NaN.
func (r *Rule) Overflowed(size float64) bool {
	const (
		limit   = 1e150 // its square is still finite
		growth  = 1e50  // past the first step, for a problem whose payoffs are themselves huge
		largest = 1e300 // leaves room for a fit's sums
	)
	return size > limit && size > min(growth*floats.Norm(r.first, math.Inf(1)), largest)
}
