package optim

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// stationary is the share of the gradient below which a reduced gradient or a
// multiplier of the wrong sign counts as zero.
const stationary = 1e-12

// A climber is the state of the active-set method at a feasible point.
// Limits are numbered together: the variables' bounds, then the constraints.
type climber struct {
	face
	x, grad    []float64
	curvature  bfgs
	degenerate bool // the last step had length zero

	highestStall float64 // the value at the best stall so far
	stalls       int     // since then
}

// climbFaces maximises p from the feasible point x.
func climbFaces(ctx context.Context, p Program, x []float64, maxIterations int) (Solution, error) {
	c := climber{highestStall: math.Inf(-1), x: x, grad: make([]float64, len(x)), face: face{
		program: &p, fixed: make([]bool, len(x)), active: make([]bool, len(p.Constraints)),
	}}
	for j := range x {
		c.fixed[j] = x[j] == p.Lower[j] || x[j] == p.Upper[j]
	}
	for i, row := range p.Constraints {
		c.active[i] = row.Equality
	}
	c.changeFace()

	var step, lastReduced []float64
	stalled, best, idle := false, math.Inf(-1), 0
	for iteration := 0; ; iteration++ {
		if err := ctx.Err(); err != nil {
			return Solution{}, err
		}
		s := Solution{X: x, Value: p.evaluate(x, c.grad), Iterations: iteration}
		if math.IsNaN(s.Value) || floats.HasNaN(c.grad) {
			return Solution{}, ErrNaN
		}
		if iteration >= maxIterations {
			return s, nil
		}
		// Noise in the gradient can keep steps from vanishing, but not from being useless.
		if idle++; s.Value > best || step == nil {
			best, idle = s.Value, 0
		}
		stalled = stalled || idle > 3+len(c.free)
		reduced, multipliers := c.reduce(c.grad)
		size := floats.Norm(c.gather(c.grad), 2)
		circling := stalled && c.circling(s.Value)
		if stalled && !circling && c.slide(s.Value) {
			step, stalled = nil, false
			c.curvature.reset()
			continue
		}
		if stalled || floats.Norm(reduced, 2) <= stationary*size {
			onBounds, wrong := c.price(multipliers, size)
			if wrong < 0 || circling {
				s.Multipliers, s.BoundMultipliers, s.Converged = multipliers, onBounds, true
				return s, nil
			}
			c.hold(wrong, false)
			step, stalled = nil, false
			continue
		}

		if step != nil {
			floats.Sub(lastReduced, reduced)
			c.curvature.update(step, lastReduced)
		}
		direction := make([]float64, len(reduced))
		c.curvature.apply(direction, reduced)
		floats.Scale(1/floats.Norm(direction, 2), direction)
		c.normals.Remove(direction)
		room, blocker := c.room(direction)
		length, err := c.ascend(direction, room, s.Value)
		if err != nil {
			return Solution{}, err
		}
		floats.Scale(length, direction)
		c.advance(x, direction)
		c.degenerate = length <= 4*epsilon*floats.Norm(c.gather(x), math.Inf(1))
		if length == room {
			c.hold(blocker, true)
			step = nil
		} else {
			step, lastReduced, stalled = direction, reduced, c.degenerate
		}
	}
}

// circling notes a stall, and reports whether going on from stalls has stopped paying. With
// noise in the objective, a multiplier's wrong sign or a slide's gain may be nothing but that.
func (c *climber) circling(value float64) bool {
	if c.stalls++; value-significant*math.Abs(value) > c.highestStall {
		c.highestStall, c.stalls = value, 0
	}
	return c.program.Smooth != nil && c.stalls > 10+len(c.x)
}

// hold adds a limit to the working set, or releases it.
func (c *climber) hold(limit int, held bool) {
	if n := len(c.x); limit >= n {
		c.active[limit-n] = held
	} else if c.fixed[limit] = held; held {
		lower, upper := c.program.Lower[limit], c.program.Upper[limit]
		if c.x[limit]-lower < upper-c.x[limit] {
			c.x[limit] = lower
		} else {
			c.x[limit] = upper
		}
	}
	c.changeFace()
}

func (c *climber) changeFace() {
	c.refactor()
	c.restore(c.x)
	c.curvature.reset()
}

// price returns the bounds' multipliers and the limit to release, or -1 at an
// optimum. It picks the steepest gain, or the lowest number when degenerate.
func (c *climber) price(multipliers []float64, gradSize float64) (onBounds []float64, release int) {
	p := c.program
	release, steepest := -1, 0.0
	consider := func(limit int, gain, size float64) {
		if gain > stationary*size && gain > steepest && (release < 0 || !c.degenerate) {
			release, steepest = limit, gain
		}
	}
	onBounds = make([]float64, len(c.x))
	for j, fixed := range c.fixed {
		if !fixed {
			continue
		}
		price, size := c.grad[j], math.Abs(c.grad[j])+gradSize
		for _, i := range c.rows {
			term := multipliers[i] * p.Constraints[i].Row[j]
			price, size = price-term, size+math.Abs(term)
		}
		onBounds[j] = price
		if price > 0 && c.x[j] < p.Upper[j] || price < 0 && c.x[j] > p.Lower[j] {
			consider(j, math.Abs(price), size)
		}
	}
	for _, i := range c.rows {
		if row := p.Constraints[i]; !row.Equality {
			consider(len(c.x)+i, -multipliers[i]*floats.Norm(c.gather(row.Row), 2), gradSize)
		}
	}
	return onBounds, release
}

// room returns how far x can move along a unit direction, and the first limit
// that it meets.
func (c *climber) room(direction []float64) (room float64, blocker int) {
	const parallel = 1e-13 // smaller rates of approach are rounding
	p := c.program
	room, blocker = math.Inf(1), -1
	consider := func(limit int, slack, rate float64) {
		if distance := max(slack, 0) / rate; distance < room {
			room, blocker = distance, limit
		}
	}
	for k, j := range c.free {
		if rate := direction[k]; rate > parallel {
			consider(j, p.Upper[j]-c.x[j], rate)
		} else if rate < -parallel {
			consider(j, c.x[j]-p.Lower[j], -rate)
		}
	}
	for i, row := range p.Constraints {
		if c.active[i] {
			continue
		}
		rate, size := 0.0, 0.0
		for k, j := range c.free {
			rate, size = rate+row.Row[j]*direction[k], size+math.Abs(row.Row[j])
		}
		if rate > parallel*size {
			consider(len(c.x)+i, row.Bound-floats.Dot(row.Row, c.x), rate)
		}
	}
	return room, blocker
}
