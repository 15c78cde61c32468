package optim

import (
	"fmt"
	"math"
)

// A Scalar is the problem of maximising a function on [Min, Max].
// Its methods locate a maximum by the sign of the slope, which fixes the
// argument to rounding even at a kink; comparing values would give half the
// digits.
type Scalar struct {
	Func     func(x float64) (value, slope float64)
	Min, Max float64
	// SlopeBounds, if not nil, encloses the slope between two functions that never
	// rise. [Scalar.Scan] then stops where they show that no peak can follow.
	SlopeBounds func(x float64) (least, most float64)
	// Continuous promises that the function has no jumps, and spares [Scalar.Scan] the
	// search for them.
	Continuous bool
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
			return p.turn(p.slope, from, to)
		}
		from = to
	}
	return 0, ErrNaN
}

// turn returns the point between a and b at which a slope changes sign.
func (p Scalar) turn(slope func(float64) float64, a, b sample) (float64, error) {
	// Bounds this much larger than the answer only stand for "no limit", and must not cost it digits.
	const generous = 1e6
	tolerance := p.tolerance()
	x, err := narrow(slope, a, b, tolerance)
	if err != nil || generous*epsilon*math.Abs(x) >= tolerance {
		return x, err
	}
	low := max(min(a.x, b.x), x-2*tolerance)
	high := min(max(a.x, b.x), x+2*tolerance)
	left := sample{low, slope(low)}
	right := sample{high, slope(high)}
	if !(left.y > 0 && right.y < 0) {
		return x, nil
	}
	return narrow(slope, left, right, epsilon*tolerance)
}
