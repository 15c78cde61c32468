package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A jet is a function's level and first two derivatives at a point.
type jet struct{ level, slope, bend float64 }

func signOf(x float64) float64 {
	if x < 0 {
		return -1
	}
	return 1
}

// agree reports whether two numbers differ by no more than the rounding of a formula whose terms have some size.
func agree(a, b, size float64) bool {
	const rounding = 1e-10
	return math.Abs(a-b) <= rounding*(size+math.Abs(a))
}

// within returns some points of an interval, whose ends may be infinite. A size then stands in for its width.
func within(low, high, size float64) []float64 {
	switch {
	case number.Finite(low) && number.Finite(high):
		width := high - low
		return []float64{low + 0.5*width, low + 0.1*width, low + 0.9*width}
	case number.Finite(low):
		return []float64{low + 0.1*size, low + 0.01*size, low + 0.001*size, low + size}
	case number.Finite(high):
		return []float64{high - 0.1*size, high - 0.01*size, high - 0.001*size, high - size}
	}
	return []float64{0.1 * size, -0.1 * size, 0.5 * size, -0.5 * size}
}

// lowest returns where a condition starts to hold, if it holds for all greater numbers. The search begins at
// a start, in steps of some size. It returns -Inf if the condition seems always to hold, and +Inf if never.
func lowest(holds func(float64) bool, start, size float64) float64 {
	const farthest, stride, precision = 1e7, 8, 1e-15
	direction := 1.0
	first := holds(start)
	if first {
		direction = -1
	}
	near := start
	for step := size; step < farthest*size; step *= stride {
		far := start + direction*step
		if holds(far) != first {
			low, high := bisect(holds, min(near, far), max(near, far), precision*size)
			if high == 0 {
				return 0
			}
			return low
		}
		near = far
	}
	return direction * math.Inf(1)
}

// bisect narrows an interval, at whose high end a condition holds and at whose low end it does not.
func bisect(holds func(float64) bool, low, high, width float64) (float64, float64) {
	for high-low > width {
		middle := (low + high) / 2
		// Formulas tend to end exactly at 0.
		if low < 0 && high > 0 {
			middle = 0
		}
		if middle <= low || middle >= high {
			break
		}
		if holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return low, high
}

// cubic evaluates Hermite's cubic, given its rise over a width and its slopes at the two ends, at some
// distance from the first. The level is the rise so far.
func cubic(distance, width, rise, first, second float64) (level, slope float64) {
	inverse := 1 / width
	t := distance * inverse
	chord := rise * inverse
	a := 3*chord - 2*first - second
	b := first + second - 2*chord
	return distance * (first + t*(a+t*b)), first + t*(2*a+3*t*b)
}

// tangents evaluates a function that has a kink between two close nodes, where its two tangents meet.
func tangents(x float64, nodes, levels []float64, first, second float64) (level, slope float64) {
	left := levels[0] + first*(x-nodes[0])
	right := levels[1] + second*(x-nodes[1])
	if (right > left) == (second > first) {
		return right, second
	}
	return left, first
}

// interval returns the i for which x is between nodes i and i + 1, or the nearest such. There must be two nodes.
func interval(nodes []float64, x float64) int {
	low, high := 0, len(nodes)-1
	for high-low > 1 {
		middle := (low + high) / 2
		if nodes[middle] <= x {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
