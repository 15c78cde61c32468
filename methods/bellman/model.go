package bellman

import (
	"strconv"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A Model states the equation
//
//	V_t(x) = best over u of E[ payoff + discount * V_t+1(next x) ]
//
// in formulas, as package formula reads them. Its fields are the keys of a model file, and an empty one is a key
// that is left out. Where a number goes, a formula in the parameters may go. In a list of numbers, the name of a
// list parameter stands for all of its entries.
//
// With Rate in place of Discount, time is continuous, and the equation is that of Hamilton, Jacobi and Bellman:
//
//	rate V = best over u of [ payoff + sum of (drift ∂V + volatility² ∂²V / 2) + sum of rates (V after - V) ]
type Model struct {
	Maximize, Minimize string // the period's payoff, or its cost; it may use shocks
	Discount           string // may use t, states, controls and shocks; where it is 0 the problem ends
	Rate               string // of discounting in continuous time; may use states and controls

	Periods  string // decisions are at t = 0 to Periods - 1; empty for an infinite horizon
	Terminal string // the value after the last decision, in the states; 0 by default
	Times    Points // the periods to print; 0 by default

	Constraints []string // inequalities in t, states, controls and next(state)
	Taste       string   // the scale of logit shocks on the discrete alternatives

	Parameters  []Parameter
	Definitions []Definition
	States      []State
	Controls    []Control
	Shocks      []Shock

	// Printed is no key of a file. If it is set, the answer is at these points, by time and then in their order, and
	// not at every combination of the states' own. A range grows to hold them.
	Printed []Point
}

// A Parameter is a number, a list or a list of lists, in terms of other parameters.
type Parameter struct {
	Name  string
	Value string
	List  []string
	Rows  [][]string
}

// A Definition names a formula. Definitions may use each other, in any order.
type Definition struct {
	Name, Formula string
}

// Points are some numbers: a List, or evenly spaced ones from From to To. Those rise by Step, which is 1 by
// default, or there are Count of them.
type Points struct {
	List        []string
	From, To    string
	Step, Count string
}

// Numbers writes numbers as formulas, exactly.
func Numbers(values ...float64) []string {
	formulas := make([]string, len(values))
	for i, value := range values {
		formulas[i] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return formulas
}

// A State is continuous, with Range and Next, or discrete: with Values and Next, Values and Transition, or AR1.
// In continuous time it has Range and Drift, or Values and Rates.
type State struct {
	Name       string
	Range      []string // the two ends of where the answer is wanted; never a constraint
	Values     Points
	Next       string
	Transition [][]string // a row of probabilities for each present value
	AR1        *AR1
	At         Points // the points to print; by default 11 across the range, or all of the values

	Drift, Volatility string     // may use controls; each state has a Brownian motion of its own
	Min, Max          string     // hard limits, at which the drift may not point outward
	Rates             [][]string // of switching: a row for each present value, which sums to 0
}

// An AR1 is z' - Mean = Rho (z - Mean) + e, where e has standard deviation Sigma, as a chain on some points.
type AR1 struct {
	Rho, Sigma, Points string
	Mean               string // 0 by default
	Method             string // "rouwenhorst", the default, or "tauchen"
	Width              string // of Tauchen's grid to each side, in long-run deviations; 3 by default
}

// A Control is discrete if it has Values. Otherwise it is continuous, with optional bounds in t and the states.
type Control struct {
	Name     string
	Min, Max string
	Values   Points
}

// A Shock is drawn after the controls are chosen, independently of the others and of the past.
// It has Values with Probabilities or Weights, or one of the four distributions.
type Shock struct {
	Name          string
	Values        Points
	Probabilities []string // may use t, states and controls
	Weights       string   // one formula in the shock's own name, which is scaled to sum to 1

	Normal    *Normal
	Lognormal *Lognormal
	Uniform   *Uniform
	Beta      *Beta
}

// A Rule replaces a distribution by some points, which are then part of the model.
// Without Points, the model has the distribution itself.
type Rule struct {
	Points string
	Method string // "gauss", the default, or "equiprobable" for the means of equally likely bins
}

// Normal is the normal distribution. Its mean is 0 by default.
type Normal struct {
	Mean, SD string
	Rule
}

// Lognormal is the distribution whose logarithm has mean Mu, 0 by default, and standard deviation Sigma.
type Lognormal struct {
	Mu, Sigma string
	Rule
}

// Uniform is the uniform distribution on an interval.
type Uniform struct {
	Min, Max string
	Rule
}

// Beta is the distribution on [0, 1] whose density is proportional to x^(A-1) (1-x)^(B-1).
type Beta struct {
	A, B string
	Rule
}

// An Error is a mistake in a model. Its Key is the path in a model file, such as state.k.next or constraints[1].
type Error = system.Error

// Check returns the first mistake that shows without solving the model, as an [*Error].
// If there is none, it returns warnings about the parts that have no effect.
func (m Model) Check() (warnings []*Error, err error) {
	r, err := newResolver(m)
	if err != nil {
		return nil, err
	}
	return r.warnings, nil
}

// Function compiles a further formula in the model's parameters, definitions, states and t, such as a rule to
// compare with the solution. The function takes the states in the model's order. It is for one thread.
func (m Model) Function(key, text string) (func(t int, states []float64) float64, error) {
	r, err := newResolver(m)
	if err != nil {
		return nil, err
	}
	return r.function(key, text)
}
