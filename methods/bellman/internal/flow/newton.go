package flow

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// climb moves the levers from a feasible point to the nearest peak, and returns its height. Newton's method moves
// those in which the objective is smooth and concave. Where it cannot take a full step, each is tried on its own.
func (c *climber) climb() float64 {
	const rounds = 100
	c.runaway = false
	if len(c.at) == 1 {
		c.line(0)
	}
	if len(c.at) <= 1 {
		return c.height()
	}
	clear(c.held)
	for range rounds {
		height := c.height()
		negligible := noise * c.stake()
		progress := c.newton(height)
		if progress == striding {
			continue
		}
		if progress == arrived && c.restsOnBounds() {
			return c.height()
		}
		for k := range c.at {
			c.held[k] = !c.line(k)
		}
		if c.runaway || c.height() <= height+negligible {
			return c.height()
		}
	}
	c.runaway = true
	return c.height()
}

// restsOnBounds reports whether each lever that Newton's method left alone is pressed against a bound.
func (c *climber) restsOnBounds() bool {
	resting := len(c.free)
	for k := range c.at {
		if c.pressed(k, c.slope(k)) && !c.isFree(k) {
			resting++
		}
	}
	return resting == len(c.at)
}

func (c *climber) isFree(k int) bool {
	for _, free := range c.free {
		if free == k {
			return true
		}
	}
	return false
}

// pressed reports whether a lever is at its bound in a direction.
func (c *climber) pressed(k int, direction float64) bool {
	return direction < 0 && c.at[k] == c.low[k] || direction > 0 && c.at[k] == c.high[k]
}

// A progress is what a step of Newton's method came to.
type progress int

const (
	hindered progress = iota // it was cut short
	striding                 // it was taken in full
	arrived                  // it was so short that the next would be rounding
)

// newton takes one step in the free levers, from where the frame is.
func (c *climber) newton(height float64) progress {
	const halvings = 30
	c.free = c.free[:0]
	for k := range c.at {
		bend := c.bend(k, k)
		if !c.held[k] && bend < 0 && number.Finite(bend) && !c.pressed(k, c.slope(k)) {
			c.free = append(c.free, k)
		}
	}
	concave, ok := c.direct()
	if !ok {
		return hindered
	}
	copy(c.from, c.at)
	floor := height - noise*c.stake()
	length, short := 1.0, true
	size := 0.0 // of the largest lever, in units that the objective's curvature sets
	for _, k := range c.free {
		size = max(size, math.Abs(c.at[k])*math.Sqrt(-c.bend(k, k)))
	}
	for i, k := range c.free {
		if c.step[i] != 0 {
			length = min(length, (c.edge(k, c.step[i])-c.at[k])/c.step[i])
		}
		const rounding = 1e-13
		own := max(newtonSettled*math.Abs(c.at[k]), rounding*size/math.Sqrt(-c.bend(k, k)))
		short = short && math.Abs(c.step[i]) <= own
	}
	for range halvings {
		c.advance(length)
		switch after := c.height(); {
		case after < floor:
			length /= 2
		case length < 1 || !concave:
			return hindered
		case short:
			return arrived
		default:
			return striding
		}
	}
	copy(c.at, c.from)
	return hindered
}

// advance moves the free levers by a share of the step. One that all but meets its bound is put on it.
func (c *climber) advance(length float64) {
	const rounding = 1e-14
	for i, k := range c.free {
		move := length * c.step[i]
		c.at[k] = c.from[k] + move
		if edge := c.edge(k, move); move != 0 && (edge-c.from[k])/move <= 1+rounding {
			c.at[k] = edge
		}
	}
}

// direct finds Newton's step, leaving out any lever that it would push through a bound. Where the objective is
// not strictly concave, it damps the step.
func (c *climber) direct() (concave, ok bool) {
	const leastDamping, mostDamping, growth = 1e-9, 1e6, 100
	damping := 0.0
	for damping < mostDamping {
		if !c.solve(damping) {
			damping = max(growth*damping, leastDamping)
			continue
		}
		kept := c.free[:0]
		for i, k := range c.free {
			if !c.pressed(k, c.step[i]) {
				kept = append(kept, k)
			}
		}
		if len(kept) == len(c.free) {
			return damping == 0, true
		}
		c.free = kept
		damping = 0
	}
	return false, false
}

// solve writes the step by Cholesky's method, with the Hessian's diagonal raised by a share of itself.
func (c *climber) solve(damping float64) bool {
	const singular = 1e-14 // of the diagonal
	n := len(c.free)
	for i, k := range c.free {
		row := c.factor[i*n:][:i+1]
		for j := range row {
			sum := -c.bend(k, c.free[j])
			other := c.factor[j*n:][:j+1]
			for m := range j {
				sum -= row[m] * other[m]
			}
			if j < i {
				row[j] = sum / other[j]
				continue
			}
			sum -= damping * c.bend(k, k)
			if !(sum > -singular*c.bend(k, k)) {
				return false
			}
			row[i] = math.Sqrt(sum)
		}
		c.step[i] = c.slope(k)
		for j := range i {
			c.step[i] -= row[j] * c.step[j]
		}
		c.step[i] /= row[i]
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			c.step[i] -= c.factor[j*n+i] * c.step[j]
		}
		c.step[i] /= c.factor[i*n+i]
		if !number.Finite(c.step[i]) {
			return false
		}
	}
	return true
}

// concave reports whether the objective is strictly concave in all the levers, where the frame is.
func (c *climber) concave() bool {
	c.free = c.free[:0]
	for k := range c.at {
		c.free = append(c.free, k)
	}
	return c.solve(0)
}
