package multi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/vfi/internal/pieces"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// ConvexSet takes the value function to be the least concave function above its
// values at any nodes, and never forms it: each next state is a convex combination of
// the nodes, chosen with the controls (model 3 of Judd and Cai 2011). Payoffs must be
// concave and transitions affine in the controls. Next states stay in the nodes' hull.
type ConvexSet struct{ Nodes [][]float64 }

func (c ConvexSet) layout() ([][]float64, []approx.Interval, error) {
	if len(c.Nodes) == 0 || len(c.Nodes[0]) == 0 {
		return nil, nil, errors.New("multi: the scheme has no nodes")
	}
	box := slices.Repeat([]approx.Interval{{Min: math.Inf(1), Max: math.Inf(-1)}}, len(c.Nodes[0]))
	for j, node := range c.Nodes {
		if len(node) != len(box) || slices.ContainsFunc(node, number.NotFinite) {
			return nil, nil, fmt.Errorf("multi: node %d, %v, must have %d finite coordinates", j, node, len(box))
		}
		for i, x := range node {
			box[i] = approx.Interval{Min: min(box[i].Min, x), Max: max(box[i].Max, x)}
		}
	}
	if i := slices.IndexFunc(box, func(r approx.Interval) bool { return r.Width() == 0 }); i >= 0 {
		return nil, nil, fmt.Errorf("multi: all nodes agree in coordinate %d", i)
	}
	return c.Nodes, box, nil
}

func (ConvexSet) fit(_ context.Context, nodes [][]float64, box []approx.Interval, values []float64) (function, error) {
	return newConcave(nodes, box, values), nil
}

// MinFunction is the function of [ConvexSet] as the minimum of its facets' planes
// (model 2). Finding them is the cost that the convex set avoids. Next states stay in
// the box around the nodes, so the two agree if its corners are nodes.
type MinFunction struct{ Nodes [][]float64 }

func (m MinFunction) layout() ([][]float64, []approx.Interval, error) { return ConvexSet(m).layout() }

func (MinFunction) fit(
	ctx context.Context, nodes [][]float64, box []approx.Interval, values []float64,
) (function, error) {
	c := newConcave(nodes, box, values)
	planes, err := c.UpperHull(ctx)
	if err != nil {
		return nil, fmt.Errorf("multi: %w", err)
	}
	c.Planes = planes
	return c, nil
}

type concave struct{ *pieces.Function }

func newConcave(nodes [][]float64, box []approx.Interval, values []float64) concave {
	f := &pieces.Function{Nodes: nodes, Values: values, Confine: true}
	for _, r := range box {
		f.Low = append(f.Low, r.Min)
		f.High = append(f.High, r.Max)
	}
	return concave{f}
}

// value solves a step with no controls, unless the planes give it at once.
func (c concave) value(ctx context.Context, x []float64) (float64, error) {
	if value, known := c.Lowest(x); known {
		return value, nil
	}
	certain := pieces.Outcome{Weight: 1, State: x, Jacobian: make([][]float64, len(x))}
	s, err := c.Maximize(ctx, pieces.Step{Outcomes: []pieces.Outcome{certain}})
	if err == nil && !s.Converged {
		err = errors.New("the programme reached its iteration limit")
	}
	return s.Value, err
}

func (c concave) newMaximizer(p Problem) maximizer { return programMaximizer{c, p} }

// A programMaximizer solves a choice as a concave programme.
type programMaximizer struct {
	concave
	Problem
}

func (m programMaximizer) climb(ctx context.Context, c Choice) (Decision, error) {
	states := len(m.Low)
	step := pieces.Step{Lower: c.Lower, Upper: c.Upper, Start: c.Start, Limits: c.Limits, Payoff: c.Payoff}
	for k, shock := range m.Shocks.Nodes {
		var move transition
		move.next(&c, states, c.Start, shock)
		outcome := pieces.Outcome{Weight: m.Discount * m.Shocks.Weights[k], State: move.state, Jacobian: move.jacobian}
		step.Outcomes = append(step.Outcomes, outcome)
	}
	best, err := m.Maximize(ctx, step)
	var move transition
	for k := 0; k < len(best.States) && best.Converged; k++ {
		for i, x := range move.next(&c, states, best.Controls, m.Shocks.Nodes[k]) {
			if math.Abs(x-best.States[k][i]) > pieces.Drift*(m.High[i]-m.Low[i]) {
				if err := m.checkJacobian(c, states, best.Controls, k); err != nil {
					return Decision{}, err
				}
				const needs = "transitions that are affine in the controls"
				return Decision{}, fmt.Errorf("this scheme needs %s, and that of state %d is not", needs, i)
			}
		}
	}
	return Decision{best.Controls, best.Value, best.Converged}, err
}

// doubts has none of a concave programme's maximum, but checks that the payoff is concave.
func (programMaximizer) doubts(c Choice, d Decision, _, seed int) (bool, error) {
	if !d.Converged {
		return false, nil
	}
	payoff := search.Problem{Region: c.region(), Func: c.Payoff}
	if at, found := payoff.Bend(d.Controls, payoff.Inside(d.Controls, seed), seed); found {
		return false, fmt.Errorf("this scheme needs a concave Payoff, and it is not near controls %g; use a Basis", at)
	}
	return false, nil
}

func (programMaximizer) survey(_ context.Context, _ Choice, d Decision, _ int) (Decision, error) {
	return d, nil
}
