// Package power raises positive numbers to the powers of utility functions.
package power

import "math"

// Of returns x^p. For a small whole p it multiplies as math.Pow does, to the same
// bits, without the scaling that takes most of that function's time.
func Of(x, p float64) float64 {
	whole := int(math.Abs(p))
	if whole > 16 || float64(whole) != math.Abs(p) || !(1e-15 < x && x < 1e15) {
		return math.Pow(x, p)
	}
	result := 1.0
	for ; whole > 0; whole, x = whole>>1, x*x {
		if whole&1 == 1 {
			result *= x
		}
	}
	if p < 0 {
		return 1 / result
	}
	return result
}
