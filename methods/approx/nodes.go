package approx

import "math"

// A NodeRule places n increasing nodes in an interval.
type NodeRule func(r Interval, n int) []float64

// Uniform returns n equally spaced nodes that include both ends of r.
// A single node is placed in the middle.
func Uniform(r Interval, n int) []float64 {
	if n == 1 {
		return []float64{(r.Min + r.Max) / 2}
	}
	x := make([]float64, max(n, 0))
	for i := range x {
		x[i] = r.Min + r.Width()*float64(i)/float64(n-1)
	}
	if n > 1 {
		x[n-1] = r.Max
	}
	return x
}

// ChebyshevZeros returns the n zeros of the Chebyshev polynomial T_n, mapped
// to r. They exclude the ends.
func ChebyshevZeros(r Interval, n int) []float64 {
	x := make([]float64, max(n, 0))
	for i := range x {
		// The sine form is exactly symmetric about the middle.
		z := math.Sin(math.Pi * float64(2*i+1-n) / float64(2*n))
		x[i] = r.Min + r.Width()*(z+1)/2
	}
	return x
}

// Geometric returns n nodes in equal ratios that include both ends of r, which must
// be positive. They suit a function that bends most near zero.
func Geometric(r Interval, n int) []float64 {
	x := Uniform(Interval{math.Log(r.Min), math.Log(r.Max)}, n)
	for i := range x {
		x[i] = math.Exp(x[i])
	}
	if n > 1 {
		x[0], x[n-1] = r.Min, r.Max
	}
	return x
}
