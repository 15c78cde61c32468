package functions

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
)

func TestClosedFormsAreConsistent(t *testing.T) {
	central := &fd.Settings{Formula: fd.Central}
	for _, f := range All() {
		previous := math.Inf(1)
		for x := -1.0; x <= 1; x += 0.125 {
			value, slope := f.Eval(x)
			level := func(x float64) float64 { return f.Ridge([]float64{x}) }
			valueGap := math.Abs(fd.Derivative(f.antiderivative, x, central) - value)
			slopeGap := math.Abs(fd.Derivative(level, x, central) - slope)
			if valueGap > 1e-7 || slopeGap > 1e-6 {
				t.Errorf("%s at %g: the derivatives disagree", f.Name, x)
			}
			if !(0 < slope && slope < previous) {
				t.Errorf("%s at %g: not increasing and concave", f.Name, x)
			}
			previous = slope
		}
	}
}

func Example() {
	fmt.Printf("%.6f %.6f\n", All()[0].Integral(1), 4-math.Sinh(1))
	// Output: 2.824799 2.824799
}
