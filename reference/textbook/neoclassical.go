package textbook

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// A box of ln k and ln z carries a tensor product of Chebyshev polynomials. It reaches
// ten long-run deviations of ln z, and capital moves inward from both of its ends.
const (
	boxK, boxZ     = 0.7, 0.32
	termsK, termsZ = 12, 12
)

// chebyshev returns the polynomials' values at x.
func chebyshev(terms int, x float64) []float64 {
	values := make([]float64, terms)
	values[0], values[1] = 1, x
	for i := 2; i < terms; i++ {
		values[i] = 2*x*values[i-1] - values[i-2]
	}
	return values
}

// series evaluates the tensor product with these coefficients.
func series(coefficients []float64, k, z float64) float64 {
	alongZ := chebyshev(termsZ, math.Log(z)/boxZ)
	sum := 0.0
	for i, alongK := range chebyshev(termsK, math.Log(k)/boxK) {
		sum += alongK * floats.Dot(coefficients[i*termsZ:(i+1)*termsZ], alongZ)
	}
	return sum
}

// collocate moves the coefficients until the residual is 0 at the product of the polynomials' roots.
func collocate(coefficients []float64, residual func(coefficients []float64, k, z float64) float64) error {
	root := func(i, terms int) float64 { return math.Cos(math.Pi * (float64(i) + 0.5) / float64(terms)) }
	return newton(func(r, x []float64) {
		for i := range r {
			r[i] = residual(x, math.Exp(boxK*root(i/termsZ, termsK)), math.Exp(boxZ*root(i%termsZ, termsZ)))
		}
	}, coefficients)
}

// neoclassical collocates Euler's equation for ln c, and then the linear equation for that policy's value.
func neoclassical() (Table, error) {
	const alpha, beta, delta, rho, sigma = 0.36, 0.99, 0.02, 0.95, 0.01 // gamma is 2
	const scale = (1/beta - 1 + delta) / alpha
	shocks := gaussNormal(5)
	resources := func(k, z float64) float64 { return (1-delta)*k + scale*z*math.Pow(k, alpha) }
	expect := func(z float64, f func(z float64) float64) float64 {
		sum := 0.0
		for _, shock := range shocks {
			sum += shock.Weight * f(math.Exp(rho*math.Log(z)+sigma*shock.X))
		}
		return sum
	}

	// The first guess is the steady state's consumption, times the square root of k z.
	policy := make([]float64, termsK*termsZ)
	policy[0] = math.Log(scale - delta)
	policy[1] = boxZ / 2
	policy[termsZ] = boxK / 2
	err := collocate(policy, func(policy []float64, k, z float64) float64 {
		logC := series(policy, k, z)
		next := resources(k, z) - math.Exp(logC)
		product := alpha * scale * math.Pow(next, alpha-1)
		return math.Log(beta * expect(z, func(z float64) float64 {
			return (1 - delta + product*z) * math.Exp(2*(logC-series(policy, next, z)))
		}))
	})
	if err != nil {
		return Table{}, err
	}
	consume := func(k, z float64) float64 { return math.Exp(series(policy, k, z)) }

	value := make([]float64, termsK*termsZ)
	err = collocate(value, func(value []float64, k, z float64) float64 {
		c := consume(k, z)
		next := resources(k, z) - c
		return -1/c + beta*expect(z, func(z float64) float64 { return series(value, next, z) }) - series(value, k, z)
	})
	if err != nil {
		return Table{}, err
	}

	out := table.New("k,z,c,value")
	for _, k := range []float64{0.9, 1, 1.1} {
		for _, z := range []float64{0.9, 1, 1.1} {
			table.Append(&out, k, z, consume(k, z), series(value, k, z))
		}
	}
	return out, nil
}
