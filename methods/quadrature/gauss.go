package quadrature

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/lapack/gonum"
)

// maxGauss bounds the nodes of a Gauss rule, whose cost grows with their square.
const maxGauss = 5000

// GaussLegendre returns the rule with n nodes that is exact to degree 2n - 1.
func GaussLegendre(n int) (Rule, error) {
	return gauss(n, 2, func(k float64) float64 { return k / math.Sqrt(4*k*k-1) })
}

// GaussHermite returns the rule with n nodes for ∫ f(x) exp(-x²) dx over the real
// line. Far out, weights underflow to zero.
func GaussHermite(n int) (Rule, error) {
	return gauss(n, math.Sqrt(math.Pi), func(k float64) float64 { return math.Sqrt(k / 2) })
}

// Normal returns the Gauss-Hermite rule for E f(Y), where Y is normal. Its weights
// sum to one. With more than about 370 nodes the outer ones are zero, and [Rule.Sum] skips them.
func Normal(n int, mean, deviation float64) (Rule, error) {
	if !(deviation >= 0) || math.IsNaN(mean) || math.IsInf(mean+deviation, 0) {
		return Rule{}, fmt.Errorf("quadrature: no normal distribution has mean %g and standard deviation %g",
			mean, deviation)
	}
	r, err := GaussHermite(n)
	for i, x := range r.Nodes {
		x[0] = mean + math.Sqrt2*deviation*x[0]
		r.Weights[i] /= math.Sqrt(math.Pi)
	}
	return r, err
}

// GaussChebyshev returns the rule with n nodes for ∫ f(x)/√(1 - x²) dx.
func GaussChebyshev(n int) (r Rule, err error) {
	if err := checkSize("the number of nodes", n, 1, MaxNodes); err != nil {
		return r, err
	}
	for i := range n {
		r.add(math.Pi/float64(n), math.Sin(math.Pi*float64(2*i+1-n)/float64(2*n)))
	}
	return r, nil
}

// Chebyshev returns [GaussChebyshev] with the weight function cancelled, for
// ∫ f(x) dx. The square root in the integrand limits it to second order.
func Chebyshev(n int) (Rule, error) {
	r, err := GaussChebyshev(n)
	for i, x := range r.Nodes {
		r.Weights[i] *= math.Sqrt((1 - x[0]) * (1 + x[0]))
	}
	return r, err
}

// gauss returns the rule for an even weight function with this mass, whose
// orthonormal polynomials obey b(k+1) p[k+1] = x p[k] - b(k) p[k-1].
//
// The nodes are the Jacobi matrix's eigenvalues (Golub and Welsch 1969), refined by
// Newton's method. Weights come from the Christoffel sum, which keeps the tiny
// ones accurate where eigenvectors would not.
func gauss(n int, mass float64, b func(k float64) float64) (Rule, error) {
	if err := checkSize("the number of nodes", n, 1, maxGauss); err != nil {
		return Rule{}, err
	}
	nodes, steps := make([]float64, n), make([]float64, n+1)
	for k := 1; k <= n; k++ {
		steps[k] = b(float64(k))
	}
	if !(gonum.Implementation{}).Dsterf(n, nodes, append([]float64(nil), steps[1:]...)) {
		return Rule{}, errors.New("quadrature: the nodes did not converge")
	}
	// at returns Newton's correction at x, and the weight there.
	at := func(x float64) (correction, weight float64) {
		before, p := 0.0, 1.0 // two successive polynomials
		squares := 0.0
		for k := range n {
			squares += p * p
			if math.IsInf(squares, 0) {
				return 0, 0
			}
			before, p = p, (x*p-steps[k]*before)/steps[k+1]
		}
		// By the Christoffel-Darboux formula, the slope at a zero is squares/(b before).
		return steps[n] * (p / squares) * before, mass / squares
	}
	r := Rule{make([][]float64, n), make([]float64, n)}
	for i := n / 2; i < n; i++ {
		x := (nodes[i] - nodes[n-1-i]) / 2
		correction, _ := at(x)
		x -= correction
		_, weight := at(x)
		r.Nodes[n-1-i], r.Weights[n-1-i] = []float64{-x}, weight
		r.Nodes[i], r.Weights[i] = []float64{x}, weight
	}
	return r, nil
}
