package vfi

import (
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
)

// A state is a Choice whose bounds also keep the next state in its domain.
type state struct {
	Choice
	x                        float64
	minIsDomain, maxIsDomain bool

	// The last optimal control and how far it moved: the next search's start.
	guess, move float64

	// With several controls: the last optimal ones, and the problem's own limits.
	last      []float64
	ownLimits int
}

// newState prepares the decision at x, with next states confined to target.
func (p Problem) newState(t int, x float64, target approx.Interval) (state, error) {
	s := state{Choice: p.Choice(t, x), x: x}
	if s.Several != nil {
		err := s.prepareSeveral(p, target)
		return s, err
	}
	if s.Payoff == nil {
		s.Payoff = func(float64) Term { return Term{} }
	}
	switch width := s.Max.Value - s.Min.Value; {
	case s.Next == nil:
		return s, errors.New("the choice has no Next")
	case !(width >= 0) || math.IsInf(width, 0):
		return s, fmt.Errorf("the control's range [%g, %g] is empty or not finite", s.Min.Value, s.Max.Value)
	}
	for shock := range p.Probabilities {
		if err := s.confine(shock, target); err != nil {
			return s, err
		}
	}
	s.guess, s.move = (s.Min.Value+s.Max.Value)/2, (s.Max.Value-s.Min.Value)/2
	return s, nil
}

// rounding is how far past an edge of the domain a next state may seem to lie. Each edge
// has its own, since a domain may span many orders of magnitude.
func (s *state) rounding(edge float64) float64 { return 1e-14 * max(math.Abs(edge), math.Abs(s.x)) }

// confine narrows the control's range so that one shock lands in target.
func (s *state) confine(shock int, target approx.Interval) error {
	for _, edge := range []struct{ at, outward float64 }{{target.Min, -1}, {target.Max, 1}} {
		rounding := s.rounding(edge.at)
		excess := func(a float64) float64 { return edge.outward * (s.Next(a, shock).Value - edge.at) }
		atMin, atMax := excess(s.Min.Value), excess(s.Max.Value)
		if math.IsNaN(atMin + atMax) {
			return fmt.Errorf("the next state under shock %d is NaN", shock)
		}
		if min(atMin, atMax) > rounding {
			return fmt.Errorf("no control keeps the next state in [%g, %g] under shock %d", target.Min, target.Max, shock)
		}
		if max(atMin, atMax) <= rounding {
			continue
		}
		moved, isDomain, a := &s.Max, &s.maxIsDomain, s.Min.Value
		if atMin > atMax {
			moved, isDomain, a = &s.Min, &s.minIsDomain, s.Max.Value
		}
		if min(atMin, atMax) < 0 {
			var err error
			if a, err = optim.Root(excess, s.Min.Value, s.Max.Value, 0); err != nil {
				return err
			}
		}
		next := s.Next(a, shock)
		*moved, *isDomain = Bound{a, -next.DState / next.DControl}, true
	}
	return nil
}

// A Decision is the result of one maximisation.
type Decision struct {
	Control  float64
	Controls []float64 // in place of Control, if there are several
	Value    float64
	Slope    float64 // the shadow price of the state

	DomainBinds bool // a better control would leave the next state's domain
	Converged   bool // false if the optimiser reached its iteration limit
}

// decision completes a maximisation from the Lagrangian at its solution. By
// the envelope theorem a bound that binds adds its multiplier times its slope.
func (s *state) decision(control float64, objective Term, converged bool) (Decision, error) {
	d := Decision{Control: control, Value: objective.Value, Slope: objective.DState, Converged: converged}
	if price := objective.DControl; price > 0 && control >= s.Max.Value {
		d.Slope, d.DomainBinds = d.Slope+price*s.Max.DState, s.maxIsDomain
	} else if price < 0 && control <= s.Min.Value {
		d.Slope, d.DomainBinds = d.Slope+price*s.Min.DState, s.minIsDomain
	}
	s.guess, s.move = control, control-s.guess
	return d, d.check()
}

func (d Decision) check() error {
	if sum := d.Value + d.Slope; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("the best choice has value %g and slope %g", d.Value, d.Slope)
	}
	return nil
}

// placed adds the time and state to an error.
func placed(t int, x float64, err error) error {
	return fmt.Errorf("vfi: time %d, state %g: %w", t, x, err)
}
