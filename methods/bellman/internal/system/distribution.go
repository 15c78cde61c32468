package system

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/methods/quadrature"
)

// MaxPoints is the size of the largest rule for one shock.
const MaxPoints = 5000

// A Kind is a family of distributions.
type Kind int

// The kinds, with the meanings of A and B.
const (
	Normal    Kind = iota // the mean and the standard deviation
	Lognormal             // the same, of the logarithm
	Uniform               // the two ends
	Beta                  // the two shapes
)

// A Distribution is that of a continuous shock.
type Distribution struct {
	Kind Kind
	A, B float64
}

// Gauss returns the distribution's Gauss rule, with rising nodes and weights that sum to 1.
// A lognormal's nodes are the exponentials of the normal's.
func (d Distribution) Gauss(n int) (nodes, weights []float64, err error) {
	if n < 1 || n > MaxPoints {
		return nil, nil, fmt.Errorf("a rule has from 1 to %d points, not %d", MaxPoints, n)
	}
	var rule quadrature.Rule
	switch d.Kind {
	case Beta:
		return gaussJacobi(n, d.A, d.B)
	case Uniform:
		rule, err = quadrature.GaussLegendre(n)
	default:
		rule, err = quadrature.Normal(n, d.A, d.B)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, node := range rule.Nodes {
		x := node[0]
		switch d.Kind {
		case Lognormal:
			x = math.Exp(x)
		case Uniform:
			x = (d.A+d.B)/2 + x*(d.B-d.A)/2
		}
		nodes = append(nodes, x)
	}
	floats.Scale(1/floats.Sum(rule.Weights), rule.Weights)
	return nodes, rule.Weights, nil
}

// gaussJacobi finds the nodes as the eigenvalues of the matrix of the orthonormal polynomials' recurrence
// (Golub and Welsch 1969). Each weight is the reciprocal of the sum of their squares at its node.
func gaussJacobi(n int, a, b float64) (nodes, weights []float64, err error) {
	// The monic polynomials on [0, 1] have the centres z(2k) + z(2k+1), and the steps z(2k+1) z(2k+2),
	// where z is the sequence of the distribution's continued fraction.
	z := make([]float64, 2*n+1)
	z[1] = a / (a + b)
	for i := 2; i < len(z); i++ {
		k := float64(i / 2)
		sum := a + b + float64(i-2)
		if i%2 == 0 {
			z[i] = k * (b + (k - 1)) / (sum * (sum + 1))
		} else {
			z[i] = (a + k) * (a + b + (k - 1)) / (sum * (sum + 1))
		}
	}
	centres, steps := make([]float64, n), make([]float64, n)
	for k := range n {
		centres[k] = z[2*k] + z[2*k+1]
		steps[k] = math.Sqrt(z[2*k+1] * z[2*k+2])
	}
	nodes = slices.Clone(centres)
	if !(gonum.Implementation{}).Dsterf(n, nodes, slices.Clone(steps)) {
		return nil, nil, errors.New("the nodes of the beta distribution did not converge")
	}
	for _, x := range nodes {
		var below, squares float64
		p := 1.0
		for k := 0; k < n && !math.IsInf(squares, 0); k++ {
			squares += p * p
			below, p = steps[k]*p, ((x-centres[k])*p-below)/steps[k]
		}
		weights = append(weights, 1/squares)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return nodes, weights, nil
}

// Equiprobable returns the means of n equally likely bins, rising.
func (d Distribution) Equiprobable(n int) []float64 {
	means := make([]float64, n)
	below := 0.0
	for i := range means {
		above := d.partialMean(float64(i+1) / float64(n))
		means[i] = float64(n) * (above - below)
		below = above
	}
	return means
}

// partialMean returns E[X; X is in the lowest share p of the distribution].
func (d Distribution) partialMean(p float64) float64 {
	standard := distuv.UnitNormal
	switch d.Kind {
	case Normal:
		return d.A*p - d.B*standard.Prob(standard.Quantile(p))
	case Lognormal:
		return math.Exp(d.A+d.B*d.B/2) * standard.CDF(standard.Quantile(p)-d.B)
	case Uniform:
		return p * (d.A + p*(d.B-d.A)/2)
	}
	return d.A / (d.A + d.B) * mathext.RegIncBeta(d.A+1, d.B, mathext.InvRegIncBeta(d.A, d.B, p))
}
