package flow

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A team is the climbers of one objective.
type team struct {
	objective
	open, inner *climber // of the plain program, and of the fenced one if there is one
	start, best []float64
}

func (p *Problem) newTeam(o objective, b *box) *team {
	k := len(p.levers)
	t := &team{objective: o, open: p.newClimber(o.plain, b), start: make([]float64, k), best: make([]float64, k)}
	if o.fenced != nil {
		t.inner = p.newClimber(o.fenced, b)
	}
	return t
}

// climb moves the open climber from a feasible point to a peak, and returns its height. Steps along one lever
// at a time would stick at a constraint or a crease that lies across several, so those get a barrier.
func (t *team) climb() float64 {
	c := t.open
	if t.inner == nil {
		return c.climb()
	}
	copy(t.start, c.at)
	if len(c.creases) == 0 {
		c.heedless = true
		height := c.climb()
		c.heedless = false
		if c.feasible() {
			return height
		}
		copy(c.at, t.start)
	}
	top, runaway := c.height(), false
	copy(t.best, t.start)
	for region := range 1 << len(c.creases) {
		for i, side := range c.sides {
			t.inner.frame.Set(side, float64(region>>i&1)*2-1)
		}
		if !t.approach() {
			continue
		}
		copy(c.at, t.inner.at)
		if height := c.height(); height >= top {
			top, runaway = height, t.inner.runaway
			copy(t.best, c.at)
		}
	}
	copy(c.at, t.best)
	c.runaway = runaway
	return c.height()
}

// fading is the factor by which the barrier fades at each stage.
const fading = 100

// predict keeps the last peak in place of the one before it. Peaks come to move in step with the barrier's weight, so
// it may also go on to where the next will be. Newton's method would overshoot that, and end up beyond the fence.
func (c *climber) predict(before []float64, onward bool) {
	for k, x := range c.at {
		if onward {
			c.at[k] = c.clamp(k, x+(x-before[k])/fading)
		}
		before[k] = x
	}
	if onward && !number.Finite(c.height()) {
		copy(c.at, before)
	}
}

// approach follows the peak of the fenced objective as the barrier fades. It reports false if the region is empty.
func (t *team) approach() bool {
	const (
		stages  = 16
		settled = 1e-10 // of the largest lever
	)
	c := t.inner
	copy(c.at, t.start)
	c.frame.Set(c.softness, 0)
	if !number.Finite(c.enter()) {
		return false
	}
	softness := c.stake()
	for k, x := range c.at {
		if term := math.Abs(c.slope(k) * x); number.Finite(term) {
			softness += term
		}
	}
	if softness == 0 {
		softness = 1
	}
	first := softness
	before := t.open.from // idle while the inner climber works
	copy(before, c.at)
	for stage := range stages {
		softness /= fading
		c.frame.Set(c.softness, softness)
		c.predict(before, stage > 1)
		c.climb()
		moved, size := 0.0, 0.0
		for k, x := range c.at {
			moved = max(moved, math.Abs(x-before[k]))
			size = max(size, math.Abs(x))
		}
		if softness < settled*first && moved <= settled*size || softness < noise*c.stake() {
			break
		}
	}
	return true
}
