package approx

import "math"

// SchumakerHermite interpolates levels and slopes with a once differentiable
// quadratic spline that has one extra knot in each interval (Schumaker 1983).
// Data from a concave or convex function, monotone or not, keeps its shape.
type SchumakerHermite struct{}

// Fit implements [Fitter].
func (SchumakerHermite) Fit(d Data) (Function, error) {
	if err := d.checkHermite(); err != nil {
		return nil, err
	}
	return quadraticSpline(d, d.Slope), nil
}

// Schumaker is [SchumakerHermite] with slopes estimated from the levels.
//
// An inner slope is the mean of the two chords' slopes, weighted by their
// lengths, or zero at a turning point or next to a flat chord. The lengths mix
// the units of both axes, so rescaling the levels changes the fit. An end
// slope is zero where the usual formula would point against its chord, and slopes
// too steep for the chord between them are reduced, so the fit is monotone between nodes.
type Schumaker struct{}

// Fit implements [Fitter].
func (Schumaker) Fit(d Data) (Function, error) {
	if err := d.checkLevels(); err != nil {
		return nil, err
	}
	last := len(d.X) - 1
	if last == 1 {
		return Linear{}.Fit(d)
	}
	length := func(i int) float64 { return math.Hypot(d.X[i+1]-d.X[i], d.Value[i+1]-d.Value[i]) }
	slope := make([]float64, last+1)
	for i := 1; i < last; i++ {
		before, after := d.secant(i-1), d.secant(i)
		if sameSign(before, after) {
			l0, l1 := length(i-1), length(i)
			slope[i] = before + (after-before)*l1/(l0+l1)
		}
	}
	for i := 1; i < last-1; i++ {
		slope[i], slope[i+1] = monotoneSlopes(d.secant(i), slope[i], slope[i+1])
	}
	slope[0] = endSlope(d.secant(0), slope[1])
	slope[last] = endSlope(d.secant(last-1), slope[last-1])
	return quadraticSpline(d, slope), nil
}

// monotoneSlopes returns end slopes with which an interval is monotone. Where both are steeper
// than the chord, the slope at the knot is the chord's less their mean excess, which must not
// pass zero. Both stay at least as steep as the chord, so the neighbours keep their shape.
func monotoneSlopes(chord, left, right float64) (float64, float64) {
	e0, e1 := left-chord, right-chord
	excess := (e0 + e1) / 2
	if sameSign(e0, -e1) || !sameSign(excess-chord, chord) {
		return left, right
	}
	share := chord / excess
	return chord + share*e0, chord + share*e1
}

func endSlope(chord, nextSlope float64) float64 {
	if s := (3*chord - nextSlope) / 2; sameSign(s, chord) {
		return s
	}
	return 0
}

// sameSign reports whether a b > 0, without the product's underflow.
func sameSign(a, b float64) bool { return a > 0 && b > 0 || a < 0 && b < 0 }

func quadraticSpline(d Data, slope []float64) *spline {
	last := len(d.X) - 1
	x := make([]float64, 0, 2*last+1)
	pieces := make([]cubicPiece, 0, 2*last)
	for i := range last {
		h, chord := d.X[i+1]-d.X[i], d.secant(i)
		e0, e1 := slope[i]-chord, slope[i+1]-chord
		knot, knotSlope := d.X[i]+h/2, chord-(e0+e1)/2
		if sameSign(e0, -e1) {
			knot, knotSlope = d.X[i]+h*e1/(e1-e0), chord
		}
		// Rounding can put the knot on a node, which leaves one piece.
		level := d.Value[i]
		if a := knot - d.X[i]; a > 0 {
			x = append(x, d.X[i])
			square := (knotSlope - slope[i]) / (2 * a)
			pieces = append(pieces, cubicPiece{value: level, slope: slope[i], square: square})
			level += a * (slope[i] + knotSlope) / 2
		}
		if b := d.X[i+1] - knot; b > 0 {
			x = append(x, knot)
			square := (slope[i+1] - knotSlope) / (2 * b)
			pieces = append(pieces, cubicPiece{value: level, slope: knotSlope, square: square})
		}
	}
	return newSpline(d, append(x, d.X[last]), pieces)
}
