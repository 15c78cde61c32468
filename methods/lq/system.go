package lq

import (
	"cmp"
	"math"
)

// A system is a model at some width, with √β folded into A and B.
type system struct{ a, b, q, r, n matrix }

// at takes √β and the symmetric parts at the full width: near a unit root, their rounding would move X.
func (m model) at(width int) system {
	root := squareRoot(m.discount, width)
	return system{
		a: scaled(root, m.a),
		b: scaled(root, m.b),
		q: symmetric(m.q.withWidth(width)),
		r: symmetric(m.r.withWidth(width)),
		n: m.n.withWidth(width),
	}
}

// A control is the best response u = -F x to a value.
type control struct {
	f         matrix
	curvature matrix // R + B'X B
	// cancellation is the largest ratio of the terms that made a pivot of the
	// curvature to that pivot. It does not depend on units.
	cancellation float64
}

// leastPivot is the number of rounding errors below which a pivot's sign is in doubt.
const leastPivot = 64

// respond returns the best control against the value x.
func (s system) respond(x matrix) (control, error) {
	curvature := sum(s.r, sandwich(s.b, x))
	if !finite(curvature) {
		return control{}, errOverflow
	}
	slope := sum(bilinear(s.b, x, s.a), transpose(s.n))
	f, pivots, ok := solvePositive(symmetric(curvature), slope)
	if !ok {
		return control{}, errNotPositive
	}
	best := control{f: f, curvature: curvature}
	for k, terms := range grossValues(s.b, x) {
		best.cancellation = max(best.cancellation, (math.Abs(s.r.at(k, k))+terms)/pivots[k])
	}
	if !(best.cancellation*precision(x.width)*leastPivot < 1) {
		return control{}, errNotPositive
	}
	return best, nil
}

// grossValues returns what the diagonal of m'x m could be if nothing in it cancelled.
func grossValues(m, x matrix) []float64 {
	gross := make([]float64, m.columns)
	for i := range m.rows {
		root := math.Sqrt(math.Abs(x.at(i, i)))
		for j := range gross {
			gross[j] += root * math.Abs(m.at(i, j))
		}
	}
	for j := range gross {
		gross[j] *= gross[j]
	}
	return gross
}

// step returns the best control against the value x, and the value that it earns.
func (s system) step(x matrix) (control, matrix, error) {
	best, err := s.respond(x)
	if err != nil {
		return control{}, matrix{}, err
	}
	// This form of the equation keeps X positive semidefinite under rounding.
	next := symmetric(sum(s.cost(best.f), sandwich(s.closedLoop(best.f), x)))
	if !finite(next) {
		return control{}, matrix{}, errOverflow
	}
	return best, next, nil
}

func (s system) closedLoop(f matrix) matrix { return difference(s.a, product(s.b, f)) }

// cost is one period's cost under u = -F x: Q + F'R F - N F - F'N'.
func (s system) cost(f matrix) matrix {
	return symmetric(plus(sum(s.q, sandwich(f, s.r)), -2, product(s.n, f)))
}

// firstGuess returns a multiple of the identity, which is the size of Q plus the cost of
// moving a state. The second part is held to maxExcess times the first.
//
// It is positive definite. From zero, an unstable mode that costs nothing would be left
// alone, and the root would not be the stabilising one.
func (s system) firstGuess(maxExcess float64) matrix {
	reach := cmp.Or(size(s.b), 1)
	holding := size(s.q)
	moving := min(size(s.r)/(reach*reach), math.Sqrt(math.MaxFloat64))
	if holding > 0 {
		moving = min(moving, maxExcess*holding)
	}
	return diagonal(s.a.rows, s.a.width, cmp.Or(holding+moving, 1))
}

// convex reports whether one period's cost cannot be negative, to within rounding.
func (m model) convex() bool {
	joint := symmetric(stack(beside(m.q, m.n), beside(transpose(m.n), m.r)))
	for i := range joint.rows {
		joint.entry(i, i)[0] += dataRounding*math.Abs(joint.at(i, i)) + leastFloor
	}
	_, _, ok := solvePositive(joint, zeros(joint.rows, 1, 1))
	return ok
}

// strictlyConvex reports whether only rounding can keep R + B'X B from being positive definite.
func (m model) strictlyConvex() bool {
	_, err := m.at(1).respond(zeros(m.states(), m.states(), 1))
	return err == nil && m.convex()
}
