package quadrature_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/sequence"
)

func must(r quadrature.Rule, err error) quadrature.Rule {
	if err != nil {
		panic(err)
	}
	return r
}

// miss returns the rule's error for the mean of a monomial over the cube.
func miss(r quadrature.Rule, powers ...int) float64 {
	want := 1.0
	for _, p := range powers {
		want *= float64(1-p%2) / float64(p+1)
	}
	return math.Abs(math.Ldexp(r.Sum(func(x []float64) float64 {
		product := 1.0
		for i, p := range powers {
			product *= math.Pow(x[i], float64(p))
		}
		return product
	}), -len(powers)) - want)
}

func TestDegreesOfExactness(t *testing.T) {
	rules := map[int]quadrature.Rule{1: must(quadrature.Trapezoid(6)), 3: must(quadrature.Simpson(7))}
	for n := 3; n <= 60; n++ { // 26 among them
		rules[2*n-1] = must(quadrature.GaussLegendre(n))
	}
	for degree, r := range rules {
		for p := range degree + 1 {
			if e := miss(r, p); e > 1e-15 {
				t.Errorf("the rule of degree %d misses x^%d by %g", degree, p, e)
			}
		}
		if degree < 20 && miss(r, degree+1) < 1e-8 {
			t.Errorf("the rule of degree %d is exact beyond it", degree)
		}
	}
}

func TestRulesInSeveralDimensions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for dim := 1; dim <= 10; dim++ {
		rules := map[int]quadrature.Rule{3: must(quadrature.Monomial3(dim)), 5: must(quadrature.Monomial5(dim))}
		if line := must(quadrature.GaussLegendre(4)); dim == 3 {
			rules[7] = must(quadrature.Product(line, line, line))
		}
		for degree, r := range rules {
			for range 200 {
				powers := make([]int, dim)
				for range rng.IntN(degree + 1) {
					powers[rng.IntN(min(dim, 3))]++
				}
				rng.Shuffle(dim, func(i, j int) { powers[i], powers[j] = powers[j], powers[i] })
				if e := miss(r, powers...); e > 1e-14 {
					t.Fatalf("degree %d misses the powers %v by %g", degree, powers, e)
				}
			}
		}
	}
}

func TestNormalMomentsAtHighOrder(t *testing.T) {
	for _, n := range []int{3, 21, 199, 400, 2000} {
		r := must(quadrature.Normal(n, 2, 1))
		for p, want := range []float64{1, 0, 1, 0, 3} {
			if got := r.Sum(func(x []float64) float64 {
				return math.Pow(x[0]-2,
					float64(p))
			}); !(math.Abs(got-want) < 1e-13) {
				t.Errorf("n = %d: moment %d is %v", n, p, got)
			}
		}
	}
}

func TestClosedForms(t *testing.T) {
	exp := func(x []float64) float64 { return math.Exp(x[0]) }
	on := func(r quadrature.Rule) quadrature.Rule { return must(r.On([]float64{0}, []float64{1})) }
	for name, c := range map[string]struct {
		rule            quadrature.Rule
		want, tolerance float64
	}{
		"Legendre":        {on(must(quadrature.GaussLegendre(26))), math.E - 1, 1e-15},
		"Chebyshev":       {on(must(quadrature.Chebyshev(100))), math.E - 1, 1e-4},
		"Sobol":           {on(must(quadrature.LowDiscrepancy(sequence.Sobol, 1, 4095))), math.E - 1, 1e-4},
		"Gauss-Chebyshev": {must(quadrature.GaussChebyshev(9)), math.Pi * 1.2660658777520083, 2e-15}, // π I₀(1)
		"lognormal":       {must(quadrature.Normal(15, 0.1, 0.5)), math.Exp(0.1 + 0.125), 1e-15},
	} {
		if got := c.rule.Sum(exp); math.Abs(got-c.want) > c.tolerance {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestImpossibleSizesAreRefused(t *testing.T) {
	line := must(quadrature.Trapezoid(1000))
	_, even := quadrature.Simpson(4)
	_, none := quadrature.GaussHermite(0)
	_, huge := quadrature.Product(line, line, line)
	for _, err := range []error{even, none, huge} {
		if !errors.Is(err, quadrature.ErrSize) {
			t.Errorf("error %v", err)
		}
	}
}

func Example() {
	shock, err := quadrature.Normal(7, 0, 0.2)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.10f, exactly %.10f\n", shock.Sum(func(x []float64) float64 { return math.Exp(x[0]) }), math.Exp(0.02))
	// Output: 1.0202013400, exactly 1.0202013400
}

func TestRulesWithThousandsOfNodes(t *testing.T) {
	exp := func(x []float64) float64 { return math.Exp(x[0]) }
	normal := must(quadrature.Normal(5000, 0, 6))
	certain := must(quadrature.Normal(1, 0, 0))
	const besselI0 = 1.2660658777520084 // at 1
	for name, c := range map[string]struct {
		rule            quadrature.Rule
		want, tolerance float64
	}{
		"normal":          {normal, math.Exp(18), 1e-13},
		"product":         {must(quadrature.Product(normal, certain)), math.Exp(18), 1e-13},
		"hermite":         {must(quadrature.GaussHermite(2001)), math.SqrtPi * math.Exp(0.25), 1e-13},
		"legendre":        {must(quadrature.GaussLegendre(2000)), 2 * math.Sinh(1), 1e-13},
		"gauss-chebyshev": {must(quadrature.GaussChebyshev(5000)), math.Pi * besselI0, 1e-13},
		"chebyshev":       {must(quadrature.Chebyshev(5000)), 2 * math.Sinh(1), 1e-7},
		"trapezoid":       {must(quadrature.Trapezoid(5000)), 2 * math.Sinh(1), 1e-7},
		"simpson":         {must(quadrature.Simpson(5001)), 2 * math.Sinh(1), 1e-13},
	} {
		if got := c.rule.Sum(exp); !(math.Abs(got/c.want-1) <= c.tolerance) {
			t.Errorf("%s: the integral of exp is %v, want %v", name, got, c.want)
		}
	}
}
