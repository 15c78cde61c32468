package scenarios

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/report"
)

// The lecture prints its table without the model. All of these but the scored
// range were inferred; see docs/experiments.md.
var (
	capitalDomain = approx.Interval{Min: 0.4, Max: 1.6}
	scoredCapital = approx.Interval{Min: 0.7, Max: 1.3}
)

const (
	capitalShare   = 0.25
	scoredPoints   = 6001
	convergedSteps = 6000
	publishedSteps = 500
	truthIntervals = 120000
)

var growthMetrics = []replicate.Metric{
	{Name: "value_error", Doc: "RMS error of the value on [0.7, 1.3], in units of consumption", Floor: 1e-12},
	{Name: "policy_error", Doc: "RMS relative error of consumption", Floor: 1e-11},
	{Name: "euler_error", Doc: "RMS error of the Euler equation, in units of consumption", Floor: 1e-11},
	{Name: "iterations", Doc: "steps of value iteration, or of policy iteration for discrete and chebyshev-newton", Kind: replicate.Count, Floor: 2},
	valueGap, valueEstimate,
}

func growthModel(c replicate.Case) growth.Model {
	return growth.Model{Beta: c.Float("beta"), Gamma: c.Float("gamma"), Alpha: capitalShare}
}

func asPublished(c replicate.Case) bool { return c.Text("protocol") == "published" }

// GrowthProblem poses the growth model on the lecture's domain, with next period's capital as the control.
func GrowthProblem(m growth.Model) vfi.Problem { return pose.Growth(m, capitalDomain) }

// A growthTruth holds the references at the scored points.
type growthTruth struct {
	exact                                  *growth.Solution
	capital, consumption, value, gridValue []float64
}

func newGrowthTruth(ctx context.Context, m growth.Model) (*growthTruth, error) {
	exact, err := m.Solve(ctx, capitalDomain.Min, capitalDomain.Max)
	if err != nil {
		return nil, err
	}
	if !exact.Converged {
		return nil, fmt.Errorf("the Euler equation's residual is %.2g", exact.Residual)
	}
	grid, err := exact.OnGrid(ctx, capitalDomain.Min, capitalDomain.Max, truthIntervals)
	if err != nil {
		return nil, err
	}
	t := &growthTruth{exact: exact, capital: approx.Uniform(scoredCapital, scoredPoints)}
	for _, k := range t.capital {
		t.consumption, t.value, t.gridValue = append(t.consumption, exact.Consumption(k)), append(t.value, exact.Value(k)), append(t.gridValue, grid.Value(k))
	}
	return t, nil
}

// valueMeasure returns the first metric of a solution, against one of the true values.
func (t *growthTruth) valueMeasure(_ context.Context, m growth.Model, r vfi.Result, truth []float64) ([]replicate.Measure, error) {
	sum := 0.0
	for i, k := range t.capital {
		v, _ := r.Value.Eval(k)
		sum += math.Pow(m.ConsumptionGap(v, truth[i]), 2)
	}
	return measures(growthMetrics, math.Sqrt(sum/scoredPoints)), nil
}

// allMeasures returns the others too.
func (t *growthTruth) allMeasures(ctx context.Context, m growth.Model, r vfi.Result, truth []float64) ([]replicate.Measure, error) {
	step := func(k float64) (consumption, next float64, err error) {
		d, err := r.Decide(ctx, k)
		net, _ := m.Output(k)
		return net + (k - d.Control), d.Control, err
	}
	var policy, euler float64
	for i, k := range t.capital {
		c, next, err := step(k)
		if err != nil {
			return nil, err
		}
		nextC, _, err := step(next)
		if err != nil {
			return nil, err
		}
		policy += math.Pow(c/t.consumption[i]-1, 2)
		euler += math.Pow(m.EulerGap(k, c, nextC), 2)
	}
	rms := func(sum float64) float64 { return math.Sqrt(sum / scoredPoints) }
	var values gap
	for _, k := range approx.Uniform(capitalDomain, 1000) {
		v, _ := r.Value.Eval(k)
		values.add(v, t.exact.Value(k))
	}
	first, _ := t.valueMeasure(ctx, m, r, truth)
	last, err := values.measures(ctx, r)
	return slices.Concat(first, measures(growthMetrics[1:], rms(policy), rms(euler), float64(r.Iterations)), last), err
}

// A growthSolver solves the posed problem on this many nodes.
type growthSolver func(context.Context, vfi.Problem, int, vfi.Settings) (vfi.Result, error)

func growthMethod(name string, solve growthSolver, truths *memo[growth.Model, *growthTruth], sizes ...int) replicate.Method {
	return replicate.Method{
		Name: name,
		Cases: replicate.Grid(replicate.Vary("beta", 0.95, 0.99), replicate.Vary("gamma", -10, -2, -0.5),
			replicate.Vary("n", sizes...), replicate.Vary("protocol", "converged", "published")),
		Benchmark: replicate.Case{
			replicate.Is("beta", 0.95), replicate.Is("gamma", -2), replicate.Is("n", sizes[len(sizes)-1]), replicate.Is("protocol", "converged"),
		},
		Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, steps := growthModel(c), convergedSteps
			if asPublished(c) {
				steps = publishedSteps
			}
			r, err := solve(ctx, GrowthProblem(m), c.Int("n")+1, pose.GrowthSettings(m, steps, scoredCapital))
			return scoreGrowth(m, r, err, asPublished(c), truths, (*growthTruth).allMeasures)
		},
	}
}

// scoreGrowth turns a solver's result, or its error, into a scorer under one of the protocols.
func scoreGrowth(m growth.Model, r vfi.Result, err error, published bool, truths *memo[growth.Model, *growthTruth],
	measure func(*growthTruth, context.Context, growth.Model, vfi.Result, []float64) ([]replicate.Measure, error),
) (replicate.Scorer, error) {
	if err != nil {
		return refused(err)
	}
	o := replicate.Outcome{Note: stageNote(r.Stage)}
	switch {
	case r.Status == vfi.IterationLimit && published:
		o.Status, o.Note = replicate.Capped, notes(fmt.Sprintf("stopped at step %d", publishedSteps), o.Note)
	case r.Status != vfi.Converged:
		return replicate.Unscored(replicate.Diverged, fmt.Sprintf("step %d: %v", r.Iterations, r.Status)), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		t, err := truths.get(m, func() (*growthTruth, error) { return newGrowthTruth(ctx, m) })
		if err != nil {
			return o, err
		}
		truth, scored := t.value, o
		if published {
			truth = t.gridValue
		}
		scored.Measures, err = measure(t, ctx, m, r, truth)
		return scored, err
	}, nil
}

func growthTable(fits []Fit) replicate.Scenario {
	truths := new(memo[growth.Model, *growthTruth])
	s := replicate.Scenario{
		Name: "growth-table", Title: "Growth: the comparison of fits", Headline: true,
		Parameters: []replicate.Parameter{
			replicate.Real("beta", "discount factor"),
			replicate.Real("gamma", "curvature of u(c) = c^(1+gamma)/(1+gamma)"),
			replicate.Integer("n", "intervals, so n + 1 nodes", 1, 1_000_000),
			replicate.Choice("protocol", "stopping rule and truth", "converged", "published"),
		},
		Metrics: growthMetrics,
		Check:   func(c replicate.Case) error { return growthModel(c).Check() },
		Methods: []replicate.Method{growthMethod("discrete", vfi.Discretize, truths, 12, 120, 1200, 12000)},
		Report:  func(r replicate.Results) report.Section { return reportGrowthTable(r, plotted(fits)) },
	}
	for _, fit := range fits {
		sizes := []int{4, 12, 40, 120}
		if fit.Global {
			sizes = sizes[:2]
		}
		s.Methods = append(s.Methods, growthMethod(fit.Name, fit.iterate, truths, sizes...))
	}
	s.Methods = append(s.Methods, growthMethod("chebyshev-newton", vfi.Newton, truths, 12, 40))
	for _, cell := range published(s.Name) {
		repeat := cell
		repeat.Repeat, repeat.Case = true, cell.Case.With(replicate.Is("protocol", "converged"))
		cell.Case = cell.Case.With(replicate.Is("protocol", "published"))
		s.Published = append(s.Published, cell, repeat)
	}
	return s
}
