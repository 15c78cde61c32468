package multi

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/vfi"
)

// A Stage is the solution for one period. Its methods are safe for concurrent use.
type Stage struct {
	Nodes     [][]float64
	Decisions []Decision // at the nodes

	period    *period
	own, next function
}

// A period holds one time's nodes, ready to be maximised over.
type period struct {
	Problem
	scheme  Scheme
	time    int
	nodes   [][]float64
	box     []approx.Interval
	choices []Choice
}

func newPeriod(p Problem, scheme Scheme, t int) (d *period, err error) {
	d = &period{scheme: scheme, time: t}
	if d.Problem, err = p.checked(); err != nil {
		return nil, err
	}
	if scheme == nil {
		return nil, errors.New("multi: no scheme")
	}
	if d.nodes, d.box, err = scheme.layout(); err != nil {
		return nil, err
	}
	d.choices = make([]Choice, len(d.nodes))
	for j, x := range d.nodes {
		if d.choices[j], err = d.choice(t, x); err != nil {
			return nil, placed(t, x, err)
		}
	}
	return d, nil
}

// decide maximises at some states against a function.
func (d *period) decide(ctx context.Context, next function, states [][]float64, choice func(j int) (Choice, error)) ([]Decision, error) {
	decisions := make([]Decision, len(states))
	return decisions, parallel.For(ctx, len(states), func() func(int) error {
		maximize := next.newMaximizer(d.Problem)
		return func(j int) error {
			c, err := choice(j)
			if err == nil {
				decisions[j], err = maximize(ctx, c)
			}
			if err == nil && notFinite(decisions[j].Value) {
				err = fmt.Errorf("controls %v have the value %g", decisions[j].Controls, decisions[j].Value)
			}
			if err != nil {
				return placed(d.time, states[j], err)
			}
			return nil
		}
	})
}

// step maximises at every node and fits the results.
func (d *period) step(ctx context.Context, next function) (s Stage, err error) {
	s = Stage{Nodes: d.nodes, period: d, next: next}
	if s.Decisions, err = d.decide(ctx, next, d.nodes, func(j int) (Choice, error) { return d.choices[j], nil }); err != nil {
		return Stage{}, err
	}
	for j, decision := range s.Decisions {
		d.choices[j].Start = decision.Controls
	}
	s.own, err = d.fit(ctx, s.values())
	return s, err
}

func (d *period) fit(ctx context.Context, values []float64) (function, error) {
	return d.scheme.fit(ctx, d.nodes, d.box, values)
}

func (s Stage) values() []float64 {
	values := make([]float64, len(s.Decisions))
	for j, d := range s.Decisions {
		values[j] = d.Value
	}
	return values
}

func (s Stage) optimizerConverged() bool {
	return !slices.ContainsFunc(s.Decisions, func(d Decision) bool { return !d.Converged })
}

func (s Stage) checkState(x []float64) error {
	if len(x) != len(s.period.box) || slices.ContainsFunc(x, notFinite) {
		return fmt.Errorf("a state needs %d finite coordinates", len(s.period.box))
	}
	return nil
}

// Value returns the fitted value function at a state.
func (s Stage) Value(ctx context.Context, x []float64) (value float64, err error) {
	if err = s.checkState(x); err == nil {
		value, err = s.own.value(ctx, x)
	}
	if err != nil {
		return 0, placed(s.period.time, x, err)
	}
	return value, nil
}

// Decide returns the decisions in any states, on the nodes or off them.
func (s Stage) Decide(ctx context.Context, states ...[]float64) ([]Decision, error) {
	return s.period.decide(ctx, s.next, states, func(j int) (Choice, error) {
		if err := s.checkState(states[j]); err != nil {
			return Choice{}, err
		}
		return s.period.choice(s.period.time, states[j])
	})
}

// AtEdge counts the nodes from which the next state can reach the edge of the box, or
// pass it. Where it does, a wider box would change the answer.
func (s Stage) AtEdge() (nodes int) {
	d := s.period
	var move transition
	for j, decision := range s.Decisions {
		if slices.ContainsFunc(d.Shocks.Nodes, func(shock []float64) bool {
			for i, x := range move.next(d.choices[j], len(d.box), decision.Controls, shock) {
				if r := d.box[i]; min(x-r.Min, r.Max-x) < 1e-12*r.Width() {
					return true
				}
			}
			return false
		}) {
			nodes++
		}
	}
	return nodes
}

// A Plan is the solution of a finite-horizon problem.
type Plan struct {
	Stages []Stage    // by time
	Status vfi.Status // Converged or OptimizerLimit
}

// Backward solves a problem with decisions at times 0 to periods - 1. The last is taken
// against the terminal function itself, which must be safe for concurrent use.
func Backward(ctx context.Context, p Problem, scheme Scheme, periods int, terminal approx.Field) (Plan, error) {
	if periods < 1 || terminal == nil {
		return Plan{}, fmt.Errorf("multi: a horizon needs a terminal function and at least 1 period, got %d", periods)
	}
	plan := Plan{Stages: make([]Stage, periods), Status: vfi.Converged}
	var next function
	for t := periods - 1; t >= 0; t-- {
		d, err := newPeriod(p, scheme, t)
		if err != nil {
			return Plan{}, err
		}
		if next == nil {
			next = smooth{len(d.box), func() approx.Field { return terminal }}
		}
		if plan.Stages[t], err = d.step(ctx, next); err != nil {
			return Plan{}, err
		}
		if next = plan.Stages[t].own; !plan.Stages[t].optimizerConverged() {
			plan.Status = vfi.OptimizerLimit
		}
	}
	return plan, nil
}
