// Package power raises positive numbers to the powers of utility functions.
package power

import "math"

// Within these limits no product leaves the range of a float64: 1e15^16 is 1e240.
const (
	maxWhole  = 16
	leastBase = 1e-15
	mostBase  = 1e15
)

// Of returns x^p. For a small p it takes the steps of math.Pow, to the same bits, without
// the special cases and the scaling that take most of that function's time.
func Of(x, p float64) float64 {
	size := math.Abs(p)
	if !(size <= maxWhole && leastBase < x && x < mostBase) {
		return math.Pow(x, p)
	}
	whole := int(size)
	result := 1.0
	switch fraction := size - float64(whole); {
	case fraction == 0:
	case size == 0.5:
		result = math.Sqrt(x)
	case fraction > 0.5:
		result = math.Exp((fraction - 1) * math.Log(x))
		whole++
	default:
		result = math.Exp(fraction * math.Log(x))
	}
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
