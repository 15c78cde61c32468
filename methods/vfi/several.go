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
)

// Controls is a decision problem with several controls under linear limits. It needs
// a Concave problem. If the fit is not concave the search starts from the best of a sample,
// and may miss a narrow peak. With the linear fit, use [MinFunction], since kinks stop it.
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
	if !p.Concave || c.Next == nil || len(c.Lower) == 0 || len(c.Lower) != len(c.Upper) {
		return errors.New("several controls need a Concave problem, Next, and a lower and upper bound for each")
	}
	for i, limit := range c.Limits {
		if len(limit.Row) != len(c.Lower) {
			return fmt.Errorf("limit %d has %d coefficients for %d controls", i, len(limit.Row), len(c.Lower))
		}
	}
	if c.Payoff == nil {
		c.Payoff = func(_, grad []float64) (float64, float64) { clear(grad); return 0, 0 }
	}
	s.Several, s.ownLimits, c.Limits = &c, len(c.Limits), slices.Clip(c.Limits)
	for shock := range p.Probabilities {
		up := make([]float64, len(c.Lower))
		state, _ := c.Next(c.Lower, shock, up)
		offset := state - floats.Dot(up, c.Lower)
		c.Limits = append(c.Limits,
			Limit{Row: up, Bound: Bound{Value: target.Max + s.rounding(target.Max) - offset}},
			Limit{Row: floats.ScaleTo(make([]float64, len(up)), -1, up), Bound: Bound{Value: offset - target.Min + s.rounding(target.Min)}})
	}
	return nil
}

// controls returns the choice in the form for several controls.
func (s *state) controls() Controls {
	if s.Several != nil {
		return *s.Several
	}
	unpack := func(t Term, grad []float64) (float64, float64) { grad[0] = t.DControl; return t.Value, t.DState }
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

// bestSample returns the best feasible one of some evenly spread controls, or start
// if none is feasible.
func (c Controls) bestSample(start []float64, objective func([]float64) float64) []float64 {
	const samples = 1024
	best, x := math.Inf(-1), make([]float64, len(start))
	// Multiples of these steps fill the cube evenly: they are the powers of the root of
	// x^(d+1) = x + 1, which for d = 1 is the golden ratio.
	root, steps := 2.0, make([]float64, len(x))
	for range 50 {
		root = math.Pow(1+root, 1/float64(len(x)+1))
	}
	for i := range steps {
		steps[i] = math.Pow(root, -float64(i+1))
	}
	violated := func(l Limit) bool { return l.Equality || floats.Dot(l.Row, x) > l.Bound.Value }
	for n := range samples {
		for i, step := range steps {
			_, share := math.Modf(0.5 + float64(n)*step)
			x[i] = c.Lower[i] + share*(c.Upper[i]-c.Lower[i])
		}
		if !slices.ContainsFunc(c.Limits, violated) {
			if value := objective(x); value > best {
				best, start = value, slices.Clone(x)
			}
		}
	}
	return start
}

// several maximises over several controls by the active-set method.
func (b *bellman) several(ctx context.Context, s *state) (Decision, error) {
	c, slopes := s.Several, make([]float64, len(s.Several.Lower))
	objective := func(controls, grad []float64) (sum Term) {
		sum.Value, sum.DState = c.Payoff(controls, grad)
		for shock, probability := range b.problem.Probabilities {
			state, dState := c.Next(controls, shock, slopes)
			value, slope := b.next.Eval(state)
			weight := b.problem.Discount * probability
			sum.Value, sum.DState = sum.Value+weight*value, sum.DState+weight*slope*dState
			floats.AddScaled(grad, weight*slope, slopes)
		}
		return sum
	}
	start := s.start()
	if !approx.IsConcave(b.next) {
		start = c.bestSample(start, func(controls []float64) float64 { return objective(controls, make([]float64, len(slopes))).Value })
	}
	// Steep utility gives gradients whose squares would underflow. A power of two loses no digit.
	grad := make([]float64, len(slopes))
	objective(start, grad)
	_, exponent := math.Frexp(floats.Norm(grad, math.Inf(1)))
	scale := math.Ldexp(1, -max(exponent, -1000))
	best, err := optim.ActiveSet{}.Maximize(ctx, optim.Program{
		Smooth: func(controls, grad []float64) float64 {
			value := objective(controls, grad).Value
			floats.Scale(scale, grad)
			return scale * value
		},
		Curved: len(slopes), Linear: make([]float64, len(slopes)), Constraints: c.constraints(), Lower: c.Lower, Upper: c.Upper,
	}, start)
	if err != nil {
		return Decision{}, err
	}
	floats.Scale(1/scale, best.Multipliers)
	return s.severalDecision(best.X, objective(best.X, grad), best.Multipliers, best.Converged)
}

// severalDecision is decision for several controls: each limit adds its multiplier
// times its slope in the state.
func (s *state) severalDecision(controls []float64, objective Term, prices []float64, converged bool) (Decision, error) {
	d := Decision{Controls: controls, Value: objective.Value, Slope: objective.DState, Converged: converged}
	unused := make([]float64, len(controls))
	for i, price := range prices {
		if k := i - s.ownLimits; k < 0 {
			d.Slope += price * s.Several.Limits[i].Bound.DState
		} else if price > 0 {
			_, dState := s.Several.Next(controls, k/2, unused)
			d.Slope, d.DomainBinds = d.Slope+price*float64(2*(k%2)-1)*dState, true
		}
	}
	s.last = controls
	return d, d.check()
}
