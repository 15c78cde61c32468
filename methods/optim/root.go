package optim

import (
	"fmt"
	"math"
)

// Root returns a point between a and b, to within tolerance, at which f
// changes sign. The function may jump, and may be infinite at the ends.
//
// It uses the method of Chandrupatla (1997): inverse quadratic interpolation
// where the last three points allow it, and bisection elsewhere.
func Root(f func(float64) float64, a, b, tolerance float64) (float64, error) {
	if width := b - a; math.IsNaN(width) || math.IsInf(width, 0) {
		return 0, fmt.Errorf("optim: the bracket from %g to %g is not finite", a, b)
	}
	pa, pb := sample{a, f(a)}, sample{b, f(b)}
	if pa.y > 0 && pb.y > 0 || pa.y < 0 && pb.y < 0 {
		return 0, fmt.Errorf("optim: no sign change between f(%g) = %g and f(%g) = %g", a, pa.y, b, pb.y)
	}
	return narrow(f, pa, pb, tolerance)
}

// A sample is a point with a function's value there.
type sample struct{ x, y float64 }

// narrow shrinks a bracket whose ends differ in sign.
func narrow(f func(float64) float64, a, b sample, tolerance float64) (float64, error) {
	const (
		hugging  = 1e-3   // share of the bracket
		shortest = 1e-300 // step, which ends the search for a root at zero
	)
	// The first step is the secant's, unless that hugs an end.
	t := a.y / (a.y - b.y)
	if !(t > hugging && t < 1-hugging) {
		t = 0.5
	}
	for {
		if math.IsNaN(a.y) || math.IsNaN(b.y) {
			return 0, ErrNaN
		}
		best := a
		if math.Abs(b.y) < math.Abs(a.y) {
			best = b
		}
		// Each step moves at least this share of the bracket, so the loop ends.
		least := max(tolerance, 2*epsilon*max(math.Abs(a.x), math.Abs(b.x)), shortest) / math.Abs(b.x-a.x)
		if best.y == 0 || least > 0.5 {
			return best.x, nil
		}
		if t < least { // as branches these hold up no step, where min and max would
			t = least
		} else if t > 1-least {
			t = 1 - least
		}
		x := a.x + t*(b.x-a.x)
		next, dropped := sample{x, f(x)}, a
		if (next.y > 0) != (a.y > 0) {
			dropped, b = b, a
		}
		a = next
		t = interpolationStep(a, b, dropped)
	}
}

// interpolationStep returns the next point as a share of the way from a to b.
func interpolationStep(a, b, c sample) float64 {
	xi, phi := (a.x-b.x)/(c.x-b.x), (a.y-b.y)/(c.y-b.y)
	if !(phi*phi < xi && (1-phi)*(1-phi) < 1-xi) {
		return 0.5
	}
	return a.y/(b.y-a.y)*c.y/(b.y-c.y) + (c.x-a.x)/(b.x-a.x)*a.y/(c.y-a.y)*b.y/(c.y-b.y)
}
