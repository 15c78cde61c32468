package hjb

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A scaling is the coordinate of one axis in which a value is to be a polynomial, and the interval that it is
// fitted on. Beside a barrier it is a power of the distance from that, as in Reiter (1998), so that a value
// which is such a power is exact however far its paths wander.
type scaling struct {
	barrier float64
	unit    float64 // the signed distance from the barrier to the centre of the range; 0 if there is no barrier
	power   float64
	ends    [2]float64 // in the state's own units
	// linear says that the model is homogeneous in this axis. Its higher degrees could only hold false solutions.
	linear bool
}

// A chart has a scaling for each axis.
type chart []scaling

// newChart covers the ranges, in logarithms beside a barrier.
func (t *terrain) newChart() chart {
	c := make(chart, t.dim())
	for axis, l := range t.lines {
		s := &c[axis]
		s.ends = [2]float64{t.Axes[axis].Low, t.Axes[axis].High}
		for _, e := range l.ends {
			if e.kind == barrier && (s.unit == 0 || math.Abs(l.centre-e.at) < math.Abs(s.unit)) {
				s.barrier = e.at
				s.unit = l.centre - e.at
			}
		}
	}
	return c
}

func (c chart) homogeneous() bool {
	return slices.ContainsFunc(c, func(s scaling) bool { return s.linear })
}

// admitted drops the monomials of a higher degree in a linear axis.
func (c chart) admitted(monomials []monomial) []monomial {
	return slices.DeleteFunc(monomials, func(m monomial) bool {
		for axis, s := range c {
			if s.linear && m[axis] > 1 {
				return true
			}
		}
		return false
	})
}

// raised returns the coordinate under some power, with its derivatives.
func (s scaling) raised(x, power float64) jet {
	if s.unit == 0 {
		return jet{value: x, slope: 1}
	}
	gap := x - s.barrier
	value := boxCox(math.Log(gap/s.unit), power)
	slope := math.Pow(gap/s.unit, power) / gap
	return jet{value, slope, slope * (power - 1) / gap}
}

// lowered inverts raised.
func (s scaling) lowered(value, power float64) float64 {
	switch {
	case s.unit == 0:
		return value
	case power == 0:
		return s.barrier + s.unit*math.Exp(value)
	}
	return s.barrier + s.unit*math.Exp(math.Log1p(power*value)/power)
}

// walk is the coordinate in which paths are followed and intervals grow: the logarithm beside a barrier.
func (s scaling) walk(x float64) jet { return s.raised(x, 0) }

// length returns that of the interval, in the coordinate of paths.
func (s scaling) length() float64 {
	return math.Abs(s.walk(s.ends[above]).value - s.walk(s.ends[below]).value)
}

// place maps the unit interval to the axis's, with Chebyshev's density in the polynomial's coordinate.
func (s scaling) place(share float64) float64 {
	low, high := s.raised(s.ends[below], s.power).value, s.raised(s.ends[above], s.power).value
	x := s.lowered(low+(high-low)*(1-math.Cos(math.Pi*share))/2, s.power)
	return s.clamp(x)
}

func (s scaling) clamp(x float64) float64 { return max(s.ends[below], min(x, s.ends[above])) }

// widened moves an end out by a share of the interval's length, but not past a point or the line's own end.
func (s scaling) widened(l line, side int, share, point float64) scaling {
	const approach = 0.75 // of the way to a barrier
	end := s.walk(s.ends[side])
	x := s.lowered(end.value+outward(side)*math.Copysign(share*s.length(), end.slope), 0)
	last := l.ends[side].at
	if l.ends[side].kind == barrier && (s.unit == 0 || last != s.barrier) {
		last = s.ends[side] + approach*(last-s.ends[side])
	}
	sign := outward(side)
	s.ends[side] = sign * max(sign*s.ends[side], min(sign*x, sign*point, sign*last))
	return s
}

// An expansion is a polynomial in a chart's coordinates, for each regime.
type expansion struct {
	chart        chart
	monomials    []monomial
	basis        basis
	coefficients []float64 // one regime's after another
}

// A lens evaluates a basis in a chart. Each thread needs its own.
type lens struct {
	*evaluator
	scalings                 chart
	coordinates              []jet
	point, drift, covariance []float64
}

func (c chart) newLens(b basis) *lens {
	d := len(c)
	box := Problem{Min: make([]float64, d), Max: make([]float64, d)}
	for axis, s := range c {
		box.Min[axis] = s.raised(s.ends[below], s.power).value
		box.Max[axis] = s.raised(s.ends[above], s.power).value
	}
	return &lens{
		evaluator:   b.evaluator(box),
		scalings:    c,
		coordinates: make([]jet, d),
		point:       make([]float64, d),
		drift:       make([]float64, d),
		covariance:  make([]float64, d*d),
	}
}

func (l *lens) focus(y []float64) {
	for axis, s := range l.scalings {
		l.coordinates[axis] = s.raised(y[axis], s.power)
		l.point[axis] = l.coordinates[axis].value
	}
	l.moveTo(l.point)
}

// read writes a polynomial's jet in the states' own units.
func (l *lens) read(v *Jet, coefficients []float64) {
	v.Value = l.sum(v.Slopes, coefficients)
	l.bends(v.Bends)
	for axis, c := range l.coordinates {
		v.Bends[axis] = v.Bends[axis]*c.slope*c.slope + v.Slopes[axis]*c.bend
		v.Slopes[axis] *= c.slope
	}
}

// levels writes the value of each monomial.
func (l *lens) levels(row []float64) {
	for j, k := range l.place {
		row[j] = l.value[k]
	}
}

// equation writes rate φ - (drift ∂φ + variance ∂²φ/2) for each monomial φ, by Itô's lemma.
func (l *lens) equation(row []float64, c *Choice, rate float64) {
	for axis, z := range l.coordinates {
		l.drift[axis] = c.Drift[axis]*z.slope + c.Variance[axis]*z.bend/2
		l.covariance[axis*(len(l.drift)+1)] = c.Variance[axis] * z.slope * z.slope
	}
	l.box.Discount = rate
	l.generate(row, l.drift, l.covariance)
}

// quadratic reports whether the expansion is still on its first terms.
func (e *expansion) quadratic() bool {
	return len(e.monomials) <= len(e.chart.admitted(quadratics(len(e.chart))))
}

// of returns one regime's coefficients.
func (e *expansion) of(regime int) []float64 {
	return e.coefficients[regime*len(e.monomials):][:len(e.monomials)]
}

// newGauge extrapolates beyond the chart's intervals.
func (e *expansion) newGauge() gauge {
	l := e.chart.newLens(e.basis)
	return func(s State, v *Jet) bool {
		l.focus(s.Y)
		l.read(v, e.of(s.Regime))
		return number.Finite(v.Value)
	}
}

// A residuary finds the best choice under an expansion, and by how much the equation then fails.
type residuary struct {
	*expansion
	*lens
	chooser *chooser
	jet     Jet
	row     []float64 // the monomials' values, if there are switches
}

func (m Model) newResiduary(e *expansion, b basis) *residuary {
	return &residuary{e, e.chart.newLens(b), m.newChooser(), m.newJet(), make([]float64, len(b.place))}
}

// choose improves a choice, and reports whether there is a best one.
func (r *residuary) choose(s State, c *Choice, search bool) bool {
	r.focus(s.Y)
	r.read(&r.jet, r.of(s.Regime))
	return number.Finite(r.jet.Value) && r.chooser.chooseAt(s, c, r.jet, search) && !c.Runaway && r.chooser.stuck < 0
}

// residual returns the equation's right side less its left, in the state of the last call to choose.
func (r *residuary) residual(regime int, c *Choice) float64 {
	residual := c.gain(r.jet)
	switches := r.chooser.Switches[regime]
	if len(switches) > 0 {
		r.levels(r.row)
	}
	for _, s := range switches {
		residual += s.Rate * (kernel.Dot(r.of(s.To), r.row) - r.jet.Value)
	}
	return residual
}

// A clamped is a valuation that, beyond a chart's intervals, has the jet of the nearest point within them.
type clamped struct {
	valuation
	chart chart
}

func (c clamped) newGauge() gauge {
	read := c.valuation.newGauge()
	y := make([]float64, len(c.chart))
	return func(s State, v *Jet) bool {
		for axis, scaling := range c.chart {
			y[axis] = scaling.clamp(s.Y[axis])
		}
		return read(State{y, s.Regime}, v)
	}
}
