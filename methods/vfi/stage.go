package vfi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"reflect"
	"runtime"

	"github.com/bellmark/bellmark/methods/approx"
)

// A Stage is the solution for one period.
type Stage struct {
	Data      approx.Data     // the nodes, with the maximised values and their slopes
	Decisions []Decision      // at the nodes
	Value     approx.Function // the fit to Data

	period *period
	next   approx.Function // the value function that the decisions were taken against
	decide func(ctx context.Context, x float64) (Decision, error)
}

// Decide returns the decision in any state, on a node or off it. It is safe
// for concurrent use.
func (s Stage) Decide(ctx context.Context, x float64) (Decision, error) {
	if err := ctx.Err(); err != nil {
		return Decision{}, err
	}
	if s.decide == nil {
		return Decision{}, errUnsolved
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Decision{}, fmt.Errorf("vfi: the state %g is not finite", x)
	}
	return s.decide(ctx, x)
}

var errUnsolved = errors.New("vfi: there is no solution: the solver failed, or was not run")

// unsolved returns the stage that comes with an error.
func unsolved() Stage {
	return Stage{Value: approx.Func(func(float64) (float64, float64) { return math.NaN(), math.NaN() })}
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
	onGrid         bool // the state is confined to the nodes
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
	if err := d.checkNodes(); err != nil {
		return nil, err
	}
	d.states = make([]state, len(d.nodes))
	shocks := len(p.Probabilities)
	anchors := make([]anchor, 2*shocks)
	before, here := anchors[:shocks], anchors[shocks:]
	for i, x := range d.nodes {
		var err error
		d.states[i], err = p.newState(t, x, d.target, here)
		if err != nil {
			return nil, placed(t, x, err)
		}
		if i > 0 && !coplanar(d.nodes[i-1], x, before, here) {
			d.states[i-1].planar, d.states[i].planar = false, false
		}
		before, here = here, before
	}
	return d, nil
}

// checkNodes returns an error that names the node rule if its nodes are of no use.
func (d *period) checkNodes() error {
	fault := ""
	if len(d.nodes) < 2 {
		fault = fmt.Sprintf("gives %d nodes", len(d.nodes))
	}
	for i := 0; i < len(d.nodes) && fault == ""; i++ {
		if x := d.nodes[i]; math.IsNaN(x) || math.IsInf(x, 0) {
			fault = "cannot place its nodes"
		} else if i > 0 && x <= d.nodes[i-1] {
			fault = fmt.Sprintf("puts node %d at %g, not above the one before,", i, x)
		}
	}
	if fault == "" {
		return nil
	}
	rule := path.Base(runtime.FuncForPC(reflect.ValueOf(d.scheme.Place).Pointer()).Name())
	advice := ""
	if rule == "approx.Geometric" && d.domain.Min <= 0 {
		advice = "; geometric nodes need a positive domain"
	}
	return fmt.Errorf("vfi: time %d: the node rule %s (Scheme.Place) %s on [%g, %g]%s",
		d.time, rule, fault, d.domain.Min, d.domain.Max, advice)
}

// step maximises at every node against the next stage, and fits the results.
func (d *period) step(ctx context.Context, next Stage) (Stage, error) {
	maximize, err := d.newMaximizer(next.Value, next.Data)
	if err != nil {
		return Stage{}, fmt.Errorf("vfi: time %d: %w", d.time, err)
	}
	decisions := make([]Decision, len(d.nodes))
	for i := range d.states {
		if err := ctx.Err(); err != nil {
			return Stage{}, err
		}
		decisions[i], err = maximize(ctx, &d.states[i])
		if err != nil {
			return Stage{}, placed(d.time, d.nodes[i], err)
		}
	}
	stage := Stage{period: d, next: next.Value, decide: d.decider(maximize, decisions)}
	err = d.fit(&stage, d.nodes, decisions)
	return stage, err
}

// decider returns the function that maximises in any state, near the nodes' decisions if there are any.
func (d *period) decider(maximize maximizer, atNodes []Decision) func(context.Context, float64) (Decision, error) {
	return func(ctx context.Context, x float64) (Decision, error) {
		s, err := d.problem.newState(d.time, x, d.target, nil)
		if err != nil {
			return Decision{}, placed(d.time, x, err)
		}
		s.expect(d.nodes, atNodes)
		decision, err := maximize(ctx, &s)
		if err == nil {
			err = d.checkLanding(&s, decision)
		}
		if err != nil {
			return Decision{}, placed(d.time, x, err)
		}
		return decision, nil
	}
}

// fit gives a stage its data and value function.
func (d *period) fit(s *Stage, nodes []float64, decisions []Decision) (err error) {
	n := len(nodes)
	s.Decisions = decisions
	s.Data = approx.Data{X: nodes, Value: make([]float64, n), Slope: make([]float64, n), Domain: d.domain}
	singular := -1
	for i, decision := range decisions {
		s.Data.Value[i] = decision.Value
		s.Data.Slope[i] = decision.Slope
		if math.IsNaN(decision.Slope) || math.IsInf(decision.Slope, 0) {
			singular = i
		}
	}
	if singular >= 0 && readsSlope(d.scheme.Fit, s.Data, singular) {
		const advice = "use a fit of levels alone, or nodes that avoid this state"
		err := fmt.Errorf("the value's slope is %g, and the fit reads it; %s", s.Data.Slope[singular], advice)
		return placed(d.time, nodes[singular], err)
	}
	s.Value, err = d.scheme.Fit.Fit(s.Data)
	if err != nil {
		return fmt.Errorf("vfi: time %d: %w", d.time, err)
	}
	return nil
}

// readsSlope reports whether a fit depends on the slope at a node, or at any if that is negative.
// A fitter cannot say so, but one that reads a NaN either refuses it or passes it on.
func readsSlope(fitter approx.Fitter, data approx.Data, node int) bool {
	if fitter == approx.Fitter(approx.Linear{}) {
		return false
	}
	data.Slope = make([]float64, len(data.X))
	plain, err := fitter.Fit(data)
	if err != nil {
		return false
	}
	for i := range data.Slope {
		if i == node || node < 0 {
			data.Slope[i] = math.NaN()
		}
	}
	spoiled, err := fitter.Fit(data)
	if err != nil {
		return true
	}
	for i := 1; i < len(data.X); i++ {
		x := (2*data.X[i-1] + data.X[i]) / 3
		want, _ := plain.Eval(x)
		if got, _ := spoiled.Eval(x); got != want {
			return true
		}
	}
	return false
}
