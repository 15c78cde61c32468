package mdp

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

func changeRange(to, from []float64) (least, most float64) { return kernel.Range(to, -1, from) }

func largestChange(to, from []float64) float64 {
	least, most := changeRange(to, from)
	return max(-least, most)
}

func largest(values []float64) float64 {
	least, most := kernel.Range(values, 0, values)
	return max(-least, most)
}

// topTwo returns the place of the first largest value, that value, and the largest of
// the others. There must be a value, and no NaN.
func topTwo(values []float64) (place int, best, second float64) {
	// As integers in the same order they compare without branches, which would be guesses.
	const sign = math.MinInt64
	ordered := func(bits int64) int64 { return bits ^ (bits>>63)&^sign }
	top, next := int64(sign), ordered(int64(math.Float64bits(math.Inf(-1))))
	for i, v := range values {
		key := ordered(int64(math.Float64bits(v)))
		if key > top {
			place = i
		}
		top, next = max(top, key), max(next, min(top, key))
	}
	return place, values[place], math.Float64frombits(uint64(ordered(next)))
}
