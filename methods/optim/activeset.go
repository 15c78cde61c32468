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

	step, lastReduced []float64 // the last step on this face, and the reduced gradient before it
	steepest          float64   // slope that a line search has met

	onBounds, trial, trialGrad []float64 // scratch space by variable

	stalled bool
	highest float64 // value on this face
	idle    int     // steps since then

	highestStall float64 // the value at the best stall so far
	stalls       int     // since then
}

// climbFaces maximises p from the feasible point x. The solution is converged if the method
// stopped by itself, and proven if its gradient shows a maximum.
func climbFaces(ctx context.Context, p Program, x []float64, limit int) (s Solution, proven bool, err error) {
	c := newClimber(&p, x)
	for iteration := 0; ; iteration++ {
		if err := ctx.Err(); err != nil {
			return Solution{}, false, err
		}
		s = Solution{X: x, Value: p.evaluate(x, c.grad), Iterations: iteration}
		if math.IsNaN(s.Value) || floats.HasNaN(c.grad) {
			return Solution{}, false, ErrNaN
		}
		if iteration >= limit {
			return s, false, nil
		}
		c.watch(s.Value)
		reduced, multipliers := c.reduce(c.grad)
		size := floats.Norm(c.gather(c.grad), 2)
		circling := c.stalled && c.circling(s.Value)
		if c.stalled && !circling && c.slide(s.Value) {
			c.step, c.stalled = nil, false
			c.curvature.reset()
			continue
		}
		if !c.stalled && floats.Norm(reduced, 2) > stationary*size {
			if err := c.climb(reduced, s.Value); err != nil {
				return Solution{}, false, err
			}
			continue
		}
		onBounds, wrong := c.price(multipliers, size)
		if wrong < 0 || circling {
			s.Multipliers = multipliers
			s.BoundMultipliers = onBounds
			s.Converged = true
			return s, p.Smooth == nil || wrong < 0 && c.vanished(reduced, size, s.Value), nil
		}
		c.hold(wrong, false)
		c.step, c.stalled = nil, false
	}
}

func newClimber(p *Program, x []float64) climber {
	vector := func() []float64 { return make([]float64, len(x)) }
	c := climber{
		face: face{
			program: p, fixed: make([]bool, len(x)), active: make([]bool, len(p.Constraints)),
			part: vector(), multipliers: make([]float64, len(p.Constraints)),
		},
		x: x, grad: vector(), onBounds: vector(), trial: vector(), trialGrad: vector(),
		highest: math.Inf(-1), highestStall: math.Inf(-1),
	}
	for j := range x {
		c.fixed[j] = x[j] == p.Lower[j] || x[j] == p.Upper[j]
	}
	for i, row := range p.Constraints {
		c.active[i] = row.Equality
	}
	c.changeFace()
	return c
}

// watch notes a stall if the value has stopped rising. Noise in the gradient can keep steps
// from vanishing, but not from being useless.
func (c *climber) watch(value float64) {
	const spare = 3 // steps, beyond the one for each variable that BFGS needs
	c.idle++
	if value > c.highest || c.step == nil {
		c.highest, c.idle = value, 0
	}
	c.stalled = c.stalled || c.idle > spare+len(c.free)
}

// climb takes one step on the face, and holds any limit that it meets.
func (c *climber) climb(reduced []float64, value float64) error {
	if c.step != nil {
		floats.Sub(c.lastReduced, reduced)
		c.curvature.update(c.step, c.lastReduced)
	}
	direction := make([]float64, len(reduced))
	c.curvature.apply(direction, reduced)
	floats.Scale(1/floats.Norm(direction, 2), direction)
	c.normals.Remove(direction)
	if !finite(direction...) {
		c.stalled = true
		return nil
	}
	room, blocker := c.room(direction)
	length, err := c.ascend(direction, room, value)
	if err != nil {
		return err
	}
	floats.Scale(length, direction)
	c.advance(c.x, direction)
	c.degenerate = length <= 4*epsilon*floats.Norm(c.gather(c.x), math.Inf(1))
	if length == room {
		c.hold(blocker, true)
		c.step = nil
		return nil
	}
	c.step, c.lastReduced = direction, reduced
	c.stalled = c.degenerate
	return nil
}

// vanished reports whether a reduced gradient is only rounding. It is if the limits balance the
// gradient, whose norm is size. Otherwise it must be small beside the slopes on the way, which a
// constant cannot inflate, and beside the value, which a penalty on the way cannot.
func (c *climber) vanished(reduced []float64, size, value float64) bool {
	const share = 1e-9 // its square, the share of the value that is left to gain, is below rounding
	if !finite(c.grad...) {
		return false
	}
	slope := floats.Norm(reduced, 2)
	if slope <= share*size {
		return true
	}
	reach := floats.Norm(c.gather(c.x), 2)
	return slope <= share*c.steepest && slope*reach <= share*math.Abs(value)
}

// circling notes a stall, and reports whether going on from stalls has stopped paying. With
// noise in the objective, a multiplier's wrong sign or a slide's gain may be nothing but that.
func (c *climber) circling(value float64) bool {
	c.stalls++
	if value-significant*math.Abs(value) > c.highestStall {
		c.highestStall, c.stalls = value, 0
	}
	const spare = 10 // stalls, beyond one for each variable
	return c.program.Smooth != nil && c.stalls > spare+len(c.x)
}

// hold adds a limit to the working set, or releases it.
func (c *climber) hold(limit int, held bool) {
	if limit >= len(c.x) {
		c.active[limit-len(c.x)] = held
	} else {
		c.fixed[limit] = held
		if held {
			c.snapToBound(limit)
		}
	}
	c.changeFace()
}

// snapToBound puts a variable exactly on the nearer of its bounds.
func (c *climber) snapToBound(j int) {
	lower, upper := c.program.Lower[j], c.program.Upper[j]
	if c.x[j]-lower < upper-c.x[j] {
		c.x[j] = lower
	} else {
		c.x[j] = upper
	}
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
	onBounds = c.onBounds
	copy(onBounds, c.grad)
	for _, i := range c.rows {
		floats.AddScaled(onBounds, -multipliers[i], p.Constraints[i].Row)
	}
	for j, fixed := range c.fixed {
		if !fixed {
			onBounds[j] = 0
			continue
		}
		price := onBounds[j]
		if !(price > steepest && c.x[j] < p.Upper[j] || -price > steepest && c.x[j] > p.Lower[j]) {
			continue
		}
		size := math.Abs(c.grad[j]) + gradSize // of the terms, to judge rounding by
		for _, i := range c.rows {
			size += math.Abs(multipliers[i] * p.Constraints[i].Row[j])
		}
		consider(j, math.Abs(price), size)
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
	for i, active := range c.active {
		row := &p.Constraints[i]
		rate := c.dot(row.Row, direction)
		if active || !(rate > 0) {
			continue
		}
		slack := row.Bound - floats.Dot(row.Row, c.x)
		if slack > 2*room*rate { // most limits are far off, which spares them the rest
			continue
		}
		size := 0.0
		for _, j := range c.free {
			size += math.Abs(row.Row[j])
		}
		if rate > parallel*size {
			consider(len(c.x)+i, slack, rate)
		}
	}
	return room, blocker
}
