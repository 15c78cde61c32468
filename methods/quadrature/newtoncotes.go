package quadrature

import "fmt"

// Trapezoid returns the trapezoid rule on n equally spaced nodes, ends included.
// It is exact for lines.
func Trapezoid(n int) (Rule, error) {
	if err := checkSize("the number of nodes", n, 2, MaxNodes); err != nil {
		return Rule{}, err
	}
	return newtonCotes(n, 0.5, 1, 1), nil
}

// Simpson returns Simpson's rule on an odd number of equally spaced nodes. It is
// exact for cubics.
func Simpson(n int) (Rule, error) {
	if n < 3 || n > MaxNodes || n%2 == 0 {
		return Rule{}, fmt.Errorf("%w: Simpson's needs an odd number of nodes from 3 to %d, not %d",
			ErrSize, MaxNodes, n)
	}
	return newtonCotes(n, 1.0/3, 4.0/3, 2.0/3), nil
}

// newtonCotes takes the weights of the end, odd and even nodes, in steps.
func newtonCotes(n int, end, odd, even float64) (r Rule) {
	for j := range n {
		weight := even
		if j == 0 || j == n-1 {
			weight = end
		} else if j%2 == 1 {
			weight = odd
		}
		r.add(2*weight/float64(n-1), float64(2*j-n+1)/float64(n-1))
	}
	return r
}
