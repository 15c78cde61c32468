// Package functions holds test functions on the cube [-1, 1], with their slopes and
// integrals in closed form. All are increasing and concave, as value functions often are.
package functions

import "math"

// A Function of one variable stands for two functions of several: a ridge, which is
// hard to approximate, and a product, whose integral is known.
type Function struct {
	Name           string
	Eval           func(x float64) (value, slope float64)
	antiderivative func(x float64) float64
	rate           float64 // of Lognormal; zero means the kink
}

// kink is irrational, so that it never falls on a node.
const kink = 1 / math.Pi

// All returns a smooth function, one with a singularity just outside the interval, and
// one with a kink.
func All() []Function {
	const pole = 1.05 // the steep function is infinite at minus this
	return []Function{
		{
			Name:           "smooth",
			Eval:           func(x float64) (float64, float64) { return 2 - math.Exp(-x), math.Exp(-x) },
			antiderivative: func(x float64) float64 { return 2*x + math.Exp(-x) },
			rate:           0.5,
		},
		{
			Name:           "steep",
			Eval:           func(x float64) (float64, float64) { return 1 + math.Log(x+pole), 1 / (x + pole) },
			antiderivative: func(x float64) float64 { return (x + pole) * math.Log(x+pole) },
			rate:           2,
		},
		{
			Name: "kinked",
			Eval: func(x float64) (float64, float64) {
				return 3 - math.Exp(-x) - math.Abs(x-kink)/4, math.Exp(-x) - math.Copysign(0.25, x-kink)
			},
			antiderivative: func(x float64) float64 { return 3*x + math.Exp(-x) - (x-kink)*math.Abs(x-kink)/8 },
		},
	}
}

// Ridge returns the function of the coordinates' mean.
func (f Function) Ridge(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v
	}
	value, _ := f.Eval(sum / float64(len(x)))
	return value
}

// Product returns the product over axes i = 1, 2, ... of 1 + f(x[i])/(2i), so that
// later axes matter less.
func (f Function) Product(x []float64) float64 {
	product := 1.0
	for i, v := range x {
		value, _ := f.Eval(v)
		product *= 1 + value/float64(2*i+2)
	}
	return product
}

// Integral returns the integral of Product over the cube.
func (f Function) Integral(dim int) float64 {
	product := 1.0
	for i := range dim {
		product *= 2 + (f.antiderivative(1)-f.antiderivative(-1))/float64(2*i+2)
	}
	return product
}

// MonomialIntegral returns the integral over the cube of the product of x[i]^powers[i].
func MonomialIntegral(powers []int) float64 {
	product := 1.0
	for _, p := range powers {
		even := float64(1 - p%2) // an odd power integrates to zero
		product *= 2 * even / float64(p+1)
	}
	return product
}

// Lognormal returns the product over axes i = 1, 2, ... of g(x[i]/i), where g, for normal
// shocks x, is of the function's kind: exp(z/2), exp(2z), or max(z, kink).
func (f Function) Lognormal(x []float64) float64 {
	product := 1.0
	for i, v := range x {
		z := v / float64(i+1)
		if f.rate != 0 {
			product *= math.Exp(f.rate * z)
		} else {
			product *= max(z, kink)
		}
	}
	return product
}

// Expectation returns the mean of Lognormal under independent standard normal shocks.
func (f Function) Expectation(dim int) float64 {
	product := 1.0
	for i := range dim {
		deviation := 1 / float64(i+1)
		if f.rate != 0 {
			product *= math.Exp(f.rate * f.rate * deviation * deviation / 2)
		} else {
			z := kink / deviation
			product *= kink*math.Erfc(-z/math.Sqrt2)/2 + deviation*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
		}
	}
	return product
}

// NormalMoment returns the mean of the product of x[i]^powers[i] under those shocks.
func NormalMoment(powers []int) float64 {
	product := 1.0
	for _, p := range powers {
		// (p - 1)(p - 3)... ends at 1 for an even power, and at 0 for an odd one.
		for k := p - 1; k >= 0; k -= 2 {
			product *= float64(k)
		}
	}
	return product
}
