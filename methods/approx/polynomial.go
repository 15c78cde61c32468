package approx

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// ErrIllConditioned reports a polynomial that its nodes do not determine to
// even one digit.
var ErrIllConditioned = errors.New("approx: too ill-conditioned")

// Polynomial interpolates m levels with the polynomial of degree m - 1, held
// in the Chebyshev basis. On [ChebyshevZeros] this is Chebyshev interpolation
// (Judd 2005). On [Uniform] nodes it oscillates as m grows, and beyond about
// 60 of them the fit gives [ErrIllConditioned].
type Polynomial struct{}

// Fit implements [Fitter].
func (Polynomial) Fit(d Data) (Function, error) {
	if err := d.checkLevels(); err != nil {
		return nil, err
	}
	return fitSeries(d, len(d.X), false)
}

// HermitePolynomial interpolates m levels and slopes with the polynomial of
// degree 2m - 1. On [ChebyshevZeros] this is the Chebyshev-Hermite
// interpolation of Cai and Judd (2012).
type HermitePolynomial struct{}

// Fit implements [Fitter].
func (HermitePolynomial) Fit(d Data) (Function, error) {
	if err := d.checkHermite(); err != nil {
		return nil, err
	}
	return fitSeries(d, 2*len(d.X), true)
}

// span returns the interval on which a polynomial fit of d holds.
func (d Data) span() (Interval, error) {
	nodes := Interval{d.X[0], d.X[len(d.X)-1]}
	if d.Domain == (Interval{}) {
		return nodes, nil
	}
	if !(d.Domain.Min <= nodes.Min && nodes.Max <= d.Domain.Max) {
		return Interval{}, fmt.Errorf("approx: the nodes span %v, outside the domain %v", nodes, d.Domain)
	}
	return d.Domain, nil
}

// fitSeries solves for a Chebyshev series with this many terms, by least
// squares if the data gives more conditions than that.
func fitSeries(d Data, terms int, useSlopes bool) (Function, error) {
	domain, err := d.span()
	if err != nil {
		return nil, err
	}
	m := len(d.X)
	rows := m
	if useSlopes {
		rows = 2 * m
	}
	basis := mat.NewDense(rows, terms, nil)
	data := mat.NewVecDense(rows, nil)
	slopes := make([]float64, terms)
	for i, x := range d.X {
		if useSlopes {
			slopes = basis.RawRowView(m + i)
			data.SetVec(m+i, d.Slope[i]*domain.Width()/2)
		}
		chebyshevBasis(domain.unit(x), basis.RawRowView(i), slopes)
		data.SetVec(i, d.Value[i])
	}
	var coefficients mat.VecDense
	if err := coefficients.SolveVec(basis, data); err != nil {
		return nil, fmt.Errorf("%w: degree %d on these %d nodes", ErrIllConditioned, terms-1, m)
	}
	return &series{domain: domain, coefficients: coefficients.RawVector().Data}, nil
}

// unit maps the interval onto [-1, 1].
func (r Interval) unit(x float64) float64 { return 2*(x-r.Min)/r.Width() - 1 }

// chebyshevBasis fills in T_k(z) and its slope for k = 0, 1, ...
func chebyshevBasis(z float64, value, slope []float64) {
	if len(value) == 0 {
		return
	}
	slope = slope[:len(value)]
	value[0], slope[0] = 1, 0
	// The last two terms stay in registers.
	now, before := z, 1.0
	slopeNow, slopeBefore := 1.0, 0.0
	for k := 1; k < len(value); k++ {
		value[k], slope[k] = now, slopeNow
		slopeNow, slopeBefore = 2*now+2*z*slopeNow-slopeBefore, slopeNow
		now, before = 2*z*now-before, now
	}
}

// A series is a sum of Chebyshev polynomials on a domain.
type series struct {
	domain       Interval
	coefficients []float64
	lazyEnvelope
}

// Eval uses Clenshaw's recurrence and its derivative.
func (s *series) Eval(x float64) (value, slope float64) {
	inside := s.domain.Clamp(x)
	z := s.domain.unit(inside)
	var b1, b2, d1, d2 float64
	for k := len(s.coefficients) - 1; k > 0; k-- {
		d1, d2 = 2*b1-d2+2*z*d1, d1
		b1, b2 = s.coefficients[k]-b2+2*z*b1, b1
	}
	slope = (b1 + z*d1 - d2) * 2 / s.domain.Width()
	return tangent{inside, s.coefficients[0] + z*b1 - b2, slope}.at(x)
}
