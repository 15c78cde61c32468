package growth

import "math"

// A series holds the coefficients of a sum of Chebyshev polynomials on [-1, 1].
// It repeats a little of package approx on purpose: a reference that shared
// code with the methods could share their faults.
type series []float64

// zero returns zero number i of T_n.
func zero(i, n int) float64 { return math.Cos(math.Pi * (float64(i) + 0.5) / float64(n)) }

// at sums the series by Clenshaw's recurrence.
func (s series) at(z float64) float64 {
	var next, afterNext float64
	for k := len(s) - 1; k > 0; k-- {
		next, afterNext = s[k]+2*z*next-afterNext, next
	}
	return s[0] + z*next - afterNext
}

// interpolate returns the series that equals f at the zeros of T_n.
func interpolate(n int, f func(float64) float64) series {
	s := make(series, n)
	for i := range n {
		y := f(zero(i, n))
		for k := range s {
			// Reducing the angle in integers keeps the cosine accurate.
			steps := k * (2*i + 1) % (4 * n)
			s[k] += 2 / float64(n) * y * math.Cos(math.Pi*float64(steps)/float64(2*n))
		}
	}
	s[0] /= 2
	return s
}

// integral returns an antiderivative.
func (s series) integral() series {
	// With the constant doubled and two zeros after the end, one formula gives every term.
	padded := make(series, len(s)+2)
	copy(padded, s)
	padded[0] *= 2
	sum := make(series, len(s)+1)
	for k := 1; k < len(sum); k++ {
		sum[k] = (padded[k-1] - padded[k+1]) / float64(2*k)
	}
	return sum
}
