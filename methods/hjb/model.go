package hjb

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A Model is a control problem with no box, which a [Refiner] solves to a tolerance:
//
//	rate v = max over u of [ payoff + sum of (drift ∂v + variance ∂²v / 2) + sum of switches' rate (v there - v) ].
//
// Unlike a [Problem] it maximises, its controls may move the noise, and it may switch between regimes.
// Each axis has a Brownian motion of its own.
type Model struct {
	Axes     []Axis
	Switches [][]Switch // the ways out of each regime; a model without regimes has one, with none
	Controls int
	Discrete []int        // the controls that take only some values
	NewAgent func() Agent // for one thread

	ConstantRate bool // the rate of discounting depends on neither states nor controls
}

// An Axis is a continuous state.
type Axis struct {
	Name      string
	Low, High float64 // where the answer is wanted
	Min, Max  float64 // hard limits, at which the drift may not point outward; infinite if there is none

	SteersDrift, SteersNoise bool // whether controls may move each

	Knots []Knot // rising
}

// A Knot is a point on an axis at which the model has a kink or a jump. Grids put a node there.
type Knot struct {
	At   float64
	Jump bool
}

// A Switch leads to another regime, at a Poisson rate.
type Switch struct {
	To   int
	Rate float64
}

// A State is a point on the axes, in a regime.
type State struct {
	Y      []float64
	Regime int
}

// An Agent makes a model's choices, in one state at a time. Its replies may depend on nothing but
// that state and their arguments. Controls that are NaN stand for no guess at all.
type Agent interface {
	MoveTo(s State)
	// Follow fills in what a choice's controls lead to, after moving them to feasible ones if need be.
	// It reports false if no choice is feasible, with a finite payoff and motion.
	Follow(c *Choice) bool
	// Best moves a choice to the one that maximises the right side of the equation, less rate v. Unless it
	// is to search, it may stop at the nearest local maximum. It reports false where Follow does.
	Best(c *Choice, v Jet, search bool) bool
	// Steer is Best for a first guess. It maximises the payoff less the sum over the axes of
	// weight ((drift - target)² + rate variance).
	Steer(c *Choice, targets, weights []float64, rate float64) bool
}

// A Jet is a value with its first and second derivatives along each axis.
type Jet struct {
	Value         float64
	Slopes, Bends []float64
}

// A Choice is some controls, and what they lead to.
type Choice struct {
	Controls        []float64
	Drift, Variance []float64
	Payoff, Rate    float64
	Runaway         bool    // there is no maximum, and the controls are far along the way up
	Lead            float64 // in the equation's right side, over the best separate maximum that was found, or +Inf
}

// ErrUnbounded is wrapped by the error for a model that has no finite value, or no best policy.
var ErrUnbounded = errors.New("the values grow without bound")

// A DeadEnd is the error for a state from which no policy is admissible.
type DeadEnd struct {
	State State
	Axis  int // whose hard limit no choice with a finite payoff respects, or -1 if no choice is feasible at all
}

func (e *DeadEnd) Error() string {
	return fmt.Sprintf("hjb: state %v, regime %d: no choice is admissible", e.State.Y, e.State.Regime)
}

func (m Model) dim() int { return len(m.Axes) }

func (m Model) regimes() int { return len(m.Switches) }

func (m Model) withinLimits(y []float64) bool {
	for i, a := range m.Axes {
		if y[i] < a.Min || y[i] > a.Max {
			return false
		}
	}
	return true
}

func (m Model) check(points []State) error {
	if m.regimes() == 0 || m.Controls < 0 || m.NewAgent == nil || len(points) == 0 {
		return errors.New("hjb: a model needs a regime, NewAgent and a point to solve for")
	}
	for _, a := range m.Axes {
		if !(a.Min <= a.Low && a.Low < a.High && a.High <= a.Max) || !number.Finite(a.High-a.Low) {
			return fmt.Errorf("hjb: the range of %s is empty, not finite or beyond its limits", a.Name)
		}
	}
	if slices.ContainsFunc(m.Discrete, func(k int) bool { return k < 0 || k >= m.Controls }) {
		return fmt.Errorf("hjb: the discrete controls %v are not all among the %d", m.Discrete, m.Controls)
	}
	for _, s := range slices.Concat(m.Switches...) {
		if s.To < 0 || s.To >= m.regimes() || !(s.Rate >= 0) || !number.Finite(s.Rate) {
			return fmt.Errorf("hjb: there can be no switch to regime %d at the rate %g", s.To, s.Rate)
		}
	}
	for _, p := range points {
		inside := len(p.Y) == m.dim() && 0 <= p.Regime && p.Regime < m.regimes()
		for i, a := range m.Axes {
			inside = inside && a.Low <= p.Y[i] && p.Y[i] <= a.High
		}
		if !inside {
			return fmt.Errorf("hjb: state %v, regime %d is outside the model's ranges", p.Y, p.Regime)
		}
	}
	return nil
}

func (m Model) newJet() Jet {
	return Jet{Slopes: make([]float64, m.dim()), Bends: make([]float64, m.dim())}
}

// newChoices returns choices with no guess at their controls.
func (m Model) newChoices(n int) []Choice {
	choices := make([]Choice, n)
	k, d := m.Controls, m.dim()
	backing := make([]float64, n*(k+2*d))
	for i := range choices {
		own := backing[i*(k+2*d):]
		choices[i] = Choice{Controls: own[:k:k], Drift: own[k : k+d : k+d], Variance: own[k+d : k+2*d : k+2*d]}
		choices[i].forget()
	}
	return choices
}

func (m Model) newChoice() *Choice { return &m.newChoices(1)[0] }

func (c *Choice) forget() {
	for k := range c.Controls {
		c.Controls[k] = math.NaN()
	}
}

func (c *Choice) set(other *Choice) {
	copy(c.Controls, other.Controls)
	copy(c.Drift, other.Drift)
	copy(c.Variance, other.Variance)
	c.Payoff = other.Payoff
	c.Rate = other.Rate
	c.Runaway = other.Runaway
	c.Lead = other.Lead
}

// mix becomes the choice that spends a share of every instant on b, and the rest on a.
func (c *Choice) mix(a, b *Choice, share float64) {
	between := func(x, y float64) float64 { return x + share*(y-x) }
	for k := range c.Controls {
		c.Controls[k] = between(a.Controls[k], b.Controls[k])
	}
	for i := range c.Drift {
		c.Drift[i] = between(a.Drift[i], b.Drift[i])
		c.Variance[i] = between(a.Variance[i], b.Variance[i])
	}
	c.Payoff = between(a.Payoff, b.Payoff)
	c.Rate = between(a.Rate, b.Rate)
	c.Runaway = a.Runaway
	c.Lead = a.Lead
}

// gain returns the right side of the equation less its left side, without the switches.
func (c *Choice) gain(v Jet) float64 {
	gain := c.Payoff - c.Rate*v.Value
	for i, b := range c.Drift {
		gain += b*v.Slopes[i] + c.Variance[i]*v.Bends[i]/2
	}
	return gain
}
