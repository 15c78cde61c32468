package vfi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/optim"
)

// A state is a Choice whose bounds also keep the next state in its domain.
type state struct {
	Choice
	x                        float64
	asked                    approx.Interval // the choice's own range of the control
	minIsDomain, maxIsDomain bool
	idle                     bool // the choice has no payoff

	// What the ends of the control's range show of the transitions, at no further cost: that they
	// are lines in the control, or planes in the control and state, with the slopes claimed.
	affine, planar bool

	// The last optimal control and how far it moved: the next search's start.
	guess, move float64
	price       float64 // the objective's slope there

	// Where the best control is expected, or NaN, and how far off that may be. Unlike the guess, it
	// is only for searches whose answer does not depend on their start.
	hint, doubt float64

	// With several controls: the last optimal ones, their limits' prices, and the problem's own limits.
	last, prices []float64
	ownLimits    int
	other        []float64 // feasible controls for spot checks
}

// An anchor is a transition, or the objective, at one control.
type anchor struct {
	control float64
	Term
}

// newState prepares the decision at x, with next states confined to target. If anchors is not nil,
// it receives each shock's transition at some control.
func (p Problem) newState(t int, x float64, target approx.Interval, anchors []anchor) (state, error) {
	s := state{Choice: p.Choice(t, x), x: x, hint: math.NaN()}
	if s.Several != nil {
		err := s.prepareSeveral(p, target)
		return s, err
	}
	if s.Payoff == nil {
		s.Payoff, s.idle = noPayoff, true
	}
	s.asked = approx.Interval{Min: s.Min.Value, Max: s.Max.Value}
	if s.Next == nil {
		return s, errors.New("the choice has no Next")
	}
	if width := s.asked.Width(); !(width >= 0) || math.IsInf(width, 0) {
		return s, fmt.Errorf("the control's range [%g, %g] is empty or not finite", s.Min.Value, s.Max.Value)
	}
	s.affine, s.planar = true, true
	for shock := range p.Probabilities {
		low, high := s.ends(shock)
		s.affine = s.affine && spot.Straight(low.inControl(), high.inControl())
		s.planar = s.planar && s.affine && low.DState == high.DState
		if anchors != nil {
			anchors[shock] = low
		}
		if err := s.confine(shock, target, -1, low, high); err != nil {
			return s, err
		}
		low, high = s.ends(shock)
		if err := s.confine(shock, target, 1, low, high); err != nil {
			return s, err
		}
	}
	s.guess = (s.Min.Value + s.Max.Value) / 2
	s.move = (s.Max.Value - s.Min.Value) / 2
	return s, nil
}

// expect takes a hint from the decisions at the nodes on either side of the state.
func (s *state) expect(nodes []float64, decisions []Decision) {
	const bent = 0.01 // share of the control's change between nodes by which it may stray from a line
	if len(decisions) < len(nodes) || s.Several != nil {
		return
	}
	i := sort.SearchFloat64s(nodes[1:len(nodes)-1], s.x)
	change := decisions[i+1].Control - decisions[i].Control
	s.hint = decisions[i].Control + change*(s.x-nodes[i])/(nodes[i+1]-nodes[i])
	s.hint = max(s.Min.Value, min(s.Max.Value, s.hint))
	s.doubt = cmp.Or(bent*change, bent*s.move)
}

func noPayoff(float64) Term { return Term{} }

// ends returns a shock's transition at both ends of the control's range.
func (s *state) ends(shock int) (low, high anchor) {
	return anchor{s.Min.Value, s.Next(s.Min.Value, shock)}, anchor{s.Max.Value, s.Next(s.Max.Value, shock)}
}

func (a anchor) inControl() spot.Point {
	return spot.Point{X: a.control, Value: a.Value, Slope: a.DControl}
}

// stateRounding is the share of a state that the few operations of a transition may lose.
const stateRounding = 1e-14

// rounding is how far past an edge of the domain a next state may seem to lie. Each edge
// has its own, since a domain may span many orders of magnitude.
func (s *state) rounding(edge float64) float64 {
	return stateRounding * max(math.Abs(edge), math.Abs(s.x))
}

// confine narrows the control's range so that one shock does not pass an edge of target: the
// lower if outward is -1, and the upper if it is 1. Low and high are the range's ends.
func (s *state) confine(shock int, target approx.Interval, outward float64, low, high anchor) error {
	edge := target.Max
	if outward < 0 {
		edge = target.Min
	}
	rounding := s.rounding(edge)
	// How far past the edge each end of the range leads.
	atMin := outward * (low.Value - edge)
	atMax := outward * (high.Value - edge)
	switch {
	case math.IsNaN(atMin + atMax):
		return fmt.Errorf("the next state under shock %d is NaN", shock)
	case min(atMin, atMax) > rounding:
		return fmt.Errorf("no control keeps the next state in [%g, %g] under shock %d", target.Min, target.Max, shock)
	case max(atMin, atMax) <= rounding:
		return nil
	}
	inside := low.control
	if atMin > atMax {
		inside = high.control
	}
	control := inside
	if min(atMin, atMax) < 0 {
		excess := func(a float64) float64 { return outward * (s.Next(a, shock).Value - edge) }
		var err error
		control, err = optim.Root(excess, low.control, high.control, 0)
		if err != nil {
			return err
		}
	}
	next := s.Next(control, shock)
	if !s.affine {
		control, next = s.lastInside(shock, edge, outward, control)
	}
	bound := Bound{control, -next.DState / next.DControl}
	if atMin > atMax {
		s.Min, s.minIsDomain = bound, true
	} else {
		s.Max, s.maxIsDomain = bound, true
	}
	return nil
}

// lastInside returns the last control that does not pass an edge, given one at the edge. They
// differ if the transition jumps across the edge there, or rests on it for a while.
func (s *state) lastInside(shock int, edge, outward, control float64) (float64, Term) {
	const beside = 1e-9 // share of the range
	stays := func(a float64) bool { return !(outward*(s.Next(a, shock).Value-edge) > s.rounding(edge)) }
	inside, outside := s.Min.Value, s.Max.Value
	if !stays(inside) {
		inside, outside = outside, inside
	}
	if stays(control) {
		control = lastWhere(stays, control, control+beside*(outside-control), outside)
	} else {
		control = lastWhere(stays, inside, inside, control)
	}
	return control, s.Next(control, shock)
}

// lastWhere returns the last point on the way from start to end at which a condition holds,
// given that it holds at start and changes once at most. If it fails at next, that is start.
func lastWhere(holds func(float64) bool, start, next, end float64) float64 {
	const halvings = 128 // reach rounding even near zero
	if !holds(next) {
		return start
	}
	if holds(end) {
		return end
	}
	for range halvings {
		middle := next + (end-next)/2
		if middle == next || middle == end {
			break
		}
		if holds(middle) {
			next = middle
		} else {
			end = middle
		}
	}
	return next
}

// A Decision is the result of one maximisation.
type Decision struct {
	Control  float64
	Controls []float64 // in place of Control, if there are several
	Value    float64
	Slope    float64 // the shadow price of the state, which may be infinite

	DomainBinds bool // a better control would leave the next state's domain
	Converged   bool // false if the optimiser stalled, or reached its iteration limit
}

// decision completes a maximisation from the Lagrangian at its solution. By
// the envelope theorem a bound that binds adds its multiplier times its slope.
func (s *state) decision(control float64, objective Term, converged bool) (Decision, error) {
	d := Decision{Control: control, Value: objective.Value, Slope: objective.DState, Converged: converged}
	s.move = control - s.guess
	s.guess, s.price = control, objective.DControl
	s.hint, s.doubt = control, s.move
	switch {
	case s.maxBinds():
		d.Slope += times(s.price, s.Max.DState)
		d.DomainBinds = s.maxIsDomain
	case s.minBinds():
		d.Slope += times(s.price, s.Min.DState)
		d.DomainBinds = s.minIsDomain
	}
	return d, d.check()
}

func (s *state) maxBinds() bool { return s.price > 0 && s.guess >= s.Max.Value }
func (s *state) minBinds() bool { return s.price < 0 && s.guess <= s.Min.Value }

// times is price × rate, where even an infinite price adds nothing at a rate of zero.
func times(price, rate float64) float64 {
	if rate == 0 {
		return 0
	}
	return price * rate
}

// errInfinite is wrapped by the error for a state whose value is infinite.
var errInfinite = errors.New("the best choice has an infinite value")

func (d Decision) check() error {
	if math.IsInf(d.Value, 0) {
		return fmt.Errorf("%w, %g", errInfinite, d.Value)
	}
	if math.IsNaN(d.Value) {
		return errors.New("the best choice has value NaN")
	}
	return nil
}

// placed adds the time and state to an error.
func placed(t int, x float64, err error) error {
	return fmt.Errorf("vfi: time %d, state %g: %w", t, x, err)
}
