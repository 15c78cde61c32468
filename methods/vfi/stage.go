package vfi

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
)

// A Stage is the solution for one period.
type Stage struct {
	Data      approx.Data     // the nodes, with the maximised values and their slopes
	Decisions []Decision      // at the nodes
	Value     approx.Function // the fit to Data

	period *period
	decide func(ctx context.Context, x float64) (Decision, error)
}

// Decide returns the decision in any state, on a node or off it. It is safe
// for concurrent use.
func (s Stage) Decide(ctx context.Context, x float64) (Decision, error) {
	if err := ctx.Err(); err != nil {
		return Decision{}, err
	}
	return s.decide(ctx, x)
}

// DomainBinds counts the nodes at which the next state's domain restricts the
// decision. Where it does, a wider domain would change the answer.
func (s Stage) DomainBinds() (nodes int) {
	for _, d := range s.Decisions {
		if d.DomainBinds {
			nodes++
		}
	}
	return nodes
}

func (s Stage) optimizerConverged() bool {
	for _, d := range s.Decisions {
		if !d.Converged {
			return false
		}
	}
	return true
}

// A period holds one time's nodes, ready to be maximised over.
type period struct {
	problem        Problem
	scheme         Scheme
	time           int
	domain, target approx.Interval // of the state, and of the next one
	nodes          []float64
	states         []state
}

func newPeriod(p Problem, scheme Scheme, t, next int) (*period, error) {
	d := &period{problem: p, scheme: scheme, time: t, domain: p.Domain(t), target: p.Domain(next)}
	for _, r := range []approx.Interval{d.domain, d.target} {
		if !(r.Width() > 0) || math.IsInf(r.Width(), 0) {
			return nil, fmt.Errorf("vfi: time %d: the domain [%g, %g] is empty or not finite", t, r.Min, r.Max)
		}
	}
	if scheme.Adapt {
		scheme.Nodes = max(2, scheme.Nodes/4)
	}
	d.nodes = scheme.Place(d.domain, scheme.Nodes)
	for _, x := range d.nodes {
		s, err := p.newState(t, x, d.target)
		if err != nil {
			return nil, placed(t, x, err)
		}
		d.states = append(d.states, s)
	}
	return d, nil
}

// step maximises at every node against the next stage, and fits the results.
func (d *period) step(ctx context.Context, next Stage) (Stage, error) {
	maximize, err := newMaximizer(d.problem, d.scheme, next.Value, next.Data)
	if err != nil {
		return Stage{}, fmt.Errorf("vfi: time %d: %w", d.time, err)
	}
	decisions := make([]Decision, len(d.nodes))
	for i := range d.states {
		if err := ctx.Err(); err != nil {
			return Stage{}, err
		}
		if decisions[i], err = maximize(ctx, &d.states[i]); err != nil {
			return Stage{}, placed(d.time, d.nodes[i], err)
		}
	}
	stage := Stage{period: d, decide: d.decider(maximize)}
	err = d.fit(&stage, d.nodes, decisions)
	return stage, err
}

// decider returns the function that maximises in any state.
func (d *period) decider(maximize maximizer) func(context.Context, float64) (Decision, error) {
	return func(ctx context.Context, x float64) (decision Decision, err error) {
		s, err := d.problem.newState(d.time, x, d.target)
		if err == nil {
			decision, err = maximize(ctx, &s)
		}
		if err != nil {
			return Decision{}, placed(d.time, x, err)
		}
		return decision, nil
	}
}

// fit gives a stage its data and value function.
func (d *period) fit(s *Stage, nodes []float64, decisions []Decision) (err error) {
	s.Decisions, s.Data = decisions, approx.Data{X: nodes, Value: make([]float64, len(nodes)), Slope: make([]float64, len(nodes)), Domain: d.domain}
	for i, decision := range decisions {
		s.Data.Value[i], s.Data.Slope[i] = decision.Value, decision.Slope
	}
	if s.Value, err = d.scheme.Fit.Fit(s.Data); err != nil {
		return fmt.Errorf("vfi: time %d: %w", d.time, err)
	}
	return nil
}
