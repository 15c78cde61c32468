// Package calculus has the roots, integrals and interpolation that true solutions are built from.
// Each is the plainest method that reaches the last few digits, however slowly.
package calculus

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Tail is the number of standard deviations beyond which a normal has no mass to speak of (1e-19).
const Tail = 9

// halvings takes an interval below the spacing of floating-point numbers of its size.
const halvings = 56

// Root bisects for the point at which f turns from positive to negative. It tends to lo
// if f is negative throughout, and to hi if positive, but evaluates f at neither.
func Root(f func(float64) float64, lo, hi float64) float64 {
	for range halvings {
		middle := (lo + hi) / 2
		if f(middle) > 0 {
			lo = middle
		} else {
			hi = middle
		}
	}
	return (lo + hi) / 2
}

// A Node is a point of a quadrature rule and its weight.
type Node struct{ X, Weight float64 }

// panel is the Gauss-Legendre rule on [0, 1] that integrates a normal
// density to rounding error over a width of three standard deviations.
var panel = legendre(14)

func legendre(size int) []Node {
	nodes := make([]Node, size)
	for k := range nodes {
		nodes[k].X, nodes[k].Weight = quad.Legendre{}.FixedLocationSingle(size, k, 0, 1)
	}
	return nodes
}

// Rule returns Gauss-Legendre nodes on equal panels of [lo, hi], none wider than width.
// It has no nodes if hi <= lo.
func Rule(lo, hi, width float64) []Node {
	panels := math.Ceil((hi - lo) / width)
	step := (hi - lo) / panels
	var nodes []Node
	for i := range int(panels) {
		for _, node := range panel {
			nodes = append(nodes, Node{lo + step*(float64(i)+node.X), step * node.Weight})
		}
	}
	return nodes
}

// Normal returns the integral of f against the standard normal density from lo to hi.
// The function must be smooth there.
func Normal(f func(float64) float64, lo, hi float64) float64 {
	const width = 3
	sum := 0.0
	for _, node := range Rule(max(lo, -Tail), min(hi, Tail), width) {
		sum += node.Weight * PDF(node.X) * f(node.X)
	}
	return sum
}

// PDF is the standard normal density.
func PDF(z float64) float64 { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }

// CDF is the standard normal distribution function.
func CDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// Excess is E max(mean + sd*e, 0) for a standard normal e.
func Excess(mean, sd float64) float64 { return mean*CDF(mean/sd) + sd*PDF(mean/sd) }

// CRRA is the utility c^(1-gamma)/(1-gamma), for gamma other than 1.
func CRRA(c, gamma float64) float64 { return math.Pow(c, 1-gamma) / (1 - gamma) }
