package approx

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Space is a family of functions on a box, made of products of one basis function
// from each axis, with the grid of nodes on which they are fitted (Judd 2005).
// Outside the box each factor continues along its tangent.
type Space struct {
	domain []Interval
	axes   []axis
	degree int  // the limit on the sum of a product's indices
	local  bool // only a few basis functions of an axis are not zero at any point
}

type axis struct {
	nodes []float64
	// eval writes the basis functions that are not zero at x, and says which they are.
	eval    func(x float64, value, slope []float64) (first, count int)
	inverse *mat.Dense // from levels at the nodes to coefficients
	stride  int
}

// Tensor returns the products of Chebyshev polynomials, on a grid with this many
// Chebyshev zeros on each axis.
func Tensor(domain []Interval, nodes []int) (*Space, error) {
	return newSpace(domain, nodes, func(r Interval, n int) (axis, error) {
		return axis{nodes: ChebyshevZeros(r, n), eval: func(x float64, value, slope []float64) (int, int) {
			inside := r.Clamp(x)
			chebyshevBasis(r.unit(inside), value[:n], slope)
			floats.Scale(2/r.Width(), slope[:n])
			if x != inside {
				floats.AddScaled(value[:n], x-inside, slope[:n])
			}
			return 0, n
		}}, nil
	})
}

// Complete returns [Tensor] without the products whose total degree is above the
// highest degree of any axis. Its fit is the least-squares one on the grid.
func Complete(domain []Interval, nodes []int) (*Space, error) {
	s, err := Tensor(domain, nodes)
	if err == nil {
		s.degree = slices.Max(nodes) - 1
	}
	return s, err
}

// TensorSpline returns the products of the B-splines of [BSpline], on an equally
// spaced grid. Degree 1 is multilinear interpolation.
func TensorSpline(domain []Interval, nodes []int, degree int) (*Space, error) {
	s, err := newSpace(domain, nodes, func(r Interval, n int) (axis, error) {
		x := Uniform(r, n)
		basis, err := newSplineBasis(x, degree)
		return axis{nodes: x, eval: basis.eval}, err
	})
	if err == nil {
		s.local = true
	}
	return s, err
}

const (
	maxAxisNodes = 2000    // each axis inverts a dense matrix of this order
	maxGridNodes = 1 << 22 // keeps one surface within 32 MB
)

func newSpace(domain []Interval, nodes []int, newAxis func(Interval, int) (axis, error)) (*Space, error) {
	if len(domain) == 0 || len(nodes) != len(domain) {
		return nil, fmt.Errorf("approx: %d intervals and %d counts of nodes", len(domain), len(nodes))
	}
	s := &Space{domain: slices.Clone(domain), axes: make([]axis, len(domain)), degree: math.MaxInt32}
	size := 1
	for i, r := range slices.Backward(domain) {
		n := nodes[i]
		if !(r.Width() > 0) || math.IsInf(r.Width(), 0) {
			return nil, fmt.Errorf("approx: axis %d, [%g, %g], is empty or not finite", i, r.Min, r.Max)
		}
		if n < 2 || n > maxAxisNodes || size*n > maxGridNodes {
			return nil, fmt.Errorf("approx: axis %d has %d nodes; an axis takes 2 to %d, and the grid %d",
				i, n, maxAxisNodes, maxGridNodes)
		}
		a, err := newAxis(r, n)
		if err != nil {
			return nil, err
		}
		a.inverse = mat.NewDense(n, n, nil)
		a.stride = size
		value, slope := make([]float64, n), make([]float64, n)
		for j, x := range a.nodes {
			first, count := a.eval(x, value, slope)
			copy(a.inverse.RawRowView(j)[first:], value[:count])
		}
		if a.inverse.Inverse(a.inverse) != nil {
			return nil, fmt.Errorf("%w: axis %d", ErrIllConditioned, i)
		}
		s.axes[i] = a
		size *= n
	}
	return s, nil
}

// Domain returns the box.
func (s *Space) Domain() []Interval { return slices.Clone(s.domain) }

func (s *Space) size() int { return s.axes[0].stride * len(s.axes[0].nodes) }

// Nodes returns the grid, with the last axis varying fastest.
func (s *Space) Nodes() [][]float64 {
	nodes := make([][]float64, s.size())
	for k := range nodes {
		for _, a := range s.axes {
			nodes[k] = append(nodes[k], a.nodes[k/a.stride%len(a.nodes)])
		}
	}
	return nodes
}

// Terms returns the number of basis functions.
func (s *Space) Terms() (terms int) {
	for k := range s.size() {
		degree := 0
		for _, a := range s.axes {
			degree += k / a.stride % len(a.nodes)
		}
		if degree <= s.degree {
			terms++
		}
	}
	return terms
}

// Fit returns the function for these levels at the nodes. It is linear in them.
func (s *Space) Fit(values []float64) (*Surface, error) {
	if err := checkColumn("value", values, s.size()); err != nil {
		return nil, err
	}
	c := slices.Clone(values)
	for _, a := range s.axes {
		line := make([]float64, len(a.nodes))
		for block := 0; block < len(c); block += a.stride * len(line) {
			for start := block; start < block+a.stride; start++ {
				for j := range line {
					line[j] = c[start+j*a.stride]
				}
				for j := range line {
					c[start+j*a.stride] = floats.Dot(a.inverse.RawRowView(j), line)
				}
			}
		}
	}
	return &Surface{s, c}, nil
}
