package multi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A Stage is the solution for one period. Its methods are safe for concurrent use.
type Stage struct {
	Nodes     [][]float64
	Decisions []Decision // at the nodes

	period    *period
	own, next function
	rough     bool // some choice has shown signs of several peaks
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

func newPeriod(p Problem, scheme Scheme, t int) (*period, error) {
	p, err := p.checked()
	if err != nil {
		return nil, err
	}
	if scheme == nil {
		return nil, errors.New("multi: no scheme")
	}
	d := &period{Problem: p, scheme: scheme, time: t}
	d.nodes, d.box, err = scheme.layout()
	if err != nil {
		return nil, err
	}
	d.choices = make([]Choice, len(d.nodes))
	for j, x := range d.nodes {
		d.choices[j], err = d.choice(t, x)
		if err != nil {
			return nil, placed(t, x, err)
		}
	}
	return d, nil
}

// each calls visit for some states in parallel, each thread with its own maximiser against next.
func (d *period) each(ctx context.Context, next function, states [][]float64, visit func(maximizer, int) error) error {
	return parallel.For(ctx, len(states), func() func(int) error {
		m := next.newMaximizer(d.Problem)
		return func(j int) error {
			if err := visit(m, j); err != nil {
				return placed(d.time, states[j], err)
			}
			return nil
		}
	})
}

// errInfinite is wrapped by the error for a state whose value is infinite.
var errInfinite = errors.New("an infinite value")

// climb is the maximiser's, with an error for a value that is not finite.
func climb(ctx context.Context, m maximizer, c Choice) (Decision, error) {
	d, err := m.climb(ctx, c)
	switch {
	case err != nil:
		return Decision{}, err
	case math.IsInf(d.Value, 0):
		return Decision{}, fmt.Errorf("controls %v have %w, %g", d.Controls, errInfinite, d.Value)
	case math.IsNaN(d.Value):
		return Decision{}, fmt.Errorf("controls %v have the value NaN", d.Controls)
	}
	return d, nil
}

// step maximises locally at every node, and fits the results.
func (d *period) step(ctx context.Context, next function) (Stage, error) {
	s := Stage{Nodes: d.nodes, Decisions: make([]Decision, len(d.nodes)), period: d, next: next}
	err := d.each(ctx, next, d.nodes, func(m maximizer, j int) (err error) {
		s.Decisions[j], err = climb(ctx, m, d.choices[j])
		return err
	})
	if err != nil {
		return Stage{}, err
	}
	err = s.adopt(ctx)
	return s, err
}

// adopt fits the decisions' values, and has the next searches start from their controls.
func (s *Stage) adopt(ctx context.Context) (err error) {
	for j, decision := range s.Decisions {
		s.period.choices[j].Start = decision.Controls
	}
	s.own, err = s.period.fit(ctx, s.values())
	return err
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
	if len(x) != len(s.period.box) || slices.ContainsFunc(x, number.NotFinite) {
		return fmt.Errorf("a state needs %d finite coordinates", len(s.period.box))
	}
	return nil
}

var errUnsolved = errors.New("multi: there is no solution: the solver failed, or was not run")

// Value returns the fitted value function at a state.
func (s Stage) Value(ctx context.Context, x []float64) (float64, error) {
	if s.period == nil {
		return 0, errUnsolved
	}
	if err := s.checkState(x); err != nil {
		return 0, placed(s.period.time, x, err)
	}
	value, err := s.own.value(ctx, x)
	if err != nil {
		return 0, placed(s.period.time, x, err)
	}
	return value, nil
}

// Decide returns the decisions in any states, on the nodes or off them.
func (s Stage) Decide(ctx context.Context, states ...[]float64) ([]Decision, error) {
	// The bounds are tried too. More would double the cost, and the nodes have had many more.
	const pointsOffNodes = 1
	decisions := make([]Decision, len(states))
	if s.period == nil {
		return decisions, errUnsolved
	}
	return decisions, s.period.each(ctx, s.next, states, func(m maximizer, j int) (err error) {
		_, decisions[j], err = s.decide(ctx, m, states[j], pointsOffNodes, 0)
		return err
	})
}

// decide returns the choice in one state with its best decision. It compares that with this
// many other controls, which the seed picks.
func (s Stage) decide(ctx context.Context, m maximizer, x []float64, points, seed int) (Choice, Decision, error) {
	if err := s.checkState(x); err != nil {
		return Choice{}, Decision{}, err
	}
	c, err := s.period.choice(s.period.time, x)
	if err != nil {
		return c, Decision{}, err
	}
	decision, err := climb(ctx, m, c)
	if err != nil {
		return c, Decision{}, err
	}
	doubtful, err := m.doubts(c, decision, points, seed)
	if err == nil && (doubtful || s.rough) {
		decision, err = m.survey(ctx, c, decision, seed)
	}
	return c, decision, err
}

// AtEdge counts the nodes from which the next state can reach the edge of the box, or
// pass it. Where it does, a wider box would change the answer.
func (s Stage) AtEdge() (nodes int) {
	d := s.period
	var move transition
	for j, decision := range s.Decisions {
		reachesEdge := func(shock []float64) bool {
			return !wellInside(d.box, move.next(&d.choices[j], len(d.box), decision.Controls, shock))
		}
		if slices.ContainsFunc(d.Shocks.Nodes, reachesEdge) {
			nodes++
		}
	}
	return nodes
}

func wellInside(box []approx.Interval, x []float64) bool {
	const rounding = 1e-12 // share of a side by which a state held at the edge may miss it
	for i, r := range box {
		if min(x[i]-r.Min, r.Max-x[i]) < rounding*r.Width() {
			return false
		}
	}
	return true
}
