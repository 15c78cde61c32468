package approx

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"
)

// An envelope encloses a function's slope in a range whose ends never rise. It lets a search
// skip the parts where a nearly concave function has no peak.
type envelope struct {
	edges   []float64  // where one cell ends and the next begins
	slopes  []Interval // by cell
	concave []bool     // by cell: the function is known to be so there
}

func newEnvelope(edges []float64) envelope {
	cells := len(edges) + 1
	return envelope{edges: edges, slopes: make([]Interval, cells), concave: make([]bool, cells)}
}

// widen gives each cell the least slope up to its end, and the greatest from its start on.
func widen(slopes []Interval) {
	for i := 1; i < len(slopes); i++ {
		slopes[i].Min = min(slopes[i].Min, slopes[i-1].Min)
	}
	for i := len(slopes) - 2; i >= 0; i-- {
		slopes[i].Max = max(slopes[i].Max, slopes[i+1].Max)
	}
}

func (e envelope) locate(x float64) int {
	return sort.Search(len(e.edges), func(i int) bool { return x < e.edges[i] })
}

func (e envelope) at(x float64) Interval { return e.slopes[e.locate(x)] }

func (e envelope) underTangent(x, slope float64) bool {
	i := e.locate(x)
	return e.concave[i] && parts(e.slopes, i, slope)
}

// parts reports whether a slope is below all those before a cell, and above all those after it.
func parts(widened []Interval, cell int, slope float64) bool {
	return (cell == 0 || widened[cell-1].Min >= slope) && (cell == len(widened)-1 || widened[cell+1].Max <= slope)
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *series) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
}

// UnderTangent reports whether the whole function is known to lie under its tangent at x, which has this slope.
func (s *series) UnderTangent(x, slope float64) bool {
	s.enclosed.Do(s.enclose)
	return s.envelope.underTangent(x, slope)
}

// enclose samples the slope at equal steps h of θ, where z = cos θ. The slope is Σ d[k] cos kθ,
// so between two samples it strays from their chord by at most h²/8 Σ k² |d[k]|.
func (s *series) enclose() {
	const (
		leastCells   = 48
		cellsPerTerm = 6
		rounding     = 1e-13 // share of its terms that the sum for a slope may lose
	)
	cells := max(leastCells, cellsPerTerm*len(s.coefficients))
	step := math.Pi / float64(cells)
	margin := 0.0
	var d, above float64 // d[k] and d[k+1], in z
	for k := len(s.coefficients) - 2; k >= 0; k-- {
		d, above = above+2*float64(k+1)*s.coefficients[k+1], d
		squared := float64(k * k)
		margin += math.Abs(d) * (squared*step*step/8 + rounding*(1+squared))
	}
	margin *= 2 / s.domain.Width()
	edges := make([]float64, cells)
	e := newEnvelope(edges[:cells-1])
	_, left := s.Eval(s.domain.Min)
	for i := range edges {
		edges[i] = s.domain.Min + s.domain.Width()*(1-math.Cos(step*float64(i+1)))/2
		_, right := s.Eval(edges[i])
		e.slopes[i] = Interval{min(left, right) - margin, max(left, right) + margin}
		if left-right > 8*margin { // too great a fall for the slope to have turned
			e.slopes[i], e.concave[i] = Interval{right, left}, true
		}
		left = right
	}
	widen(e.slopes)
	s.envelope = e
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *splineSum) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
}

// UnderTangent reports whether the whole function is known to lie under its tangent at x, which has this slope.
func (s *splineSum) UnderTangent(x, slope float64) bool {
	s.enclosed.Do(s.enclose)
	return s.envelope.underTangent(x, slope)
}

// enclose uses the control polygon: between two knots the slope is a mean of a degree's worth of its slopes.
func (s *splineSum) enclose() {
	degree, n := s.basis.degree, len(s.coefficients)
	knots := s.basis.knots[degree : n+1]
	e := newEnvelope(knots[1 : len(knots)-1])
	polygon := make([]float64, n-1)
	for i := range polygon {
		polygon[i] = s.polygonSlope(i + 1)
	}
	_, left := s.Eval(knots[0])
	for i := range e.slopes {
		_, right := s.Eval(knots[i+1])
		own := polygon[i : i+degree]
		e.slopes[i] = Interval{slices.Min(own), slices.Max(own)}
		e.concave[i] = slices.IsSortedFunc(own, func(a, b float64) int { return cmp.Compare(b, a) })
		if e.concave[i] && degree > 1 { // the slope is continuous, and falls
			e.slopes[i] = Interval{right, left}
		}
		left = right
	}
	widen(e.slopes)
	s.envelope = e
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *rationalSpline) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
}

// UnderTangent reports whether the whole function is known to lie under its tangent at x, which has this slope.
func (s *rationalSpline) UnderTangent(x, slope float64) bool {
	s.enclosed.Do(s.enclose)
	return s.envelope.underTangent(x, slope)
}

// enclose uses that a piece's slope lies between those at its ends.
func (s *rationalSpline) enclose() {
	e := newEnvelope(s.x[1 : len(s.x)-1])
	for i, p := range s.pieces {
		e.slopes[i] = Interval{p.chord + min(p.e0, p.e1), p.chord + max(p.e0, p.e1)}
		e.concave[i] = p.e0 >= p.e1
	}
	widen(e.slopes)
	s.envelope = e
}

// lazyEnvelope is an envelope that is made when it is first asked for: most fits are never searched.
type lazyEnvelope struct {
	enclosed sync.Once
	envelope envelope
}
