package search

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/spot"
)

// WrongSlope spot-checks the gradient beside the feasible point x, on both sides along every axis
// that the inequalities leave room on.
func (p Problem) WrongSlope(x []float64) (control int, wrong *spot.Mismatch) {
	const leastRoom = 1e-9 // share of the box; less is the rounding of a limit that binds
	at := slices.Clone(x)
	grad := make([]float64, len(x))
	direction := make([]float64, len(x))
	for i := range x {
		curve := spot.Curve(func(coordinate float64) (float64, float64) {
			at[i] = coordinate
			value := p.Func(at, grad)
			return value, grad[i]
		})
		for _, sign := range [2]float64{1, -1} {
			direction[i] = sign
			room := p.Room(x, direction)
			if room <= leastRoom*(p.Upper[i]-p.Lower[i]) {
				continue
			}
			if wrong := curve.Slope(x[i], x[i]+sign*room); wrong != nil {
				return i, wrong
			}
		}
		at[i], direction[i] = x[i], 0
	}
	return 0, nil
}

// Inside returns a feasible point that varies with the seed, given any feasible point.
func (r Region) Inside(from []float64, seed int) []float64 {
	x := make([]float64, len(from))
	SpreadFor(len(x)).Point(x, r.Lower, r.Upper, seed+1)
	if len(r.Limits) > 0 {
		centre := r.Centre(from)
		r.Confine(x, centre)
		floats.Add(x, centre)
		floats.Scale(0.5, x)
	}
	return x
}

// Bend looks for a place where the function is not concave, on the lines through the
// feasible point x that follow each axis and that lead to another feasible point.
func (p Problem) Bend(x, other []float64, seed int) (at []float64, found bool) {
	const cells = 8
	directions := [][]float64{floats.SubTo(make([]float64, len(x)), other, x)}
	for i := 0; i < len(x) && len(x) > 1; i++ {
		directions = append(directions, p.Axis(i))
	}
	for _, direction := range directions {
		low, high := p.Chord(x, direction)
		if length, found := p.Along(x, direction).Bend(low, high, cells, spot.Shift(seed)); found {
			at = make([]float64, len(x))
			p.Move(at, x, length, direction)
			return at, true
		}
	}
	return nil, false
}
