package vfi

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// payoffPart stands for the payoff among the parts of a choice. The others are its shocks.
const payoffPart = -1

func partName(part int) string {
	if part == payoffPart {
		return "Payoff"
	}
	return fmt.Sprintf("Next under shock %d", part)
}

// part returns the payoff or a shock's transition.
func (c Choice) part(part int, control float64) Term {
	if part == payoffPart {
		return c.Payoff(control)
	}
	return c.Next(control, part)
}

// part is [Choice.part] for several controls.
func (c *Controls) part(part int, controls, grad []float64) (value, dState float64) {
	if part == payoffPart {
		return c.Payoff(controls, grad)
	}
	return c.Next(controls, part, grad)
}

// partProblem returns a part as a function of several controls, on the feasible ones.
func (c *Controls) partProblem(part int) search.Problem {
	return search.Problem{Region: c.region(), Func: func(controls, grad []float64) float64 {
		value, _ := c.part(part, controls, grad)
		return value
	}}
}

// parts returns the parts to check in a state. The transitions may be known to be right.
func (d *period) parts(s *state, transitionsKnown bool, seed int) []int {
	const mostShocks = 8 // at one node; other nodes check others
	var parts []int
	if !s.idle {
		parts = append(parts, payoffPart)
	}
	if !transitionsKnown {
		parts = append(parts, spot.Indices(len(d.problem.Probabilities), mostShocks, seed)...)
	}
	return parts
}

// coplanar reports whether the transitions in two states lie on planes with the slopes claimed.
func coplanar(x0, x1 float64, before, here []anchor) bool {
	for shock, a := range before {
		b := here[shock]
		left := spot.Point{X: x0, Value: a.Value + a.DControl*(b.control-a.control), Slope: a.DState}
		right := spot.Point{X: x1, Value: b.Value, Slope: b.DState}
		if a.DControl != b.DControl || !spot.Straight(left, right) {
			return false
		}
	}
	return true
}

// checkValueSlope checks the slope of a value function at time t.
func checkValueSlope(f approx.Function, name string, t int, domain approx.Interval) error {
	const places = 4
	for k := range places {
		x := domain.Min + domain.Width()*(float64(k)+spot.Shift(1))/places
		if wrong := spot.Curve(f.Eval).Slope(x, domain.Max); wrong != nil {
			return placed(t, wrong.X, wrong.Blame("(slope) of "+name))
		}
	}
	return nil
}

// checkControlSlopes checks derivatives in the control at some nodes. It looks beside the decision,
// which a wrong derivative has put in the wrong place, and at one other control.
func (d *period) checkControlSlopes(nodes []int) error {
	for _, i := range nodes {
		s := &d.states[i]
		check := s.checkControlSlope
		if s.Several != nil {
			check = s.checkGradient
		}
		for _, part := range d.parts(s, s.affine, i) {
			if err := check(part, i+d.time); err != nil {
				return placed(d.time, s.x, err)
			}
		}
	}
	return nil
}

func (s *state) checkControlSlope(part, seed int) error {
	curve := spot.Curve(func(control float64) (float64, float64) {
		term := s.part(part, control)
		return term.Value, term.DControl
	})
	low, high := s.Min.Value, s.Max.Value
	wrong := curve.Around(s.guess, low, high)
	if wrong == nil {
		wrong = curve.Slope(low+spot.Shift(seed)*(high-low), high)
	}
	if wrong != nil {
		return wrong.Blame(fmt.Sprintf("DControl of %s at control %g", partName(part), wrong.X))
	}
	return nil
}

func (s *state) checkGradient(part, seed int) error {
	p := s.Several.partProblem(part)
	for _, controls := range [2][]float64{s.last, s.inside(seed)} {
		if i, wrong := p.WrongSlope(controls); wrong != nil {
			return wrong.Blame(fmt.Sprintf("grad[%d] of %s near controls %g", i, partName(part), controls))
		}
	}
	return nil
}

// inside returns feasible controls, away from the decision and the limits.
func (s *state) inside(seed int) []float64 {
	if s.other == nil {
		s.other = s.Several.region().Inside(s.last, seed)
	}
	return s.other
}

// inState checks a function of the choice, as the state moves from x into the domain.
func (d *period) inState(x float64, f func(Choice) (value, slope float64)) *spot.Mismatch {
	end := d.domain.Max
	if x-d.domain.Min > end-x {
		end = d.domain.Min
	}
	// Small steps keep the controls within bounds that move with the state.
	const nearby = 1.0 / 16
	curve := spot.Curve(func(x float64) (float64, float64) { return f(d.problem.Choice(d.time, x)) })
	return curve.Slope(x, x+nearby*(end-x))
}

// checkStateSlopes checks the derivatives in the state that make up some nodes' shadow prices.
func (d *period) checkStateSlopes(nodes []int) error {
	for _, i := range nodes {
		s := &d.states[i]
		for _, part := range d.parts(s, s.planar, i) {
			if wrong := d.inState(s.x, s.partInState(part, i)); wrong != nil {
				return placed(d.time, wrong.X, wrong.Blame("DState of "+partName(part)))
			}
		}
		if err := d.checkBoundSlopes(s); err != nil {
			return err
		}
	}
	// A bound may bind only at nodes that were passed over.
	var sawMin, sawMax bool
	for i := range d.states {
		s := &d.states[i]
		atMin := s.minBinds() && !s.minIsDomain
		atMax := s.maxBinds() && !s.maxIsDomain
		if s.Several != nil {
			atMax = floats.Norm(s.prices[:min(s.ownLimits, len(s.prices))], 1) > 0
		}
		if atMin && !sawMin || atMax && !sawMax {
			sawMin = sawMin || atMin
			sawMax = sawMax || atMax
			if err := d.checkBoundSlopes(s); err != nil {
				return err
			}
		}
	}
	return nil
}

// partInState returns a part as a function of the choice, at controls near the decision but off
// the bounds. It is NaN for a choice that does not allow them.
func (s *state) partInState(part, seed int) func(Choice) (value, slope float64) {
	const inward = 1.0 / 16
	if s.Several == nil {
		control := s.guess + inward*((s.Min.Value+s.Max.Value)/2-s.guess)
		return func(c Choice) (float64, float64) {
			missing := c.Next == nil || part == payoffPart && c.Payoff == nil
			if missing || control < c.Min.Value || control > c.Max.Value {
				return math.NaN(), math.NaN()
			}
			term := c.part(part, control)
			return term.Value, term.DState
		}
	}
	grad := floats.SubTo(make([]float64, len(s.last)), s.inside(seed), s.last)
	controls := floats.AddScaledTo(make([]float64, len(grad)), s.last, inward, grad)
	return func(c Choice) (float64, float64) {
		if !s.sameShape(c) || part == payoffPart && c.Several.Payoff == nil || !c.Several.allows(controls) {
			return math.NaN(), math.NaN()
		}
		return c.Several.part(part, controls, grad)
	}
}

// sameShape reports whether a choice has as many controls and limits as this state's.
func (s *state) sameShape(c Choice) bool {
	if c.Several == nil || c.Several.Next == nil || len(c.Several.Limits) != s.ownLimits {
		return false
	}
	for _, l := range c.Several.Limits {
		if len(l.Row) != len(s.last) {
			return false
		}
	}
	return len(c.Several.Lower) == len(s.last) && len(c.Several.Upper) == len(s.last)
}

// allows reports whether controls meet the bounds and the inequalities.
func (c *Controls) allows(controls []float64) bool {
	for i, a := range controls {
		if a < c.Lower[i] || a > c.Upper[i] {
			return false
		}
	}
	for _, l := range c.Limits {
		if !l.Equality && floats.Dot(l.Row, controls) > l.Bound.Value {
			return false
		}
	}
	return true
}

// checkBoundSlopes checks the derivatives of the bounds that bind in a state. The others are not used.
func (d *period) checkBoundSlopes(s *state) error {
	var name string
	var wrong *spot.Mismatch
	switch {
	case s.Several != nil:
		name, wrong = d.wrongLimit(s)
	case s.maxBinds() && !s.maxIsDomain:
		name = "DState of Max"
		wrong = d.inState(s.x, func(c Choice) (float64, float64) { return c.Max.Value, c.Max.DState })
	case s.minBinds() && !s.minIsDomain:
		name = "DState of Min"
		wrong = d.inState(s.x, func(c Choice) (float64, float64) { return c.Min.Value, c.Min.DState })
	}
	if wrong != nil {
		return placed(d.time, wrong.X, wrong.Blame(name))
	}
	return nil
}

// wrongLimit is checkBoundSlopes for several controls. Rows, Lower and Upper have no
// derivatives, so they must not move with the state where they bind.
func (d *period) wrongLimit(s *state) (name string, wrong *spot.Mismatch) {
	check := func(f func(c *Controls) (value, slope float64)) *spot.Mismatch {
		return d.inState(s.x, func(c Choice) (float64, float64) {
			if !s.sameShape(c) {
				return math.NaN(), math.NaN()
			}
			return f(c.Several)
		})
	}
	for k, price := range s.prices[:min(s.ownLimits, len(s.prices))] {
		if price == 0 {
			continue
		}
		here := floats.Dot(s.Several.Limits[k].Row, s.last)
		wrong = check(func(c *Controls) (float64, float64) {
			l := c.Limits[k]
			return l.Bound.Value - (floats.Dot(l.Row, s.last) - here), l.Bound.DState
		})
		if wrong != nil {
			return fmt.Sprintf("DState of limit %d", k), wrong
		}
	}
	// A limit that binds at the same place may carry the whole price.
	if floats.Norm(s.prices, 1) > 0 {
		return "", nil
	}
	for i, control := range s.last {
		atLower := control == s.Several.Lower[i]
		atUpper := control == s.Several.Upper[i]
		if atLower == atUpper {
			continue
		}
		wrong = check(func(c *Controls) (float64, float64) {
			if atLower {
				return c.Lower[i], 0
			}
			return c.Upper[i], 0
		})
		if wrong != nil {
			return fmt.Sprintf("in the state of control %d's bound (make it a Limit)", i), wrong
		}
	}
	return "", nil
}
