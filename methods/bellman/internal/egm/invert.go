package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// invert solves the first-order condition F_s(x, s) + W'(s) = 0 for x, at each node of a cell.
// Differentiating the condition gives the policy's slope, -F_xs / (F_ss + W”).
func (s *solver) invert(c *cell) error {
	if c.power != nil {
		c.invertPower()
		return nil
	}
	guess := max(s.span.Min, c.edge) + s.size/10
	for i, saving := range c.grid.s {
		if number.Finite(c.x[i]) {
			guess = c.x[i]
		}
		x, f, err := s.root(c, saving, c.w1[i], guess)
		if err != nil {
			return err
		}
		// Where the payoff is not concave in both, a local maximum may hide between two nodes.
		const rounding = 1e-6
		if !s.valued && number.Finite(x) && f.xx*f.ss < (1-rounding)*f.xs*f.xs {
			return errFolded
		}
		c.x[i] = x
		c.lean[i] = 0
		c.scale[i] = math.Inf(1)
		if number.Finite(x) {
			c.lean[i] = -f.xs / (f.ss + c.w2[i])
			c.scale[i] = f.x / f.xs
			guess = x
		}
	}
	return nil
}

func (c *cell) invertPower() {
	p := c.power
	perCash := 1 / p.rate
	perGamma := 1 / p.gamma
	for i, s := range c.grid.s {
		marginal := c.w1[i]
		if marginal <= 0 {
			c.x[i], c.lean[i] = math.Inf(1), 0
			c.scale[i] = math.Inf(1)
			continue
		}
		consumption := p.inverse(marginal)
		tolerance := consumption * perGamma
		c.x[i] = (consumption + s - p.intercept) * perCash
		c.lean[i] = p.rate * marginal / (marginal - tolerance*c.w2[i])
		c.scale[i] = tolerance * perCash
	}
}

// root returns the x at which -F_s is some marginal, with the payoff there. F_s rises with x, so Newton's
// method can be kept within a bracket. The result is infinite if there is no root.
func (m *machine) root(c *cell, s, marginal, guess float64) (x float64, f payoff, err error) {
	const (
		mostSteps, farthest = 200, 1e8
		// After a step of this share of the scale, Newton's error is its square.
		lastStep = 1e-7
		// So far up an exponential, the marginal is as good as 0.
		underflowing = 1e-280
	)
	if math.IsNaN(marginal) {
		return marginal, f, nil
	}
	low, high := math.Inf(-1), math.Inf(1)
	stride := m.size
	x = guess
	for range mostSteps {
		f = m.payoffAt(c, x, s)
		defined, err := m.regular(c, sample{x, s, f})
		if err != nil {
			return 0, f, err
		}
		if defined && f.xs < underflowing {
			return math.Inf(1), f, nil
		}
		step := math.NaN()
		if defined {
			step = newtonStep(f, marginal)
		}
		if math.Abs(step) <= lastStep*f.x/f.xs || x+step == x {
			return x + step, f, nil
		}
		if defined && f.s+marginal >= 0 {
			high = x
		} else {
			low = x
		}
		x += step
		switch {
		case low < x && x < high && math.Abs(step) < farthest*m.size && (marginal > 0 || number.Finite(high)):
		case math.IsInf(high, 1):
			x = low + stride
			stride *= 4
		case math.IsInf(low, -1):
			x = high - stride
			stride *= 4
		default:
			x = (low + high) / 2
		}
		if math.Abs(x) > farthest*m.size {
			return math.Inf(int(signOf(x))), f, nil
		}
		if x <= low || x >= high {
			break
		}
	}
	// The bracket has closed on the least x at which the payoff is defined.
	return math.Inf(-1), f, nil
}

// newtonStep works on the logarithm of the marginal where it can, which is far nearer to straight.
func newtonStep(f payoff, marginal float64) float64 {
	if f.s < 0 && marginal > 0 {
		return math.Log(-f.s/marginal) * -f.s / f.xs
	}
	return -(f.s + marginal) / f.xs
}

// regular reports whether a point is on the part of the payoff where the first-order condition is to be solved.
// It is an error if the point is feasible and breaks an assumption.
func (m *machine) regular(c *cell, p sample) (bool, error) {
	if !(p.f.level > math.Inf(-1) && number.Finite(p.f.ss) && number.Finite(p.f.xs)) {
		return false, nil
	}
	// Far out, an exponential's derivatives underflow.
	if p.f.ss <= 0 && p.f.xs >= 0 && p.f.x >= 0 && p.f.s <= 0 {
		return true, nil
	}
	low, high := m.bounds(c, p.x)
	if !(low <= p.s && p.s <= high) {
		return false, nil
	}
	return true, m.checkPayoff(c, p)
}
