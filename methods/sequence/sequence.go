// Package sequence generates low-discrepancy points in the unit cube.
//
// The sequences are the same on every run and machine; gonum has only a randomly
// scrambled Halton sequence. Each leaves out its point number 0, the origin.
package sequence

import "fmt"

// precision is the number of binary digits in a coordinate: all that a float64 holds exactly.
const precision = 52

// A Generator returns the points numbered 1 to n of a sequence in dim
// dimensions.
type Generator func(dim, n int) ([][]float64, error)

// allocate returns n points that share one array.
func allocate(dim, n int) ([][]float64, error) {
	if dim < 1 || n < 0 {
		return nil, fmt.Errorf("sequence: cannot make %d points in %d dimensions", n, dim)
	}
	points := make([][]float64, n)
	backing := make([]float64, n*dim)
	for i := range points {
		points[i] = backing[i*dim : (i+1)*dim : (i+1)*dim]
	}
	return points, nil
}

// primeFrom returns the least prime that is at least n.
func primeFrom(n int) int {
	n = max(n, 2)
	for !isPrime(n) {
		n++
	}
	return n
}

func isPrime(n int) bool {
	for divisor := 2; divisor*divisor <= n; divisor++ {
		if n%divisor == 0 {
			return false
		}
	}
	return true
}
