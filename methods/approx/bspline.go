package approx

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/bellmark/bellmark/methods/internal/linalg"
)

// maxSplineDegree keeps a B-spline's scratch space on the stack.
const maxSplineDegree = 9

// BSpline interpolates levels with a spline of a degree from 1 to 9, as a sum of
// B-splines (Judd 2005). Its knots are the nodes for an odd degree and lie between
// them for an even one; those nearest the ends are left out, as for [NotAKnot].
// With too few nodes it is their polynomial.
type BSpline struct{ Degree int }

// Fit implements [Fitter].
func (b BSpline) Fit(d Data) (Function, error) {
	if err := d.checkLevels(); err != nil {
		return nil, err
	}
	basis, err := newSplineBasis(d.X, b.Degree)
	if err != nil {
		return nil, err
	}
	s := &splineSum{basis: basis, coefficients: slices.Clone(d.Value)}
	// The matrix is totally positive, so it needs no pivoting.
	system := linalg.NewBand(len(d.X), basis.degree)
	var value, slope [maxSplineDegree + 1]float64
	for i, x := range d.X {
		first, count := basis.eval(x, value[:], slope[:])
		for k, v := range value[:count] {
			system.Add(i, first+k, v)
		}
	}
	return s, system.Solve(context.Background(), s.coefficients)
}

type splineSum struct {
	basis        splineBasis
	coefficients []float64
	lazyEnvelope
}

// Concave reports whether the control polygon is, which is enough for the spline to be.
func (s *splineSum) Concave() bool {
	t, k := s.basis.knots, s.basis.degree
	c := s.coefficients
	shape := slopeWatch{previous: math.Inf(1), shortest: (t[len(t)-1] - t[0]) / float64(k*len(c))}
	for i := 1; i < len(c); i++ {
		shape.see(c[i], s.polygonSlope(i))
	}
	return !shape.rose
}

// polygonSlope is that of the control polygon up to coefficient i.
func (s *splineSum) polygonSlope(i int) float64 {
	t, k := s.basis.knots, s.basis.degree
	return float64(k) * (s.coefficients[i] - s.coefficients[i-1]) / (t[i+k] - t[i])
}

func (s *splineSum) Eval(x float64) (value, slope float64) {
	var values, slopes [maxSplineDegree + 1]float64
	first, count := s.basis.eval(x, values[:], slopes[:])
	for k, c := range s.coefficients[first : first+count] {
		value += c * values[k]
		slope += c * slopes[k]
	}
	return value, slope
}

// A splineBasis has one B-spline for each node. Its end knots are repeated.
type splineBasis struct {
	degree int
	knots  []float64
}

func newSplineBasis(nodes []float64, degree int) (splineBasis, error) {
	if degree < 1 || degree > maxSplineDegree {
		return splineBasis{}, fmt.Errorf("approx: a B-spline's degree must be from 1 to %d, not %d",
			maxSplineDegree, degree)
	}
	n := len(nodes)
	degree = min(degree, n-1)
	knots := slices.Repeat(nodes[:1], degree+1)
	for i := range n - degree - 1 {
		knots = append(knots, (nodes[i+(degree+1)/2]+nodes[i+(degree+2)/2])/2)
	}
	return splineBasis{degree, append(knots, slices.Repeat(nodes[n-1:], degree+1)...)}, nil
}

// locate returns the first B-spline that is not zero at x, which must lie within the knots.
func (b splineBasis) locate(x float64) int {
	inner := b.knots[b.degree+1 : len(b.knots)-b.degree-1]
	last := len(inner) - 1
	if last > 0 { // the first guess is right for equally spaced knots
		i := int(float64(last) * (x - inner[0]) / (inner[last] - inner[0]))
		if 0 <= i && i < last && inner[i] <= x && x < inner[i+1] {
			return i + 1
		}
	}
	return sort.Search(len(inner), func(i int) bool { return x < inner[i] })
}

// eval writes the B-splines that are not zero at x, by the recursion of Cox and
// de Boor, and returns which they are.
func (b splineBasis) eval(x float64, value, slope []float64) (first, count int) {
	t, n := b.knots, len(b.knots)-b.degree-1
	inside := Interval{t[0], t[n]}.Clamp(x)
	first = b.locate(inside)
	right := first + b.degree + 1
	value[0] = 1
	for k := 1; k <= b.degree; k++ {
		var carried, previous float64
		for j := range k {
			low, high := t[right+j-k], t[right+j]
			share := value[j] / (high - low)
			value[j] = carried + (high-inside)*share
			slope[j] = float64(k) * (previous - share)
			carried = (inside - low) * share
			previous = share
		}
		value[k], slope[k] = carried, float64(k)*previous
	}
	for j := range b.degree + 1 {
		value[j] += slope[j] * (x - inside)
	}
	return first, b.degree + 1
}
