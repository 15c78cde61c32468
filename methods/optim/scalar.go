package optim

import (
	"fmt"
	"math"
	"sort"
)

// A Scalar is the problem of maximising a continuous function on [Min, Max].
// Its methods locate a maximum by the sign of the slope, which fixes the
// argument to rounding even at a kink; comparing values would give half the
// digits.
type Scalar struct {
	Func     func(x float64) (value, slope float64)
	Min, Max float64
	// SlopeBounds, if not nil, encloses the slope between two functions that never
	// rise. [Scalar.Scan] then stops where they show that no peak can follow.
	SlopeBounds func(x float64) (least, most float64)
}

func (p Scalar) check() error {
	if !(p.Min <= p.Max) || math.IsInf(p.Max-p.Min, 0) {
		return fmt.Errorf("optim: [%g, %g] is not a finite interval", p.Min, p.Max)
	}
	return nil
}

func (p Scalar) slope(x float64) float64 {
	_, slope := p.Func(x)
	return slope
}

func (p Scalar) tolerance() float64 { return epsilon * max(math.Abs(p.Min), math.Abs(p.Max)) }

// Climb returns the local maximum uphill from start, which is the global one
// if the function is concave. Step is the expected distance to it: a good
// start and step save evaluations, and any others give the same answer.
func (p Scalar) Climb(start, step float64) (float64, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	if math.IsNaN(start + step) {
		return 0, fmt.Errorf("optim: cannot climb from %g by %g", start, step)
	}
	start = max(p.Min, min(p.Max, start))
	from := sample{start, p.slope(start)}
	step = math.Copysign(max(math.Abs(step), 4*p.tolerance()), from.y)
	for ; !math.IsNaN(from.y); step *= 8 {
		x := max(p.Min, min(p.Max, from.x+step))
		if from.y == 0 || x == from.x {
			return from.x, nil
		}
		to := sample{x, p.slope(x)}
		if (to.y > 0) != (from.y > 0) {
			return narrow(p.slope, from, to, p.tolerance())
		}
		from = to
	}
	return 0, ErrNaN
}

// Scan returns the global maximum of a function that need not be concave. It
// cuts the interval into equal cells and refines every cell in which the slope
// turns from positive to negative, so it can miss a peak narrower than a cell.
func (p Scalar) Scan(cells int) (float64, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	cells = max(cells, 1)
	best := sample{p.Min, math.Inf(-1)}
	var left sample
	edge := func(i int) float64 {
		if i == cells {
			return p.Max
		}
		return p.Min + (p.Max-p.Min)*float64(i)/float64(cells)
	}
	first, last := 0, cells
	if p.SlopeBounds != nil {
		first = max(0, sort.Search(cells, func(i int) bool { least, _ := p.SlopeBounds(edge(i)); return !(least > 0) })-2)
		last = min(cells, sort.Search(cells, func(i int) bool { _, most := p.SlopeBounds(edge(i)); return most < 0 })+1)
	}
	for i := first; i <= last; i++ {
		x := edge(i)
		value, slope := p.Func(x)
		if math.IsNaN(value) || math.IsNaN(slope) {
			return 0, ErrNaN
		}
		right := sample{x, slope}
		if left.y > 0 && right.y <= 0 {
			peak, err := narrow(p.slope, left, right, p.tolerance())
			if err != nil {
				return 0, err
			}
			x = peak
			value, _ = p.Func(x)
		} else if !(i == 0 && slope <= 0 || i == cells && slope >= 0) {
			// Not a peak: it could win only through rounding.
			value = math.Inf(-1)
		}
		if value > best.y {
			best = sample{x, value}
		}
		left = right
	}
	return best.x, nil
}
