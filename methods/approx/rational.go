package approx

import "slices"

// Rational interpolates levels and slopes with the shape-preserving rational
// spline of Cai and Judd (2012). On an interval with chord slope c it is
//
//	v[i] + c (x - x[i]) + a b/(a + b),
//	a = (s[i] - c)(x - x[i]),  b = (s[i+1] - c)(x - x[i+1]).
//
// The formula needs the two slopes on opposite sides of c: otherwise it is 0/0
// or has a pole. Such an interval gets its chord, which is the formula's limit
// as either slope tends to c, and is listed by [Fallbacks].
type Rational struct{}

// Fit implements [Fitter].
func (Rational) Fit(d Data) (Function, error) {
	if err := d.checkHermite(); err != nil {
		return nil, err
	}
	last := len(d.X) - 1
	s := &rationalSpline{pieces: make([]rationalPiece, last)}
	shape := newSlopeWatch(d)
	for i := range s.pieces {
		chord := d.secant(i)
		p := rationalPiece{d.Value[i], chord, d.Slope[i] - chord, d.Slope[i+1] - chord}
		if !sameSign(p.e0, -p.e1) {
			p.e0, p.e1 = 0, 0
			s.fallbacks = append(s.fallbacks, i)
		}
		s.pieces[i] = p
		shape.see(p.value, chord+p.e0, chord+p.e1)
	}
	first, final := s.pieces[0], s.pieces[last-1]
	s.knots = knots{
		x:       slices.Clone(d.X),
		left:    tangent{d.X[0], d.Value[0], first.chord + first.e0},
		right:   tangent{d.X[last], d.Value[last], final.chord + final.e1},
		concave: !shape.rose,
	}
	return s, nil
}

// A rationalPiece holds its end slopes as their excess over the chord's.
type rationalPiece struct{ value, chord, e0, e1 float64 }

type rationalSpline struct {
	knots
	pieces    []rationalPiece
	fallbacks []int
	lazyEnvelope
}

func (s *rationalSpline) Fallbacks() []int { return slices.Clone(s.fallbacks) }

func (s *rationalSpline) Eval(x float64) (value, slope float64) {
	switch {
	case x <= s.left.x:
		return s.left.at(x)
	case x >= s.right.x:
		return s.right.at(x)
	}
	i := s.locate(x)
	p := s.pieces[i]
	line := p.value + p.chord*(x-s.x[i])
	a, b := p.e0*(x-s.x[i]), p.e1*(x-s.x[i+1])
	if a+b == 0 {
		return line, p.chord
	}
	share := b / (a + b) // in [0, 1], since a and b have one sign
	return line + a*share, p.chord + p.e0*share*share + p.e1*(1-share)*(1-share)
}
