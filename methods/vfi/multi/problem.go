// Package multi solves dynamic programmes with several continuous states and controls:
//
//	V_t(x) = max over a of  payoff_t(x, a) + β E V_{t+1}(next_t(x, a, shock)),
//
// with the expectation taken by a quadrature rule. A [Scheme] approximates V, in a
// space of polynomials or splines (Judd 2005), or as a concave piecewise linear
// function on any nodes (Judd and Cai 2011). [Iterate] and [IteratePolicies] solve an
// infinite horizon, and [Backward] a finite one.
//
// The solvers spot-check the derivatives that they are given, and return an error that names a
// wrong one. The methods of the result that comes with an error return errors.
//
// For one state, package vfi also offers slopes and shape-preserving fits.
package multi

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// A Problem is a dynamic programme. Infinite-horizon solvers ask only for t = 0.
type Problem struct {
	Discount float64
	// Shocks is a rule whose weights sum to one. The zero Rule means no shock.
	Shocks quadrature.Rule
	// Choice describes the options in state x at time t. It is called concurrently.
	Choice func(t int, x []float64) Choice
}

// A Choice is the decision problem in one state. Under a [Basis] its objective need not be
// concave. The search is local, but every answer is compared with the bounds and a few other
// controls. If any of them hints at another peak or a jump, all are searched again from many
// starts, which can still miss a narrow peak.
type Choice struct {
	Lower, Upper []float64 // finite bounds on the controls
	Limits       []optim.Constraint
	// Start is where the first search begins; nil means the middle of the bounds.
	// Later searches begin at the last solution.
	Start []float64

	// Payoff returns the period's reward and writes its gradient.
	Payoff func(controls, grad []float64) float64
	// Next writes the next state, and its derivatives by state and then control.
	Next func(controls, shock, next []float64, jacobian [][]float64)
}

// checked returns p with its defaults filled in.
func (p Problem) checked() (Problem, error) {
	if p.Shocks.Nodes == nil && p.Shocks.Weights == nil {
		p.Shocks = quadrature.Rule{Nodes: [][]float64{nil}, Weights: []float64{1}}
	}
	const typed = 1e-9 // admits weights that were written to ten digits
	sum := floats.Sum(p.Shocks.Weights)
	switch {
	case p.Choice == nil:
		return p, errors.New("multi: the problem needs a Choice")
	case !(p.Discount > 0) || math.IsInf(p.Discount, 0):
		return p, fmt.Errorf("multi: the discount factor is %g; it must be positive", p.Discount)
	case len(p.Shocks.Nodes) != len(p.Shocks.Weights) || !(math.Abs(sum-1) <= typed):
		return p, fmt.Errorf("multi: %d shocks have %d weights, which sum to %g",
			len(p.Shocks.Nodes), len(p.Shocks.Weights), sum)
	}
	// The far nodes of a large normal rule have no weight, and may overflow the model.
	all := p.Shocks
	if slices.Contains(all.Weights, 0) {
		p.Shocks = quadrature.Rule{}
		for k, weight := range all.Weights {
			if weight != 0 {
				p.Shocks.Nodes = append(p.Shocks.Nodes, all.Nodes[k])
				p.Shocks.Weights = append(p.Shocks.Weights, weight)
			}
		}
	}
	return p, nil
}

// choice returns the checked choice in a state, with its Start filled in.
func (p Problem) choice(t int, x []float64) (Choice, error) {
	c := p.Choice(t, slices.Clone(x))
	m := len(c.Lower)
	if c.Payoff == nil || c.Next == nil || m == 0 || len(c.Upper) != m || c.Start != nil && len(c.Start) != m {
		return c, errors.New("the choice needs Payoff, Next, and bounds and any Start of one length")
	}
	if i := slices.IndexFunc(c.Limits, func(l optim.Constraint) bool { return len(l.Row) != m }); i >= 0 {
		return c, fmt.Errorf("limit %d has %d coefficients for %d controls", i, len(c.Limits[i].Row), m)
	}
	middle := make([]float64, m)
	for i, lower := range c.Lower {
		middle[i] = (lower + c.Upper[i]) / 2
		if !(lower <= c.Upper[i]) || math.IsInf(c.Upper[i]-lower, 0) {
			return c, fmt.Errorf("control %d has the bounds [%g, %g]", i, lower, c.Upper[i])
		}
	}
	if c.Start == nil {
		c.Start = middle
	}
	return c, nil
}

func (c Choice) region() search.Region {
	return search.Region{Lower: c.Lower, Upper: c.Upper, Limits: c.Limits}
}

// A transition is scratch space for [Choice.Next].
type transition struct {
	state    []float64
	jacobian [][]float64
}

// next returns where a shock leads.
func (t *transition) next(c *Choice, states int, controls, shock []float64) []float64 {
	if t.state == nil || len(t.jacobian[0]) != len(controls) {
		t.state = make([]float64, states)
		t.jacobian = make([][]float64, states)
		for i := range t.jacobian {
			t.jacobian[i] = make([]float64, len(controls))
		}
	}
	for _, row := range t.jacobian {
		clear(row)
	}
	c.Next(controls, shock, t.state, t.jacobian)
	return t.state
}

func placed(t int, x []float64, err error) error {
	return fmt.Errorf("multi: time %d, state %v: %w", t, x, err)
}
