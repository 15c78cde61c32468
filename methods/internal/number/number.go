// Package number has the tests of a float64 that the solvers share.
package number

import "math"

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// NotFinite is the opposite, for searching a slice.
func NotFinite(x float64) bool { return !Finite(x) }
