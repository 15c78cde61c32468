// Package quadrature builds rules for integrals and expectations (Judd 2005).
//
// The Gauss rules are computed here, since gonum's quad.Legendre has two wrong
// weights at n = 26 and its Hermite rule loses accuracy past n = 200.
package quadrature

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/sequence"
)

// A Rule approximates an integral by a weighted sum over nodes. Unless its
// constructor says otherwise it integrates over [-1, 1] on each axis.
type Rule struct {
	Nodes   [][]float64
	Weights []float64
}

// Sum returns the weighted sum of f over the nodes, with compensated addition. It leaves
// out nodes whose weight is zero: those of a large normal rule lie so far out that f may overflow.
func (r Rule) Sum(f func(x []float64) float64) float64 {
	var sum, lost float64
	for i, x := range r.Nodes {
		if r.Weights[i] == 0 {
			continue
		}
		term := float64(r.Weights[i] * f(x))
		total := sum + term
		if !math.IsInf(total, 0) {
			absorbed := total - sum
			lost += (sum - (total - absorbed)) + (term - absorbed)
		}
		sum = total
	}
	return sum + lost
}

func (r *Rule) add(weight float64, node ...float64) {
	r.Nodes = append(r.Nodes, node)
	r.Weights = append(r.Weights, weight)
}

// On maps a rule from the cube [-1, 1] to the box with these corners.
func (r Rule) On(low, high []float64) (Rule, error) {
	if len(r.Nodes) == 0 || len(low) != len(r.Nodes[0]) || len(high) != len(low) {
		return Rule{}, fmt.Errorf("quadrature: corners with %d and %d coordinates do not fit the rule",
			len(low), len(high))
	}
	volume := 1.0
	for i := range low {
		volume *= (high[i] - low[i]) / 2
		if math.IsNaN(volume) || math.IsInf(volume, 0) {
			return Rule{}, fmt.Errorf("quadrature: axis %d, from %g to %g, is not finite", i, low[i], high[i])
		}
	}
	var mapped Rule
	for k, node := range r.Nodes {
		x := make([]float64, len(node))
		for i, z := range node {
			x[i] = low[i] + (high[i]-low[i])*(z+1)/2
		}
		mapped.add(volume*r.Weights[k], x...)
	}
	return mapped, nil
}

// MaxNodes is the size of the largest rule.
const MaxNodes = 1 << 22

// ErrSize is wrapped by the error for a rule that does not exist, or would be too
// large, at the size asked for.
var ErrSize = errors.New("quadrature: no such rule")

func checkSize(what string, n, least, most int) error {
	if n < least || n > most {
		return fmt.Errorf("%w: %s must be from %d to %d, not %d", ErrSize, what, least, most, n)
	}
	return nil
}

// Product returns the rule whose nodes are all combinations of the rules' nodes.
func Product(rules ...Rule) (Rule, error) {
	size := 1.0
	for _, r := range rules {
		size *= float64(len(r.Nodes))
	}
	if len(rules) == 0 || size == 0 || size > MaxNodes {
		return Rule{}, fmt.Errorf("%w: a product of %d rules with %.3g nodes; the limit is %d",
			ErrSize, len(rules), size, MaxNodes)
	}
	product := Rule{[][]float64{nil}, []float64{1}}
	for _, r := range rules {
		var wider Rule
		for i, head := range product.Nodes {
			for j, tail := range r.Nodes {
				wider.add(product.Weights[i]*r.Weights[j], slices.Concat(head, tail)...)
			}
		}
		product = wider
	}
	return product, nil
}

// LowDiscrepancy gives equal weights to the first n points of a sequence.
func LowDiscrepancy(generate sequence.Generator, dim, n int) (Rule, error) {
	if err := checkSize("the number of nodes", n, 1, MaxNodes); err != nil {
		return Rule{}, err
	}
	points, err := generate(dim, n)
	if err != nil {
		return Rule{}, err
	}
	for _, x := range points {
		for i := range x {
			x[i] = 2*x[i] - 1
		}
	}
	return Rule{points, slices.Repeat([]float64{math.Ldexp(1, dim) / float64(n)}, n)}, nil
}
