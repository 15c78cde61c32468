package optim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// valueAt returns the objective after a step along a direction.
func (c *climber) valueAt(length float64, direction []float64) float64 {
	copy(c.trial, c.x)
	c.advance(c.trial, floats.ScaleTo(c.part[:len(direction)], length, direction))
	return c.program.evaluate(c.trial, c.trialGrad)
}

// significant is the share of the objective by which a change is more than rounding.
const significant = 1e-12

// ascend is lineSearch kept from crossing a valley to a lower peak, which on a
// function that is not concave could make the method cycle.
func (c *climber) ascend(direction []float64, room, value float64) (float64, error) {
	const tries = 20 // halvings, which leave a millionth of the step
	for range tries {
		length, err := c.lineSearch(direction, room)
		if err != nil || c.program.Smooth == nil || length == 0 {
			return length, err
		}
		if c.valueAt(length, direction) >= value-significant*math.Abs(value) {
			return length, nil
		}
		// Rounding in a value near zero may be all that is wrong with so short a step.
		const short = 64 * epsilon // as far as rounding may leave a limit that passes through x
		if length <= short*floats.Norm(c.gather(c.x), math.Inf(1)) && length == room {
			return length, nil
		}
		room = length / 2
	}
	return 0, nil
}

// slide tries each variable alone, and reports whether one gained. Steps that stall
// on a kink can go on along it if it follows an axis, as those of a tensor spline do.
func (c *climber) slide(value float64) bool {
	if len(c.rows) > 0 || c.program.Smooth == nil {
		return false
	}
	for k, j := range c.free {
		direction := make([]float64, len(c.free))
		direction[k] = math.Copysign(1, c.grad[j])
		room, _ := c.room(direction)
		length, err := c.ascend(direction, room, value)
		if err == nil && c.valueAt(length, direction) > value+significant*math.Abs(value) {
			floats.Scale(length, direction)
			c.advance(c.x, direction)
			return true
		}
	}
	return false
}

// lineSearch returns the length, at most room, that maximises the objective
// along a direction of ascent.
func (c *climber) lineSearch(direction []float64, room float64) (float64, error) {
	p := c.program
	linear := c.dot(p.Linear, direction)
	trial, grad := c.trial[:p.Curved], c.trialGrad
	clear(grad)
	slope := func(length float64) float64 {
		if p.Smooth == nil {
			return 1
		}
		copy(trial, c.x)
		for k, j := range c.free {
			if j < p.Curved {
				trial[j] += length * direction[k]
			}
		}
		project(trial, p.Lower, p.Upper)
		p.Smooth(trial, grad[:p.Curved])
		return linear + c.dot(grad, direction)
	}
	size := floats.Norm(c.gather(c.x), math.Inf(1))
	from := sample{0, c.dot(c.grad, direction)}
	if from.y <= 0 {
		return 0, nil
	}
	for length := max(size, 1); length < unbounded; length *= stepGrowth {
		to := sample{min(length, room), slope(min(length, room))}
		c.steepest = max(c.steepest, from.y, math.Abs(to.y))
		if !(to.y > 0) {
			return narrow(slope, from, to, epsilon*size)
		}
		if to.x == room {
			return room, nil
		}
		from = to
	}
	return 0, ErrUnbounded
}
