// Package spot checks a caller's derivatives and promises of concavity at a few points.
// It objects only to what a kink, a jump, an infinite slope or noise cannot explain.
package spot

import (
	"fmt"
	"math"
)

// A Curve is a function of one variable, with the slope that its author claims.
// It returns NaN where it is not defined.
type Curve func(x float64) (value, slope float64)

// A Point is a sample of a [Curve].
type Point struct{ X, Value, Slope float64 }

// At samples the curve.
func (f Curve) At(x float64) Point {
	value, slope := f(x)
	return Point{x, value, slope}
}

const (
	// rounding is the share of a value that many operations may have lost.
	rounding = 1e-14
	// tolerance is the share by which a slope may be off. It admits slopes from differences,
	// and costs a maximum only about its square.
	tolerance = 2e-4
)

func chord(a, b Point) float64 { return (b.Value - a.Value) / (b.X - a.X) }

// chordNoise is the error that rounding can put in a chord's slope.
func chordNoise(a, b Point) float64 {
	return rounding * (math.Abs(a.Value) + math.Abs(b.Value)) / math.Abs(b.X-a.X)
}

// Straight reports whether two points lie on a line that has the slope claimed at both.
// It lets samples that are already at hand stand in for a check.
func Straight(a, b Point) bool {
	if a.X == b.X {
		return true
	}
	const share = 1e-12 // of the slope: rounding, with room for a sum of many terms
	slope := chord(a, b)
	slack := share*math.Abs(slope) + chordNoise(a, b)
	return math.Abs(a.Slope-slope) <= slack && math.Abs(b.Slope-slope) <= slack
}

// A Mismatch is a place where a curve's values contradict its slope.
type Mismatch struct{ X, Claimed, Numerical float64 }

// Blame returns the error for a mismatch in the derivative of this name.
func (m Mismatch) Blame(name string) error {
	return fmt.Errorf("the derivative %s is given as %.6g, but numerically it is %.6g", name, m.Claimed, m.Numerical)
}

// Slope compares slopes with chords on ever shorter pieces of the way from x to end, and
// returns nil unless they disagree. It never samples x itself, which may be a kink.
//
// As the pieces shrink, a gap that curvature causes falls, and one that noise or a jump causes
// grows. A wrong slope leaves the same gap each time. So does a fine staircase, until the
// pieces fit on one stair.
func (f Curve) Slope(x, end float64) *Mismatch {
	const (
		first      = 1.0 / 64 // share of the way at which the first piece ends
		leastRoom  = 1e-9     // share of x; a shorter way is mostly rounding
		shrink     = 8
		pieces     = 8   // the last is about 1e-8 of the way
		steady     = 0.1 // the share by which the same gap may vary
		convincing = 2   // repeats of a gap
	)
	step := first * (end - x)
	if math.Abs(end-x) <= leastRoom*math.Abs(x) {
		return nil
	}
	far := f.At(x + step)
	var (
		wrong             *Mismatch
		lastGap, steepest float64
		repeats           int
	)
	for piece := range pieces {
		step /= shrink
		near := f.At(x + step)
		numerical := chord(near, far)
		claimed := (near.Slope + far.Slope) / 2
		gap := numerical - claimed
		noise := chordNoise(near, far) + rounding*math.Abs(claimed*x/step)
		steepest = max(steepest, min(math.Abs(near.Slope), math.Abs(far.Slope)))
		switch {
		case wrong != nil && !(2*noise < math.Abs(wrong.Numerical-wrong.Claimed)):
			return wrong
		case !(math.Abs(gap) > tolerance*steepest+noise) || math.IsInf(gap, 0):
			return nil
		case math.Abs(gap-lastGap) <= steady*math.Abs(gap):
			repeats++
		case wrong == nil && piece > 1 && math.Abs(gap) > 2*math.Abs(lastGap):
			return nil
		default:
			repeats = 0
		}
		if repeats == convincing && wrong == nil {
			wrong = &Mismatch{X: (near.X + far.X) / 2, Claimed: claimed, Numerical: numerical}
		}
		far, lastGap = near, gap
	}
	return wrong
}

// Around is [Curve.Slope] on both sides of x, within low and high.
func (f Curve) Around(x, low, high float64) *Mismatch {
	if wrong := f.Slope(x, high); wrong != nil {
		return wrong
	}
	return f.Slope(x, low)
}

// Bend looks for a place between low and high where the curve is not concave. It samples both
// ends, and a point in each of some equal cells. Shift, above 0 and below 1, places that point.
func (f Curve) Bend(low, high float64, cells int, shift float64) (x float64, found bool) {
	if !(low < high) {
		return 0, false
	}
	left := f.At(low)
	for i := range cells + 1 {
		right := f.At(min(high, low+(high-low)*(float64(i)+shift)/float64(cells)))
		if bendsUp(left, right) {
			return (left.X + right.X) / 2, true
		}
		left = right
	}
	return 0, false
}

// bendsUp reports whether either point lies above the other's tangent.
func bendsUp(left, right Point) bool {
	slope := chord(left, right)
	slack := tolerance*math.Abs(slope) + chordNoise(left, right)
	return slope > left.Slope+slack || slope < right.Slope-slack
}

// Shift returns the k-th of a sequence of numbers that fills (0, 1) evenly, so that successive
// checks look at different places.
func Shift(k int) float64 {
	_, share := math.Modf(0.5 + math.Abs(float64(k))*math.Phi)
	return share
}

// Indices returns count evenly spread indices below n, or all of them. The seed moves them.
func Indices(n, count, seed int) []int {
	indices := make([]int, min(n, count))
	for k := range indices {
		indices[k] = int((float64(k) + Shift(seed)) * float64(n) / float64(len(indices)))
	}
	return indices
}
