package search

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/optim"
)

// A Region is the set of controls within finite bounds and linear limits.
type Region struct {
	Lower, Upper []float64
	Limits       []optim.Constraint
}

// A Spread is a sequence of points that fills a box evenly.
type Spread []float64

// spreads holds the sequences in few dimensions, which every search would otherwise work out again.
var spreads = sync.OnceValue(func() (all [8]Spread) {
	for dim := range all {
		all[dim] = newSpread(dim)
	}
	return all
})

// SpreadFor returns the sequence in this many dimensions.
func SpreadFor(dim int) Spread {
	if all := spreads(); dim < len(all) {
		return all[dim]
	}
	return newSpread(dim)
}

// newSpread takes as steps the powers of the root of x^(d+1) = x + 1, which for d = 1 is
// the golden ratio.
func newSpread(dim int) Spread {
	root := 2.0
	for range 50 {
		root = math.Pow(1+root, 1/float64(dim+1))
	}
	steps := make(Spread, dim)
	for i := range steps {
		steps[i] = math.Pow(root, -float64(i+1))
	}
	return steps
}

// Point writes the n-th point of the box from lower to upper.
func (s Spread) Point(dst, lower, upper []float64, n int) {
	for i, step := range s {
		_, share := math.Modf(0.5 + float64(n)*step)
		dst[i] = lower[i] + share*(upper[i]-lower[i])
	}
}

// HasEquality reports whether any limit is one.
func (r Region) HasEquality() bool {
	return slices.ContainsFunc(r.Limits, func(l optim.Constraint) bool { return l.Equality })
}

// Confine makes a point of the box feasible, by drawing it toward the feasible point from.
func (r Region) Confine(x, from []float64) {
	if len(r.Limits) == 0 {
		return
	}
	direction := floats.SubTo(make([]float64, len(x)), x, from)
	level := r.HasEquality()
	if level {
		r.Level(direction)
	}
	room := r.Room(from, direction)
	if room >= 1 && !level {
		return
	}
	r.Move(x, from, min(room, 1), direction)
}

// Move writes the point some way along a direction, kept within the bounds in spite of rounding.
func (r Region) Move(dst, from []float64, length float64, direction []float64) {
	for i := range dst {
		dst[i] = max(r.Lower[i], min(r.Upper[i], from[i]+length*direction[i]))
	}
}

// Level removes from a direction the part that would break an equality.
func (r Region) Level(direction []float64) {
	widths := floats.SubTo(make([]float64, len(direction)), r.Upper, r.Lower)
	var normals linalg.Span
	for _, l := range r.Limits {
		if l.Equality {
			normals.Add(floats.MulTo(make([]float64, len(widths)), l.Row, widths))
		}
	}
	for i, width := range widths {
		if width > 0 {
			direction[i] /= width
		}
	}
	before := floats.Norm(direction, 2)
	normals.Remove(direction)
	const rounding = 1e-12 // what is left of a direction that only breaks equalities
	if floats.Norm(direction, 2) <= rounding*before {
		clear(direction)
	}
	floats.Mul(direction, widths)
}

// Room returns how far a feasible point can move along a direction that keeps the equalities.
func (r Region) Room(from, direction []float64) float64 {
	room := math.Inf(1)
	for i, rate := range direction {
		if rate > 0 {
			room = min(room, (r.Upper[i]-from[i])/rate)
		} else if rate < 0 {
			room = min(room, (r.Lower[i]-from[i])/rate)
		}
	}
	for _, l := range r.Limits {
		if rate := floats.Dot(l.Row, direction); rate > 0 && !l.Equality {
			room = min(room, (l.Bound-floats.Dot(l.Row, from))/rate)
		}
	}
	return max(room, 0)
}

// Centre returns a feasible point that is well inside the region, given any feasible point.
func (r Region) Centre(from []float64) []float64 {
	const passes, points = 3, 16
	centre := slices.Clone(from)
	x := make([]float64, len(from))
	for pass := range passes {
		sum := slices.Clone(centre)
		for n := range points {
			SpreadFor(len(x)).Point(x, r.Lower, r.Upper, pass*points+n)
			r.Confine(x, centre)
			floats.Add(sum, x)
		}
		r.Move(centre, make([]float64, len(x)), 1.0/(points+1), sum)
	}
	return centre
}

// Chord returns the feasible stretch of the line through x along a direction, which it levels.
func (r Region) Chord(x, direction []float64) (low, high float64) {
	if r.HasEquality() {
		r.Level(direction)
	}
	high = r.Room(x, direction)
	if math.IsInf(high, 0) {
		return 0, 0
	}
	floats.Scale(-1, direction)
	low = -r.Room(x, direction)
	floats.Scale(-1, direction)
	return low, high
}

// Axis returns the direction that moves one control by the width of its bounds.
func (r Region) Axis(i int) []float64 {
	direction := make([]float64, len(r.Lower))
	direction[i] = r.Upper[i] - r.Lower[i]
	return direction
}

// special returns the values at which one control often escapes a fixed cost: its bounds, and zero.
func (r Region) special(i int) (values [3]float64, count int) {
	values = [3]float64{r.Lower[i], r.Upper[i], 0}
	if r.Lower[i] < 0 && 0 < r.Upper[i] {
		return values, 3
	}
	return values, 2
}

// Apart reports whether two points differ by more than this share of the box on some axis.
func (r Region) Apart(a, b []float64, share float64) bool {
	for i := range a {
		if math.Abs(a[i]-b[i]) > share*(r.Upper[i]-r.Lower[i]) {
			return true
		}
	}
	return false
}
