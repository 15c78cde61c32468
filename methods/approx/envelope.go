package approx

import (
	"math"
	"sort"
	"sync"
)

// An envelope encloses a function's slope in a range whose ends never rise. It lets a search
// skip the parts where a nearly concave function has no peak.
type envelope struct {
	edges  []float64  // where one cell ends and the next begins
	slopes []Interval // by cell
}

// newEnvelope takes the range of the slope in each cell, which it widens.
func newEnvelope(edges []float64, slopes []Interval) envelope {
	widen(slopes)
	return envelope{edges, slopes}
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

func (e envelope) at(x float64) Interval {
	return e.slopes[sort.Search(len(e.edges), func(i int) bool { return x < e.edges[i] })]
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *series) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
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
	slopes := make([]Interval, cells)
	_, left := s.Eval(s.domain.Min)
	for i := range edges {
		edges[i] = s.domain.Min + s.domain.Width()*(1-math.Cos(step*float64(i+1)))/2
		_, right := s.Eval(edges[i])
		slopes[i] = Interval{min(left, right) - margin, max(left, right) + margin}
		left = right
	}
	s.envelope = newEnvelope(edges[:cells-1], slopes)
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *splineSum) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
}

// enclose uses the control polygon: between two knots the slope is a mean of a degree's worth of its slopes.
func (s *splineSum) enclose() {
	degree, n := s.basis.degree, len(s.coefficients)
	slopes := make([]Interval, n-degree)
	for first := range slopes {
		slopes[first] = Interval{math.Inf(1), math.Inf(-1)}
		for i := first + 1; i <= first+degree; i++ {
			slope := s.polygonSlope(i)
			slopes[first] = Interval{min(slopes[first].Min, slope), max(slopes[first].Max, slope)}
		}
	}
	s.envelope = newEnvelope(s.basis.knots[degree+1:n], slopes)
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *rationalSpline) SlopeBounds(x float64) Interval {
	s.enclosed.Do(s.enclose)
	return s.envelope.at(x)
}

// enclose uses that a piece's slope lies between those at its ends.
func (s *rationalSpline) enclose() {
	slopes := make([]Interval, len(s.pieces))
	for i, p := range s.pieces {
		slopes[i] = Interval{p.chord + min(p.e0, p.e1), p.chord + max(p.e0, p.e1)}
	}
	s.envelope = newEnvelope(s.x[1:len(s.x)-1], slopes)
}

// lazyEnvelope is an envelope that is made when it is first asked for: most fits are never searched.
type lazyEnvelope struct {
	enclosed sync.Once
	envelope envelope
}
