package growth

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/multi"
	"github.com/bellmark/bellmark/reference/stochastic"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var stochasticMetrics = []replicate.Metric{
	{Name: "iterations", Doc: "maximisations at all nodes", Kind: replicate.Count, Floor: 2},
	{Name: "euler_error", Doc: "largest error of the Euler equation, in units of consumption", Floor: 1e-11},
	{
		Name:    "policy_error",
		Doc:     "largest relative error of the saving rate or hours",
		Floor:   1e-11,
		Applies: func(_ string, c replicate.Case) bool { return hasClosedForm(stochasticModel(c)) },
	},
}

var stochasticModels = []string{"log", "capped", "power"}

// Stochastic solves a model with two states and two controls, on three bases.
func Stochastic() replicate.Scenario {
	return replicate.Scenario{
		Name:  "growth-stochastic",
		Title: "Stochastic growth with two states and two controls",
		Parameters: []replicate.Parameter{
			replicate.Choice("model",
				"log utility; the same with a binding cap on hours; power utility with partial depreciation",
				stochasticModels...),
			replicate.Integer("n", "nodes for capital; productivity has 2 + n/4", 2, 200),
		},
		Metrics: stochasticMetrics,
		Methods: []replicate.Method{
			stochasticMethod("value-tensor", iterateValues, approx.Tensor),
			stochasticMethod("value-complete", iterateValues, approx.Complete),
			stochasticMethod("value-spline", iterateValues, score.CubicSplines),
			stochasticMethod("policy-tensor", multi.IteratePolicies, approx.Tensor),
			stochasticMethod("policy-complete", multi.IteratePolicies, approx.Complete),
			stochasticMethod("policy-spline", multi.IteratePolicies, score.CubicSplines),
		},
		Cost:   func(_ string, c replicate.Case) float64 { return 1e-3 * math.Pow(c.Float("n"), 2) },
		Report: reportStochastic,
	}
}

func stochasticModel(c replicate.Case) stochastic.Model {
	switch c.Text("model") {
	case "capped":
		return stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.3}
	case "power":
		return stochastic.Model{Gamma: -2, Depreciation: 0.1, MaxHours: 0.9}
	}
	return stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.9}
}

func hasClosedForm(m stochastic.Model) bool {
	_, _, known := m.Policy()
	return known
}

// stochasticBox is a box around the steady state. At a share of 1 it is the domain, which five
// Gauss-Hermite shocks cannot take productivity out of.
func stochasticBox(m stochastic.Model, share float64) []approx.Interval {
	k, _, _ := m.Steady()
	return []approx.Interval{
		{Min: k * math.Pow(0.5, share), Max: k * math.Pow(1.8, share)},
		{Min: -0.3 * share, Max: 0.3 * share},
	}
}

// stochasticProblem has the saving rate and hours as its controls.
func stochasticProblem(m stochastic.Model) (multi.Problem, error) {
	shocks, err := quadrature.Normal(5, 0, 1)
	if err != nil {
		return multi.Problem{}, err
	}
	choice := func(_ int, x []float64) multi.Choice {
		at := m.At(x[0], x[1])
		return multi.Choice{
			// Where capital lasts, some may be eaten: a bound that binds in only part of the box
			// would put a kink in the value.
			Lower: []float64{0.02 - (1-m.Depreciation)/2, 0.01},
			Upper: []float64{0.95, m.MaxHours},
			Start: []float64{0.25, 0.25},
			Payoff: func(a, grad []float64) (u float64) {
				u, grad[0], grad[1] = at.Payoff(a[0], a[1])
				return u
			},
			Next: func(a, shock, next []float64, jacobian [][]float64) {
				next[0], jacobian[0][0], jacobian[0][1] = at.NextCapital(a[0], a[1])
				next[1] = at.NextProductivity(shock[0])
			},
		}
	}
	return multi.Problem{Discount: stochastic.Beta, Shocks: shocks, Choice: choice}, nil
}

// An iteration is value or policy iteration on a basis.
type iteration func(context.Context, multi.Problem, multi.Basis, multi.Settings) (multi.Result, error)

func iterateValues(ctx context.Context, p multi.Problem, b multi.Basis, s multi.Settings) (multi.Result, error) {
	return multi.Iterate(ctx, p, b, s)
}

func stochasticMethod(name string, iterate iteration, newSpace score.SpaceMaker) replicate.Method {
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		m := stochasticModel(c)
		n := c.Int("n")
		space, err := newSpace(stochasticBox(m, 1), []int{n, 2 + n/4})
		if err != nil {
			return solver.SkipOrFail(err)
		}
		p, err := stochasticProblem(m)
		if err != nil {
			return nil, err
		}
		stayPut := func(x []float64) float64 { return m.StayPut(x[0]) }
		r, err := iterate(ctx, p, multi.Basis{Space: space}, multi.Settings{Start: stayPut})
		if err != nil {
			return nil, err
		}
		if r.Status != vfi.Converged {
			return score.Diverged(fmt.Sprintf("step %d: %v", r.Iterations, r.Status)), nil
		}
		return func(ctx context.Context) (replicate.Outcome, error) { return scoreStochastic(ctx, m, r) }, nil
	}
	cases := replicate.Grid(replicate.Vary("model", stochasticModels...), replicate.Vary("n", 6, 12, 24))
	return replicate.Method{Name: name, Cases: cases, Solve: solveCase}
}

func scoreStochastic(ctx context.Context, m stochastic.Model, r multi.Result) (replicate.Outcome, error) {
	// More nodes than the solver has, so that its error of integration shows.
	shocks, err := quadrature.Normal(9, 0, 1)
	if err != nil {
		return replicate.Outcome{}, err
	}
	points, err := score.PointsIn(stochasticBox(m, 0.8), 200)
	if err != nil {
		return replicate.Outcome{}, err
	}
	decisions, err := r.Decide(ctx, points...)
	if err != nil {
		return replicate.Outcome{}, err
	}
	trueSaving, trueHours, known := m.Policy()
	var euler, policy float64
	for j, d := range decisions {
		saving, hours := d.Controls[0], d.Controls[1]
		at := m.At(points[j][0], points[j][1])
		capital, _, _ := at.NextCapital(saving, hours)
		var next [][]float64
		for _, shock := range shocks.Nodes {
			next = append(next, []float64{capital, at.NextProductivity(shock[0])})
		}
		expected, err := expectedMarginalValue(ctx, m, r, next, shocks.Weights)
		if err != nil {
			return replicate.Outcome{}, err
		}
		euler = max(euler, math.Abs(at.EulerGap(saving, hours, expected)))
		policy = max(policy, math.Abs(saving/trueSaving-1), math.Abs(hours/trueHours-1))
	}
	values := []float64{float64(r.Iterations), euler}
	if known {
		values = append(values, policy)
	}
	return replicate.Outcome{Note: edgeNote(r.Stage), Measures: score.Measures(stochasticMetrics, values...)}, nil
}

// expectedMarginalValue is that of capital at some next states, under the solution's own decisions.
func expectedMarginalValue(
	ctx context.Context, m stochastic.Model, r multi.Result, next [][]float64, weights []float64,
) (float64, error) {
	decisions, err := r.Decide(ctx, next...)
	if err != nil {
		return 0, err
	}
	expected := 0.0
	for i, d := range decisions {
		expected += weights[i] * m.At(next[i][0], next[i][1]).MarginalValue(d.Controls[0], d.Controls[1])
	}
	return expected, nil
}

func reportStochastic(r replicate.Results) report.Section {
	largest := r.Where(replicate.Is("n", 24))
	table := report.Table{
		Caption: "With 24 nodes for capital:",
		Header: []string{
			"Method", "Policy error, log utility", "Policy error, hours capped",
			"Euler error, power utility", "Steps, power utility",
		},
	}
	for _, method := range largest.Methods() {
		at := func(model, metric string) replicate.Record {
			return describe.Cell(largest, method, metric, replicate.Is("model", model))
		}
		table.Rows = append(table.Rows, []string{
			describe.Code(method),
			describe.AboveRounding(at("log", "policy_error")),
			describe.AboveRounding(at("capped", "policy_error")),
			describe.AboveRounding(at("power", "euler_error")),
			describe.WholeNumber(at("power", "iterations")),
		})
	}
	columns := sizesBy("model")
	return report.Section{
		Blocks: []report.Block{
			report.Text("Capital and productivity are the states, saving and hours the controls, " +
				"and a normal shock is integrated by quadrature. " + stochasticQuestion(r)),
			table,
		},
		Details: []report.Block{
			columns.Table("Largest relative error of a control:", r.Metric("policy_error"), describe.AboveRounding),
			columns.Table("Largest Euler error:", r.Metric("euler_error"), describe.AboveRounding),
			columns.Table("Steps:", r.Metric("iterations"), describe.WholeNumber),
		},
	}
}

func stochasticQuestion(r replicate.Results) string {
	// Below this, each method's stopping rule decides the error.
	const stoppingError = 1e-9
	floored := func(cell replicate.Record) float64 { return max(cell.Value, stoppingError) }
	same := true
	for _, basis := range []string{"tensor", "complete", "spline"} {
		same = same && describe.Relative(r.Metric("euler_error"), "value-"+basis, "policy-"+basis, floored).Same()
	}
	return describe.Either(same, "Value and policy iteration reach the same errors", "Value and policy iteration differ") +
		": how accurate are they on tensor, complete and spline bases, and after how many steps?"
}
