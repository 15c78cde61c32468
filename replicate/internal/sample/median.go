// Package sample summarises a set of numbers.
//
// gonum's stat.Quantile is not used: for an even count, neither of its kinds
// gives the mean of the two middle values.
package sample

import (
	"math"
	"slices"
)

// Median returns the middle value, or the mean of the two middle ones. It is
// NaN if there are no values or one is NaN. The values keep their order.
func Median(values []float64) float64 {
	if len(values) == 0 || slices.ContainsFunc(values, math.IsNaN) {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	middle := len(sorted) / 2
	if len(sorted)%2 == 1 {
		return sorted[middle]
	}
	// Halving first keeps the sum from overflowing.
	return sorted[middle-1]/2 + sorted[middle]/2
}
