package riccati

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSolutionsAreFixedPoints(t *testing.T) {
	for _, p := range Problems() {
		var next, curvature, slope mat.Dense
		next.Scale(p.Discount, p.X)
		curvature.Add(p.R, product(p.B.T(), &next, p.B))
		slope.Add(p.N.T(), product(p.B.T(), &next, p.A))
		if !mat.EqualApprox(product(&curvature, p.F), &slope, 1e-12) ||
			!mat.EqualApprox(sum(product(slope.T(), p.F), p.X), sum(product(p.A.T(), &next, p.A), p.Q), 1e-12) {
			t.Errorf("%s does not solve its Riccati equation", p.Name)
		}
	}
}

// From x = 1 the recursion x -> 4x/(1 + x) gives 2, 8/3 and 32/11.
func TestFiniteHorizon(t *testing.T) {
	x, f, err := Problems()[0].Finite(3)
	if err != nil || math.Abs(x.At(0, 0)-32.0/11) > 1e-15 || math.Abs(f.At(0, 0)-16.0/11) > 1e-15 {
		t.Error(x, f, err)
	}
}

func Example() {
	p := Problems()[0]
	fmt.Println(p.Name, p.X.At(0, 0), p.F.At(0, 0))
	// Output: costless-unstable 3 1.5
}
