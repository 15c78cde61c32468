package approx_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
)

func TestSlopeBoundsHoldAndNeverRise(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	fits := []approx.Fitter{
		approx.Polynomial{}, approx.HermitePolynomial{}, approx.Rational{}, approx.Cubic{},
		approx.BSpline{Degree: 1}, approx.BSpline{Degree: 2}, approx.BSpline{Degree: 5},
	}
	logarithm := approx.Func(func(x float64) (float64, float64) { return math.Log(x), 1 / x })
	tangents := 0
	for trial := range 210 {
		data := approx.Sample(logarithm, approx.ChebyshevZeros(approx.Interval{Min: 1, Max: 9}, 2+rng.IntN(20)))
		noise := math.Pow10(-rng.IntN(6))
		for i := range data.Value {
			data.Value[i] += noise * rng.NormFloat64()
		}
		fit := fits[trial%len(fits)]
		f, err := fit.Fit(data)
		if err != nil {
			t.Fatal(err)
		}
		bounds := f.(interface{ SlopeBounds(float64) approx.Interval }).SlopeBounds
		before := approx.Interval{Min: math.Inf(1), Max: math.Inf(1)}
		for _, x := range approx.Uniform(approx.Interval{Min: 0, Max: 10}, 2003) {
			const rounding = 1e-11
			value, slope := f.Eval(x)
			at := bounds(x)
			if math.Abs(at.Clamp(slope)-slope) > rounding || max(at.Min-before.Min, at.Max-before.Max) > rounding {
				t.Fatalf("trial %d, %T at %g: slope %g, bounds %v after %v", trial, fit, x, slope, at, before)
			}
			before = at
			if !f.(interface{ UnderTangent(x, slope float64) bool }).UnderTangent(x, slope) {
				continue
			}
			tangents++
			other := 12*rng.Float64() - 1
			if above, _ := f.Eval(other); above > value+slope*(other-x)+rounding {
				t.Fatalf("trial %d, %T: at %g it is above its tangent at %g", trial, fit, other, x)
			}
		}
	}
	if tangents < 100_000 {
		t.Errorf("only %d tangents were known to lie above", tangents)
	}
}

func TestAFieldDoesNotDependOnEarlierPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for dim := 1; dim <= 3; dim++ {
		space, err := approx.Complete(slices.Repeat([]approx.Interval{{Min: 0, Max: 15}}, dim), []int{5, 3, 4}[:dim])
		if err != nil {
			t.Fatal(err)
		}
		values := make([]float64, len(space.Nodes()))
		for i := range values {
			values[i] = rng.NormFloat64()
		}
		surface, err := space.Fit(values)
		if err != nil {
			t.Fatal(err)
		}
		used := surface.Field()
		x, got, want := make([]float64, dim), make([]float64, dim), make([]float64, dim)
		for range 500 {
			x[rng.IntN(dim)] = float64(rng.IntN(20)) // so that coordinates come back
			if used(x, got) != surface.Field()(x, want) || !slices.Equal(got, want) {
				t.Fatalf("at %v the gradient is %v, and from a fresh field %v", x, got, want)
			}
		}
	}
}
