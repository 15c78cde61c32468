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

// argMax returns the place of the first largest value. There must be a value, and no NaN.
func argMax(values []float64) (place int) {
	// As integers in the same order they compare without branches, which would be guesses.
	top := int64(math.MinInt64)
	for i, v := range values {
		bits := int64(math.Float64bits(v))
		flip := (bits >> 63) & math.MaxInt64 // a negative number's other bits run the wrong way
		key := bits ^ flip
		if key > top {
			place = i
		}
		top = max(top, key)
	}
	return place
}
