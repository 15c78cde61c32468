package approx

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// LeastSquares fits levels with the polynomial of a given degree that has the
// least sum of squared errors. On [ChebyshevZeros] this is Chebyshev regression
// (Judd 2005).
type LeastSquares struct{ Degree int }

// Fit implements [Fitter].
func (l LeastSquares) Fit(d Data) (Function, error) {
	if err := d.checkDegree(l.Degree); err != nil {
		return nil, err
	}
	return fitSeries(d, l.Degree+1, false)
}

func (d Data) checkDegree(degree int) error {
	if degree < 0 || degree >= max(len(d.X), 2) {
		return fmt.Errorf("approx: degree %d does not suit %d nodes", degree, len(d.X))
	}
	return d.checkLevels()
}

// Minimax fits levels with the polynomial of a given degree that has the least
// largest error at the nodes. It uses the exchange algorithm (Stiefel 1959): the
// best error alternates in sign at Degree + 2 nodes, and each step brings in the
// node where the error is largest.
type Minimax struct{ Degree int }

// Fit implements [Fitter].
func (m Minimax) Fit(d Data) (Function, error) {
	if err := d.checkDegree(m.Degree); err != nil {
		return nil, err
	}
	domain, err := d.span()
	if err != nil || m.Degree == len(d.X)-1 {
		return Polynomial{}.Fit(d)
	}
	const (
		roundingPerTerm  = 1e-15 // share of the largest level
		exchangesPerNode = 100   // each raises the level, so only rounding could need as many
	)
	reference := firstReference(d.X, m.Degree+2)
	rounding := roundingPerTerm * float64(len(reference)) * max(slices.Max(d.Value), -slices.Min(d.Value))
	for range exchangesPerNode * len(d.X) {
		fit, level, err := levelled(d, domain, reference)
		if err != nil {
			return nil, err
		}
		worst, largest := 0, 0.0
		for j, x := range d.X {
			if v, _ := fit.Eval(x); math.Abs(d.Value[j]-v) > math.Abs(largest) {
				worst, largest = j, d.Value[j]-v
			}
		}
		if slices.Contains(reference, worst) || math.Abs(largest) <= math.Abs(level)+rounding {
			return fit, nil
		}
		reference = exchange(reference, worst, (largest > 0) == (level >= 0))
	}
	return nil, errors.New("approx: the exchange algorithm did not settle")
}

// firstReference picks distinct nodes near the extrema of a Chebyshev polynomial.
func firstReference(nodes []float64, size int) []int {
	last := len(nodes) - 1
	reference := make([]int, size)
	for i := range reference {
		x := nodes[0] + (nodes[last]-nodes[0])*(1-math.Cos(math.Pi*float64(i)/float64(size-1)))/2
		reference[i], _ = slices.BinarySearch(nodes, x)
		if i > 0 {
			reference[i] = max(reference[i], reference[i-1]+1)
		}
		reference[i] = min(reference[i], last-(size-1-i))
	}
	return reference
}

// exchange brings a node into the reference so that the errors' signs still alternate.
// LikeFirst says that its error has the sign of the first reference node's.
func exchange(reference []int, node int, likeFirst bool) []int {
	at, _ := slices.BinarySearch(reference, node)
	likeNext := likeFirst == (at%2 == 0)
	switch {
	case likeNext && at < len(reference):
		reference[at] = node
	case likeNext:
		return append(reference[1:], node)
	case at > 0:
		reference[at-1] = node
	default:
		return append([]int{node}, reference[:len(reference)-1]...)
	}
	return reference
}

// levelled returns the polynomial whose errors at these nodes are level, -level, ...
func levelled(d Data, domain Interval, nodes []int) (fit *series, level float64, err error) {
	n := len(nodes)
	system := mat.NewDense(n, n, nil)
	values := mat.NewVecDense(n, nil)
	unused := make([]float64, n)
	for i, j := range nodes {
		chebyshevBasis(domain.unit(d.X[j]), system.RawRowView(i), unused)
		system.Set(i, n-1, float64(1-2*(i%2)))
		values.SetVec(i, d.Value[j])
	}
	if values.SolveVec(system, values) != nil {
		return nil, 0, fmt.Errorf("%w: degree %d on these %d nodes", ErrIllConditioned, n-2, len(d.X))
	}
	return &series{domain: domain, coefficients: values.RawVector().Data[:n-1]}, values.AtVec(n - 1), nil
}
