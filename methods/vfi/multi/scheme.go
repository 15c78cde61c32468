package multi

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// A Scheme is a [Basis], a [ConvexSet] or a [MinFunction].
type Scheme interface {
	layout() (nodes [][]float64, box []approx.Interval, err error)
	fit(ctx context.Context, nodes [][]float64, box []approx.Interval, values []float64) (function, error)
}

// A function is next period's value function.
type function interface {
	value(ctx context.Context, x []float64) (float64, error)
	// newMaximizer returns a maximiser for one goroutine.
	newMaximizer(p Problem) maximizer
}

// A maximizer solves choices. It holds scratch space.
type maximizer interface {
	// climb returns the local maximum from a choice's Start.
	climb(ctx context.Context, c Choice) (Decision, error)
	// doubts reports whether the bounds, or this many other controls, hint that a
	// decision is not the best. The seed picks those controls.
	doubts(c Choice, d Decision, points, seed int) (bool, error)
	// survey returns the best of a decision and those from many other starts.
	survey(ctx context.Context, c Choice, d Decision, seed int) (Decision, error)
}

// A Decision is the result of one maximisation.
type Decision struct {
	Controls  []float64
	Value     float64
	Converged bool // false if the optimiser stalled, or reached its iteration limit
}

// Basis fits the value function in a space of polynomials or splines. A next state
// outside its box is valued by extrapolation, and counted in [Stage.AtEdge].
type Basis struct{ Space *approx.Space }

func (b Basis) layout() ([][]float64, []approx.Interval, error) {
	if b.Space == nil {
		return nil, nil, errors.New("multi: the basis has no Space")
	}
	return b.Space.Nodes(), b.Space.Domain(), nil
}

func (b Basis) fit(_ context.Context, _ [][]float64, box []approx.Interval, values []float64) (function, error) {
	surface, err := b.Space.Fit(values)
	return smooth{len(box), surface.Field}, err
}

// A smooth function has a gradient.
type smooth struct {
	states   int
	newField func() approx.Field
}

func (s smooth) value(_ context.Context, x []float64) (float64, error) {
	return s.newField()(x, make([]float64, s.states)), nil
}

func (s smooth) newMaximizer(p Problem) maximizer {
	m := &smoothMaximizer{Problem: p, field: s.newField(), slopes: make([]float64, s.states)}
	m.function = m.objective
	return m
}

type smoothMaximizer struct {
	Problem
	field    approx.Field
	slopes   []float64
	move     transition
	searcher search.Searcher
	choice   Choice      // being solved
	function search.Func // the objective, bound once
}

func (m *smoothMaximizer) objective(controls, grad []float64) float64 {
	total := m.choice.Payoff(controls, grad)
	for k, shock := range m.Shocks.Nodes {
		weight := m.Discount * m.Shocks.Weights[k]
		total += weight * m.field(m.move.next(&m.choice, len(m.slopes), controls, shock), m.slopes)
		for i, slope := range m.slopes {
			for j, rate := range m.move.jacobian[i] {
				if rate != 0 { // the slope may be infinite
					grad[j] += float64(weight * slope * rate)
				}
			}
		}
	}
	return total
}

func (m *smoothMaximizer) pose(c Choice) search.Problem {
	m.choice = c
	return search.Problem{Region: c.region(), Func: m.function}
}

func (d Decision) peak() optim.Solution {
	return optim.Solution{X: d.Controls, Value: d.Value, Converged: d.Converged}
}

func (m *smoothMaximizer) climb(ctx context.Context, c Choice) (Decision, error) {
	if slices.Equal(c.Lower, c.Upper) && len(c.Limits) == 0 { // infinite slopes may meet where there is no choice
		value := m.pose(c).Func(c.Lower, make([]float64, len(c.Lower)))
		return Decision{slices.Clone(c.Lower), value, true}, nil
	}
	r, err := m.searcher.Climb(ctx, m.pose(c), c.Start)
	if err == nil && math.IsInf(r.Value, -1) { // the start is forbidden
		r, err = m.searcher.Survey(ctx, m.pose(c), r, 0)
	}
	return Decision{r.X, r.Value, r.Converged}, err
}

func (m *smoothMaximizer) doubts(c Choice, d Decision, points, seed int) (bool, error) {
	// One control is cheap to search well.
	const leastForOneControl = 32
	if len(d.Controls) == 1 {
		points = max(points, leastForOneControl)
	}
	return !d.Converged || m.searcher.Glance(m.pose(c), d.peak(), points, seed) != search.Alone, nil
}

func (m *smoothMaximizer) survey(ctx context.Context, c Choice, d Decision, seed int) (Decision, error) {
	r, err := m.searcher.Survey(ctx, m.pose(c), d.peak(), seed)
	return Decision{r.X, r.Value, r.Converged}, err
}
