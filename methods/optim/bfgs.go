package optim

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// bfgs approximates the inverse of minus the Hessian from the steps taken and
// the falls in the gradient over them. With no steps it is the identity.
type bfgs struct{ steps, turns [][]float64 }

func (b *bfgs) reset() { b.steps, b.turns = b.steps[:0], b.turns[:0] }

// update starts afresh after a step along which the function was not strictly
// concave.
func (b *bfgs) update(step, turn []float64) {
	const leastCosine = 1e-10 // less would make the approximation nearly singular
	if floats.Dot(step, turn) <= leastCosine*floats.Norm(step, 2)*floats.Norm(turn, 2) {
		b.reset()
		return
	}
	b.steps = append(b.steps, slices.Clone(step))
	b.turns = append(b.turns, slices.Clone(turn))
}

// apply sets direction to the quasi-Newton step, by the two-loop recursion.
func (b *bfgs) apply(direction, grad []float64) {
	copy(direction, grad)
	if len(b.steps) == 0 {
		return
	}
	shares := make([]float64, len(b.steps))
	for i, s := range slices.Backward(b.steps) {
		shares[i] = floats.Dot(s, direction) / floats.Dot(s, b.turns[i])
		floats.AddScaled(direction, -shares[i], b.turns[i])
	}
	s, y := b.steps[len(b.steps)-1], b.turns[len(b.steps)-1]
	floats.Scale(floats.Dot(s, y)/floats.Dot(y, y), direction)
	for i, s := range b.steps {
		floats.AddScaled(direction, shares[i]-floats.Dot(b.turns[i], direction)/floats.Dot(s, b.turns[i]), s)
	}
}
