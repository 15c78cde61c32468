package flow

import (
	"math"

	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A climber maximises one program over the continuous controls, in one state and alternative.
type climber struct {
	*Problem
	layout
	*box
	frame     *formula.Frame
	variables []formula.Node // of the levers
	heedless  bool           // of the constraints

	at      []float64 // the levers
	runaway bool

	// Work space for Newton's method.
	held       []bool
	free       []int
	factor     []float64
	step, from []float64
}

// A box is the bounds on the levers in a state.
type box struct {
	low, high []float64
	natural   float64 // stands in for the size of a control whose bounds do not tell it
}

// vast is the multiple of its natural size at which a control is taken to have run away.
const vast = 1e30

// edge returns a lever's bound in a direction, or a vast number if it has none.
func (b *box) edge(k int, direction float64) float64 {
	if direction > 0 {
		return min(b.high[k], max(b.low[k], 0)+vast*b.natural)
	}
	return max(b.low[k], min(b.high[k], 0)-vast*b.natural)
}

func (b *box) clamp(k int, x float64) float64 { return max(b.low[k], min(x, b.high[k])) }

// spot returns the point at a share of the way across a lever's bounds. An infinite side is drawn in to some size.
func (b *box) spot(k int, share, size float64) float64 {
	low, high := b.low[k], b.high[k]
	switch {
	case number.Finite(high - low):
		return b.clamp(k, low+share*(high-low))
	case number.Finite(low):
		return low + size*share/(1-share)
	case number.Finite(high):
		return high - size*(1-share)/share
	}
	return size * (share - 0.5) / (share * (1 - share))
}

func (p *Problem) newClimber(program *formula.Program, b *box) *climber {
	k := len(p.levers)
	c := &climber{
		Problem: p,
		layout:  p.layout(),
		box:     b,
		frame:   program.NewFrame(),
		at:      make([]float64, k),
		held:    make([]bool, k),
		factor:  make([]float64, k*k),
		step:    make([]float64, k),
		from:    make([]float64, k),
	}
	for _, i := range p.levers {
		c.variables = append(c.variables, p.System.Controls[i].Variable)
	}
	return c
}

// height evaluates the objective at the levers. It is -Inf for a choice that is not feasible, or not finite.
func (c *climber) height() float64 {
	for k, variable := range c.variables {
		c.frame.Set(variable, c.at[k])
	}
	c.frame.Run()
	sum := c.frame.Scalar(0)
	for i := c.payoff; i < c.slacks; i++ {
		sum += c.frame.Scalar(i)
	}
	if !number.Finite(sum) || !c.heedless && !c.feasible() {
		return math.Inf(-1)
	}
	return c.frame.Scalar(0)
}

// feasible reports whether the constraints held at the last evaluation.
func (c *climber) feasible() bool {
	for i, constraint := range c.System.Constraints {
		slack := c.frame.Scalar(c.slacks + i)
		if !(slack > 0 || slack == 0 && !constraint.Strict) {
			return false
		}
	}
	return true
}

func (c *climber) slope(k int) float64 { return c.frame.Scalar(c.gradient + k) }

// bend returns a second derivative, for j <= k.
func (c *climber) bend(k, j int) float64 { return c.frame.Scalar(c.hessian + k*(k+1)/2 + j) }

// stake returns the size of the objective's terms at the last evaluation, whose rounding limits any comparison.
func (c *climber) stake() float64 {
	stake := math.Abs(c.frame.Scalar(0)) + math.Abs(c.frame.Scalar(c.payoff))
	for k, x := range c.at {
		if term := math.Abs(c.bend(k, k) * x * x); number.Finite(term) {
			stake += term
		}
	}
	return stake
}

// noise is the share of the stake by which rounding may move the objective.
const noise = 1e-13

// samples is the number of points that are tried for one that is feasible.
const samples = 400

// sample moves the levers to one of a fixed sequence of points, which starts in the middle of the bounds. The
// later ones take turns at being spread evenly and drawn toward zero, where a budget is the most likely to hold.
func (c *climber) sample(n int) {
	const scales = 12 // each a quarter of the last
	for k := range c.at {
		// The square roots of distinct numbers that are 2 more than a multiple of 4 make a Weyl sequence.
		_, share := math.Modf(0.5 + float64(n)*math.Sqrt(float64(4*k+2)))
		x := c.spot(k, share, c.natural)
		if n%2 == 1 {
			nearest := c.clamp(k, 0)
			x = nearest + math.Ldexp(x-nearest, -2*(1+n/2%scales))
		}
		c.at[k] = x
	}
}

// enter moves the levers to a feasible point, unless they are at one. It returns the height there, or -Inf.
func (c *climber) enter() float64 {
	for k, x := range c.at {
		if math.IsNaN(x) {
			x = c.spot(k, 0.5, c.natural)
		}
		c.at[k] = c.clamp(k, x)
	}
	height := c.height()
	if number.Finite(height) || len(c.at) == 0 || !c.mayEnter() {
		return height
	}
	for n := range samples {
		c.sample(n)
		if height := c.height(); number.Finite(height) {
			return height
		}
	}
	// The constraints may leave nothing but the choice of doing the least.
	for k := range c.at {
		c.at[k] = c.clamp(k, 0)
	}
	return c.height()
}

// mayEnter reports false if the last evaluation failed in a part that no lever moves.
func (c *climber) mayEnter() bool {
	for _, i := range c.fixed {
		if x := c.frame.Scalar(i); math.IsNaN(x) || i >= c.slacks && x < 0 {
			return false
		}
	}
	return true
}
