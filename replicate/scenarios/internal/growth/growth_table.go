package growth

import (
	"context"
	_ "embed"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	reference "github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed growth_table.csv
var lectureNumbers string

var (
	policyError = replicate.Metric{Name: "policy_error", Doc: "RMS relative error of consumption", Floor: 1e-11}
	eulerError  = replicate.Metric{
		Name:  "euler_error",
		Doc:   "RMS error of the Euler equation, in units of consumption",
		Floor: 1e-11,
	}
	iterations = replicate.Metric{
		Name:  "iterations",
		Doc:   "steps of value iteration, or of policy iteration for discrete and chebyshev-newton",
		Kind:  replicate.Count,
		Floor: 2,
	}

	converged   = replicate.Is("protocol", "converged")
	asPublished = replicate.Is("protocol", "published")
)

// Table is the comparison of fits in Judd (2005).
func Table(methods solver.Registry) replicate.Scenario {
	s := replicate.Scenario{
		Name:     "growth-table",
		Title:    "Growth: the comparison of fits",
		Headline: true,
		Parameters: []replicate.Parameter{
			replicate.Real("beta", "discount factor"),
			replicate.Real("gamma", "curvature of u(c) = c^(1+gamma)/(1+gamma)"),
			replicate.Integer("n", "intervals, so n + 1 nodes", 1, 1_000_000),
			replicate.Choice("protocol", "stopping rule and truth", converged.Value, asPublished.Value),
		},
		Metrics:   []replicate.Metric{valueError, policyError, eulerError, iterations, score.ValueGap, score.ValueEstimate},
		Check:     func(c replicate.Case) error { return tableModel(c).Check() },
		Published: printedCells(),
		Cost: func(method string, c replicate.Case) float64 {
			return tableCost(solver.Named(methods.Stationary, method).Class, c)
		},
		Report: func(r replicate.Results) report.Section { return reportTable(r, solver.Plotted(methods.Stationary)) },
	}
	truths := new(score.Memo[reference.Model, truth])
	for _, method := range methods.Stationary {
		s.Methods = append(s.Methods, tableMethod(method, truths))
	}
	return s
}

func tableModel(c replicate.Case) reference.Model {
	return pose.LectureModel(c.Float("beta"), c.Float("gamma"))
}

// printedCells compares each printed number under both protocols, and counts it under the lecture's.
func printedCells() []replicate.Published {
	var all []replicate.Published
	for _, cell := range score.Published(lectureNumbers) {
		repeat := cell
		repeat.Repeat = true
		repeat.Case = cell.Case.With(converged)
		cell.Case = cell.Case.With(asPublished)
		all = append(all, cell, repeat)
	}
	return all
}

func tableIntervals(class solver.Class) []int {
	switch class {
	case solver.Discrete:
		return []int{12, 120, 1200, 12000}
	case solver.Polynomial, solver.EvenPolynomial:
		return []int{4, 12}
	case solver.Newton:
		return []int{12, 40}
	}
	return []int{4, 12, 40, 120}
}

// tableCost guesses a cell's seconds from its steps times its nodes.
func tableCost(class solver.Class, c replicate.Case) float64 {
	steps := min(30/(1-c.Float("beta")), convergedSteps)
	switch {
	case class == solver.Discrete || class == solver.Newton:
		steps = 200
	case c.Has(asPublished):
		steps = min(steps, publishedSteps)
	}
	return 0.02 + 3e-7*steps*c.Float("n")
}

// A solution tells one method's results apart.
type solution struct {
	model        reference.Model
	nodes, steps int
}

func tableMethod(method solver.Stationary, truths *score.Memo[reference.Model, truth]) replicate.Method {
	intervals := tableIntervals(method.Class)
	scored := new(score.Memo[solution, []replicate.Measure])
	// A run that converges before the lecture's step limit is the same under both protocols.
	others := func(ctx context.Context, t *truth, r vfi.Result) ([]replicate.Measure, error) {
		key := solution{model: t.model, nodes: len(r.Data.X), steps: r.Iterations}
		measures, err := scored.Get(key, func() (*[]replicate.Measure, error) {
			measures, err := otherMeasures(ctx, t, r)
			return &measures, err
		})
		if err != nil {
			return nil, err
		}
		return *measures, nil
	}
	return replicate.Method{
		Name: method.Name,
		Cases: replicate.Grid(
			replicate.Vary("beta", 0.95, 0.99),
			replicate.Vary("gamma", -10, -2, -0.5),
			replicate.Vary("n", intervals...),
			[]replicate.Setting{converged, asPublished},
		),
		Benchmark: replicate.Case{
			replicate.Is("beta", 0.95), replicate.Is("gamma", -2), replicate.Is("n", slices.Max(intervals)), converged,
		},
		Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			test := lectureTest{model: tableModel(c), published: c.Has(asPublished), truths: truths, others: others}
			return test.solve(ctx, method, lectureProblem(test.model), c.Int("n")+1)
		},
	}
}

// otherMeasures returns those that the lecture does not print.
func otherMeasures(ctx context.Context, t *truth, r vfi.Result) ([]replicate.Measure, error) {
	policy, euler, err := decisionErrors(ctx, t, r)
	if err != nil {
		return nil, err
	}
	var values score.Gap
	for _, k := range approx.Uniform(pose.LectureDomain, 1000) {
		v, _ := r.Value.Eval(k)
		values.Add(v, t.exact.Value(k))
	}
	ofValue, err := values.Measures(ctx, r)
	if err != nil {
		return nil, err
	}
	metrics := []replicate.Metric{policyError, eulerError, iterations}
	return append(score.Measures(metrics, policy, euler, float64(r.Iterations)), ofValue...), nil
}

func decisionErrors(ctx context.Context, t *truth, r vfi.Result) (policy, euler float64, err error) {
	step := func(k float64) (consumption, next float64, err error) {
		d, err := r.Decide(ctx, k)
		net, _ := t.model.Output(k)
		return net + (k - d.Control), d.Control, err
	}
	for i, k := range t.capital {
		today, next, err := step(k)
		if err != nil {
			return 0, 0, err
		}
		tomorrow, _, err := step(next)
		if err != nil {
			return 0, 0, err
		}
		policy += square(today/t.consumption[i] - 1)
		euler += square(t.model.EulerGap(k, today, tomorrow))
	}
	return rms(policy), rms(euler), nil
}
