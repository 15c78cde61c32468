package twogoods_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/bellmark/bellmark/reference/twogoods"
)

func TestClosedFormSolvesTheBellmanEquation(t *testing.T) {
	for periods := 1; periods < 9; periods++ {
		now, later := twogoods.Solve(periods), twogoods.Solve(periods-1)
		for _, k := range [][]float64{{twogoods.Low, twogoods.Low}, {0.02, 0.1}, {twogoods.High, twogoods.High}} {
			best := now.Next(k)
			total := func(a, b float64) float64 {
				next := []float64{a * best[0], b * best[1]}
				return math.Log(twogoods.Output(k)-next[0]-next[1]) + twogoods.Discount*later.Value(next)
			}
			nearby := max(total(1.001, 1), total(0.999, 1), total(1, 1.001), total(1, 0.999))
			if math.Abs(total(1, 1)-now.Value(k)) > 1e-14 || nearby > total(1, 1) {
				t.Errorf("%d periods at %v: not the maximum", periods, k)
			}
			if min(best[0], best[1]) < twogoods.Low || max(best[0], best[1]) > twogoods.High {
				t.Errorf("%d periods at %v: %v leaves the box", periods, k, best)
			}
		}
	}
}

func Example() {
	fmt.Printf("%.4f\n", twogoods.Solve(1).Next([]float64{0.09, 0.09}))
	// Output: [0.0579 0.0387]
}
