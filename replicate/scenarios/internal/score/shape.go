package score

import (
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// ShapeRounding is the loss of shape that rounding can explain.
const ShapeRounding = 1e-9

// ShapeLoss returns how far a function's slope rises from left to right, and how far it falls below
// zero, as shares of its range. Both are zero if it is concave and increasing.
func ShapeLoss(f approx.Function, x []float64) (convexity, decrease float64) {
	slopes := approx.Sample(f, x).Slope
	span := max(slices.Max(slopes), 0) - min(slices.Min(slopes), 0)
	if span == 0 {
		return 0, 0
	}
	least := slopes[0]
	for _, s := range slopes {
		least = min(least, s)
		convexity = max(convexity, s-least)
	}
	return convexity / span, max(0, -least) / span
}
