package vfi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// Controls is a decision problem with several controls under linear limits. Its transitions
// are affine in the controls. Unless the problem and the fit are both concave, the search
// starts from samples and from the bounds, and may miss a narrow peak. With a Concave problem
// and the linear fit, [MinFunction] is faster, since kinks slow the search.
type Controls struct {
	Lower, Upper []float64 // finite; a bound that moves with the state is a Limit
	Limits       []Limit

	// Payoff and Next write their gradient in the controls, and return their value
	// with its derivative in the state. A nil Payoff means none.
	Payoff func(controls, grad []float64) (value, dState float64)
	Next   func(controls []float64, shock int, grad []float64) (value, dState float64)
}

// A Limit is Row·controls <= Bound, or an equality.
type Limit struct {
	Row      []float64
	Bound    Bound
	Equality bool
}

func (c Controls) constraints() (all []optim.Constraint) {
	for _, l := range c.Limits {
		all = append(all, optim.Constraint{Row: l.Row, Bound: l.Bound.Value, Equality: l.Equality})
	}
	return all
}

// prepareSeveral checks the controls, and adds two limits for each shock that keep
// the next state in target.
func (s *state) prepareSeveral(p Problem, target approx.Interval) error {
	c := *s.Several
	if c.Next == nil || len(c.Lower) == 0 || len(c.Lower) != len(c.Upper) {
		return errors.New("several controls need Next, and a lower and upper bound for each")
	}
	for i, lower := range c.Lower {
		if width := c.Upper[i] - lower; !(width >= 0) || math.IsInf(width, 0) {
			return fmt.Errorf("the range [%g, %g] of control %d is empty or not finite", lower, c.Upper[i], i)
		}
	}
	for i, limit := range c.Limits {
		if len(limit.Row) != len(c.Lower) {
			return fmt.Errorf("limit %d has %d coefficients for %d controls", i, len(limit.Row), len(c.Lower))
		}
	}
	if c.Payoff == nil {
		s.idle = true
		c.Payoff = func(_, grad []float64) (float64, float64) {
			clear(grad)
			return 0, 0
		}
	}
	s.Several = &c
	s.ownLimits = len(c.Limits)
	c.Limits = slices.Clip(c.Limits) // the caller's slice must not be written to
	for shock := range p.Probabilities {
		up := make([]float64, len(c.Lower))
		state, _ := c.Next(c.Lower, shock, up)
		offset := state - floats.Dot(up, c.Lower)
		down := floats.ScaleTo(make([]float64, len(up)), -1, up)
		c.Limits = append(c.Limits,
			Limit{Row: up, Bound: Bound{Value: target.Max + s.rounding(target.Max) - offset}},
			Limit{Row: down, Bound: Bound{Value: offset - target.Min + s.rounding(target.Min)}})
	}
	return nil
}

// controls returns the choice in the form for several controls.
func (s *state) controls() Controls {
	if s.Several != nil {
		return *s.Several
	}
	unpack := func(t Term, grad []float64) (float64, float64) {
		grad[0] = t.DControl
		return t.Value, t.DState
	}
	return Controls{
		Lower: []float64{s.Min.Value}, Upper: []float64{s.Max.Value},
		Payoff: func(a, grad []float64) (float64, float64) { return unpack(s.Payoff(a[0]), grad) },
		Next: func(a []float64, shock int, grad []float64) (float64, float64) {
			return unpack(s.Next(a[0], shock), grad)
		},
	}
}

// start returns the controls from which a search begins.
func (s *state) start() []float64 {
	switch {
	case s.Several == nil:
		return []float64{s.guess}
	case s.last == nil:
		return s.Several.Lower
	}
	return s.last
}

func (c Controls) region() search.Region {
	return search.Region{Lower: c.Lower, Upper: c.Upper, Limits: c.constraints()}
}

// bestSample returns the best feasible one of some evenly spread controls, or start
// if none is feasible.
func bestSample(p search.Problem, start []float64) []float64 {
	const samples = 1024
	best := math.Inf(-1)
	spread := search.SpreadFor(len(start))
	x := make([]float64, len(start))
	grad := make([]float64, len(start))
	violated := func(l optim.Constraint) bool { return l.Equality || floats.Dot(l.Row, x) > l.Bound }
	for n := range samples {
		spread.Point(x, p.Lower, p.Upper, n)
		if slices.ContainsFunc(p.Limits, violated) {
			continue
		}
		if value := p.Func(x, grad); value > best {
			best, start = value, slices.Clone(x)
		}
	}
	return start
}

// severalObjective returns the objective, which also writes its gradient in the controls.
func (b *bellman) severalObjective(c *Controls) func(controls, grad []float64) Term {
	slopes := make([]float64, len(c.Lower))
	return func(controls, grad []float64) (sum Term) {
		sum.Value, sum.DState = c.Payoff(controls, grad)
		for shock, probability := range b.Probabilities {
			state, dState := c.Next(controls, shock, slopes)
			value, slope := b.next.Eval(state)
			weight := b.Discount * probability
			sum.Value += weight * value
			sum.DState += times(weight*slope, dState)
			for i, rate := range slopes {
				grad[i] += times(weight*slope, rate)
			}
		}
		return sum
	}
}

// severalProblem poses the maximisation over several controls, with the objective times scale.
func (b *bellman) severalProblem(c *Controls, scale float64) search.Problem {
	objective := b.severalObjective(c)
	return search.Problem{Region: c.region(), Func: func(controls, grad []float64) float64 {
		value := objective(controls, grad).Value
		floats.Scale(scale, grad)
		return scale * value
	}}
}

// several maximises over several controls by the active-set method.
func (b *bellman) several(ctx context.Context, s *state) (Decision, error) {
	start := s.start()
	if b.Concave && !b.concave {
		start = bestSample(b.severalProblem(s.Several, 1), start)
	}
	// Steep utility gives gradients whose squares would underflow. A power of two loses no digit.
	objective := b.severalObjective(s.Several)
	grad := make([]float64, len(start))
	objective(start, grad)
	_, exponent := math.Frexp(floats.Norm(grad, math.Inf(1)))
	const leastExponent = -1000 // keeps the scale finite
	scale := math.Ldexp(1, -max(exponent, leastExponent))

	p := b.severalProblem(s.Several, scale)
	var searcher search.Searcher
	best, err := searcher.Climb(ctx, p, start)
	if err == nil && b.needsSurvey(&searcher, p, best) {
		best, err = searcher.Survey(ctx, p, best, 0)
	}
	if err != nil {
		return Decision{}, err
	}
	floats.Scale(1/scale, best.Multipliers)
	return s.severalDecision(best.X, objective(best.X, grad), best.Multipliers, best.Converged)
}

// needsSurvey reports whether a local maximum leaves the global one in doubt.
func (b *bellman) needsSurvey(searcher *search.Searcher, p search.Problem, peak optim.Solution) bool {
	switch {
	case b.concave:
		return false
	case !b.Concave || p.HasEquality(): // no sample lies on an equality
		return true
	}
	return searcher.Glance(p, peak, 0, 0) == search.Beaten
}

// severalDecision is decision for several controls: each limit adds its multiplier
// times its slope in the state.
func (s *state) severalDecision(controls []float64, total Term, prices []float64, converged bool) (Decision, error) {
	d := Decision{Controls: controls, Value: total.Value, Slope: total.DState, Converged: converged}
	unused := make([]float64, len(controls))
	for i, price := range prices {
		k := i - s.ownLimits
		if k < 0 {
			d.Slope += times(price, s.Several.Limits[i].Bound.DState)
		} else if price > 0 {
			// Each shock has a limit for the upper edge, and then one for the lower.
			_, dState := s.Several.Next(controls, k/2, unused)
			if k%2 == 0 {
				dState = -dState
			}
			d.Slope += price * dState
			d.DomainBinds = true
		}
	}
	s.last, s.prices = controls, prices
	return d, d.check()
}
