package approx

import (
	"math"
	"slices"
	"sort"
)

// A cubicPiece is value + slope t + square t² + cube t³, where t is the
// distance from its left knot.
type cubicPiece struct{ value, slope, square, cube float64 }

func (p cubicPiece) at(t float64) (value, slope float64) {
	return p.value + t*(p.slope+t*(p.square+t*p.cube)), p.slope + t*(2*p.square+3*t*p.cube)
}

// A tangent continues a function beyond one end of its domain.
type tangent struct{ x, value, slope float64 }

func (t tangent) at(x float64) (value, slope float64) {
	return t.value + t.slope*(x-t.x), t.slope
}

// knots holds what all splines share: the search for a piece, the two ends
// and the shape.
type knots struct {
	x           []float64
	left, right tangent
	concave     bool
}

func (k *knots) Concave() bool { return k.concave }

// locate returns the i with x[i] <= x < x[i+1], for x inside the domain.
func (k *knots) locate(x float64) int {
	last := len(k.x) - 1
	// The first guess is right for equally spaced knots.
	i := int(float64(last) * (x - k.left.x) / (k.right.x - k.left.x))
	if 0 <= i && i < last && k.x[i] <= x && x < k.x[i+1] {
		return i
	}
	return sort.Search(last-1, func(i int) bool { return x < k.x[i+1] })
}

// A spline is a piecewise polynomial of degree at most three.
type spline struct {
	knots
	pieces   []cubicPiece
	envelope []Interval // by piece, if the spline is not concave
}

// newSpline joins pieces, where piece i starts at x[i], into a fit of d.
func newSpline(d Data, x []float64, pieces []cubicPiece) *spline {
	last := len(pieces) - 1
	_, endSlope := pieces[last].at(x[last+1] - x[last])
	s := &spline{pieces: pieces, knots: knots{
		x:     slices.Clone(x),
		left:  tangent{x[0], d.Value[0], pieces[0].slope},
		right: tangent{x[last+1], d.Value[len(d.X)-1], endSlope},
	}}
	shape := newSlopeWatch(d)
	for i, p := range pieces {
		// A cubic is concave when its three Bézier slopes do not rise.
		h := x[i+1] - x[i]
		_, end := p.at(h)
		shape.see(p.value, p.slope, p.slope+p.square*h, end)
	}
	s.concave = !shape.rose
	if !s.concave {
		s.envelope = s.enclose()
	}
	return s
}

func (s *spline) Eval(x float64) (value, slope float64) {
	switch {
	case x <= s.left.x:
		return s.left.at(x)
	case x >= s.right.x:
		return s.right.at(x)
	}
	i := s.locate(x)
	return s.pieces[i].at(x - s.x[i])
}

// enclose returns the ranges of an [envelope]. A cubic's slope lies between its three Bézier slopes.
func (s *spline) enclose() []Interval {
	slopes := make([]Interval, len(s.pieces))
	for i, p := range s.pieces {
		h := s.x[i+1] - s.x[i]
		_, end := p.at(h)
		middle := p.slope + p.square*h
		slopes[i] = Interval{min(p.slope, middle, end), max(p.slope, middle, end)}
	}
	widen(slopes)
	return slopes
}

// SlopeBounds returns a range that holds the slope at x, and whose ends never rise with x.
func (s *spline) SlopeBounds(x float64) Interval {
	if s.concave {
		_, slope := s.Eval(x)
		return Interval{slope, slope}
	}
	return s.envelope[s.locate(max(x, s.left.x))]
}

// UnderTangent reports whether the whole function is known to lie under its tangent at x, which has this slope.
func (s *spline) UnderTangent(x, slope float64) bool {
	if s.concave {
		return true
	}
	i := s.locate(max(x, s.left.x))
	p := s.pieces[i]
	concave := p.square <= 0 && p.square+3*p.cube*(s.x[i+1]-s.x[i]) <= 0
	return concave && parts(s.envelope, i, slope)
}

// A slopeWatch notes whether slopes, seen from left to right, ever rise by
// more than the rounding of the levels explains.
type slopeWatch struct {
	previous, shortest float64
	noise              float64 // in the previous slope
	rose               bool
}

func newSlopeWatch(d Data) slopeWatch {
	w := slopeWatch{previous: math.Inf(1), shortest: math.Inf(1)}
	for i := 1; i < len(d.X); i++ {
		w.shortest = min(w.shortest, d.X[i]-d.X[i-1])
	}
	return w
}

// see takes one piece's slopes, each of which carries the rounding of the largest.
func (w *slopeWatch) see(level float64, slopes ...float64) {
	const rounding = 1e-14 // share of a level or a slope that a maximisation may lose
	noise := rounding * (max(-slices.Min(slopes), slices.Max(slopes)) + math.Abs(level)/w.shortest)
	for _, s := range slopes {
		if s > w.previous+max(noise, w.noise) {
			w.rose = true
		}
		w.previous, w.noise = s, noise
	}
}
