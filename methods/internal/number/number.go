// Package number has the smallest functions of numbers that the solvers share.
package number

import "math"

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// NotFinite is the opposite, for searching a slice.
func NotFinite(x float64) bool { return !Finite(x) }

// Count is 1 for true and 0 for false. It compiles to no branch,
// which matters where the outcome is a coin toss.
func Count(b bool) int {
	if b {
		return 1
	}
	return 0
}
