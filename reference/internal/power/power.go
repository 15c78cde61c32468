// Package power raises positive numbers to the powers of utility functions.
package power

import "math"

// Within these limits no product leaves the range of a float64: 1e15^16 is 1e240.
const (
	maxWhole  = 16
	leastBase = 1e-15
	mostBase  = 1e15
)

// Of returns x^p. For a small whole p it multiplies as math.Pow does, to the same
// bits, without the scaling that takes most of that function's time.
func Of(x, p float64) float64 {
	whole := int(math.Abs(p))
	if whole > maxWhole || float64(whole) != math.Abs(p) || !(leastBase < x && x < mostBase) {
		return math.Pow(x, p)
	}
	result := 1.0
	for ; whole > 0; whole >>= 1 {
		if whole&1 == 1 {
			result *= x
		}
		x *= x
	}
	if p < 0 {
		return 1 / result
	}
	return result
}
