// Package vfi solves dynamic programmes with a continuous state by value
// function iteration:
//
//	V_t(x) = max over a of  payoff_t(x, a) + β E V_{t+1}(next_t(x, a, shock)).
//
// Each step maximises at a set of nodes and fits a function to the results.
// The maximisation also yields the slope of V, as the shadow price of the
// state, so any fit of package approx can be used, on Lagrange or on Hermite
// data (Cai and Judd 2012).
//
// [Backward] solves a finite horizon and [Iterate] an infinite one. Both take a
// [Problem] and a [Scheme]. [Discretize] solves the same problem with the state
// confined to a grid, and [Newton] in a few steps if its value is smooth. Every
// solution can estimate its own error. Package multi takes several states.
//
// The solvers spot-check the derivatives and promises that they rely on, and return an
// error that names a wrong one. The result that comes with an error has a value function
// that is NaN everywhere, and methods that return errors.
package vfi

import (
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
)

// A Problem has one state and a discrete shock that is independent over time.
// Infinite-horizon solvers ask only for t = 0.
type Problem struct {
	Discount      float64   // β
	Probabilities []float64 // of each shock; nil means one certain outcome

	// Domain is the range of the state at time t. Controls that could take the
	// state outside it are ruled out, and a [Decision] says when that binds.
	Domain func(t int) approx.Interval

	// Choice describes the options in state x at time t.
	Choice func(t int, x float64) Choice

	// Concave promises that payoffs are concave and transitions affine in the
	// control. With a concave fit a local search then replaces the scan. Without
	// it payoffs may jump, and the bounds, zero and the state itself are always
	// tried as controls, since they are the usual ways to escape a fixed cost.
	Concave bool
	// Monotone promises that the best next state never falls as the state
	// rises, whatever the value function. [Discretize] is much faster for it.
	Monotone bool
}

// A Choice is the decision problem in one state.
type Choice struct {
	Min, Max Bound // on the control

	// Payoff is the period's reward; nil means none.
	Payoff func(control float64) Term
	// Next is the next state under a shock. It is monotone in the control.
	Next func(control float64, shock int) Term

	// Several, if not nil, replaces all of the above.
	Several *Controls
}

// A Bound is a limit on the control, with its derivative in the state.
type Bound struct{ Value, DState float64 }

// A Term is a function's value with its derivatives in the state and control. Derivatives in
// the state serve only fits that read slopes, and [Decision.Slope]. [Discretize] needs none.
type Term struct{ Value, DState, DControl float64 }

// A Scheme says how the value function is approximated.
type Scheme struct {
	Nodes       int
	Place       approx.NodeRule // nil means approx.Uniform
	Fit         approx.Fitter   // nil means approx.Linear
	Formulation Formulation
	// Adapt has [Backward] place only a quarter of each stage's nodes by rule, and the rest
	// where the fit misses most. That takes twice the maximisations, and suits splines.
	Adapt bool
}

// A Formulation is a way to pose the maximisation step. The numbers are those
// of the models in Judd and Cai (2011).
type Formulation int

const (
	// Direct maximises over the fit itself, to rounding (model 1).
	Direct Formulation = iota
	// Smooth gives the same objective to a quasi-Newton method at its default
	// tolerance, as if it had no kinks. Where that objective may have several
	// peaks, or there are several controls, it is Direct. So are the last steps
	// of [Iterate].
	Smooth
	// MinFunction bounds each outcome's value by every chord of the data
	// (model 2). Like ConvexSet it needs a Concave problem, the linear fit, and
	// nodes at both ends of the domain.
	MinFunction
	// ConvexSet writes each next state and its value as one convex combination
	// of the data (model 3).
	ConvexSet
)

// isProgram reports whether the step is posed as a constrained programme.
func (f Formulation) isProgram() bool { return f == MinFunction || f == ConvexSet }

// A Status says how a solver ended.
type Status int

const (
	// Converged means that the stopping rule was met.
	Converged Status = iota + 1
	// IterationLimit means that the values were still changing.
	IterationLimit
	// OptimizerLimit means that a maximisation reached its own iteration limit,
	// or stalled at a point that it could not show to be a maximum.
	OptimizerLimit
	// OutOfRange means that the values overflowed, or ended outside
	// [Settings.Range]: a false fixed point, or a path to one.
	OutOfRange
)

func (s Status) String() string {
	switch s {
	case Converged:
		return "converged"
	case IterationLimit:
		return "reached the iteration limit"
	case OptimizerLimit:
		return "a maximisation stalled or reached its iteration limit"
	case OutOfRange:
		return "the fit takes values that the true function cannot"
	}
	return "not solved"
}

// checked returns p with its defaults filled in.
func (p Problem) checked() (Problem, error) {
	if p.Domain == nil || p.Choice == nil {
		return p, errors.New("vfi: the problem needs a Domain and a Choice")
	}
	if !(p.Discount > 0) || math.IsInf(p.Discount, 0) {
		return p, fmt.Errorf("vfi: the discount factor is %g; it must be positive", p.Discount)
	}
	if p.Probabilities == nil {
		p.Probabilities = []float64{1}
	}
	sum := 0.0
	for k, q := range p.Probabilities {
		if !(q > 0) {
			return p, fmt.Errorf("vfi: shock %d has probability %g; it must be positive", k, q)
		}
		sum += q
	}
	const typed = 1e-9 // admits probabilities that were written to ten digits
	if math.Abs(sum-1) > typed {
		return p, fmt.Errorf("vfi: the shocks' probabilities sum to %g", sum)
	}
	return p, nil
}

// checkedStationary is checked for an infinite horizon.
func (p Problem) checkedStationary() (Problem, error) {
	if p.Discount >= 1 {
		return p, fmt.Errorf("vfi: an infinite horizon needs a discount factor below 1, got %g; "+
			"use a finite horizon", p.Discount)
	}
	return p.checked()
}

// checked returns s with its defaults filled in.
func (s Scheme) checked(p Problem) (Scheme, error) {
	if s.Place == nil {
		s.Place = approx.Uniform
	}
	if s.Fit == nil {
		s.Fit = approx.Linear{}
	}
	switch {
	case s.Nodes < 2:
		return s, fmt.Errorf("vfi: a scheme needs at least 2 nodes, got %d", s.Nodes)
	case s.Formulation < Direct || s.Formulation > ConvexSet:
		return s, fmt.Errorf("vfi: unknown formulation %d", s.Formulation)
	case s.Formulation.isProgram() && (!p.Concave || s.Fit != approx.Linear{}):
		return s, errors.New("vfi: the min-function and convex-set formulations need " +
			"a Concave problem and the linear fit")
	}
	return s, nil
}
