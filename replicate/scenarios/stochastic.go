package scenarios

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
	"github.com/bellmark/bellmark/replicate/report"
)

func stochasticModel(c replicate.Case) stochastic.Model {
	switch c.Text("model") {
	case "capped":
		return stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.3}
	case "power":
		return stochastic.Model{Gamma: -2, Depreciation: 0.1, MaxHours: 0.9}
	}
	return stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.9}
}

// stochasticBox is a box around the steady state; at a share of 1 it is the domain, which
// five Gauss-Hermite shocks cannot take productivity out of.
func stochasticBox(m stochastic.Model, share float64) []approx.Interval {
	k, _, _ := m.Steady()
	return []approx.Interval{{Min: k * math.Pow(0.5, share), Max: k * math.Pow(1.8, share)}, {Min: -0.3 * share, Max: 0.3 * share}}
}

func stochasticProblem(m stochastic.Model) (multi.Problem, error) {
	shocks, err := quadrature.Normal(5, 0, 1)
	return multi.Problem{Discount: stochastic.Beta, Shocks: shocks, Choice: func(_ int, x []float64) multi.Choice {
		at := m.At(x[0], x[1])
		return multi.Choice{
			// Where capital lasts, some may be eaten: a bound that binds in only part of the box
			// would put a kink in the value.
			Lower: []float64{0.02 - (1-m.Depreciation)/2, 0.01}, Upper: []float64{0.95, m.MaxHours}, Start: []float64{0.25, 0.25},
			Payoff: func(a, grad []float64) (u float64) {
				u, grad[0], grad[1] = at.Payoff(a[0], a[1])
				return u
			},
			Next: func(a, shock, next []float64, jacobian [][]float64) {
				next[0], jacobian[0][0], jacobian[0][1] = at.NextCapital(a[0], a[1])
				next[1] = at.NextProductivity(shock[0])
			},
		}
	}}, err
}

// stochasticErrors returns the largest Euler error, and the largest relative error of a
// control if there is a closed form. It takes expectations with more nodes than the solver.
func stochasticErrors(ctx context.Context, m stochastic.Model, r multi.Result) (euler, policy float64, err error) {
	shocks, err := quadrature.Normal(9, 0, 1)
	if err != nil {
		return 0, 0, err
	}
	points, err := pointsIn(stochasticBox(m, 0.8), 200)
	if err != nil {
		return 0, 0, err
	}
	today, err := r.Decide(ctx, points...)
	if err != nil {
		return 0, 0, err
	}
	saving, hours, _ := m.Policy()
	for j, d := range today {
		at, s, l := m.At(points[j][0], points[j][1]), d.Controls[0], d.Controls[1]
		k, _, _ := at.NextCapital(s, l)
		var next [][]float64
		for _, shock := range shocks.Nodes {
			next = append(next, []float64{k, at.NextProductivity(shock[0])})
		}
		tomorrow, err := r.Decide(ctx, next...)
		if err != nil {
			return 0, 0, err
		}
		expected := 0.0
		for i, d := range tomorrow {
			expected += shocks.Weights[i] * m.At(next[i][0], next[i][1]).MarginalValue(d.Controls[0], d.Controls[1])
		}
		euler, policy = max(euler, math.Abs(at.EulerGap(s, l, expected))), max(policy, math.Abs(s/saving-1), math.Abs(l/hours-1))
	}
	return euler, policy, nil
}

// edgeNote says where next states reach the edge of the box.
func edgeNote(s multi.Stage) string {
	return counted("nodes whose next state reaches the domain's edge", s.AtEdge())
}

func growthStochastic() replicate.Scenario {
	hasClosedForm := func(_ string, c replicate.Case) bool { _, _, known := stochasticModel(c).Policy(); return known }
	metrics := []replicate.Metric{
		{Name: "iterations", Doc: "maximisations at all nodes", Kind: replicate.Count, Floor: 2},
		{Name: "euler_error", Doc: "largest error of the Euler equation, in units of consumption", Floor: 1e-11},
		{Name: "policy_error", Doc: "largest relative error of the saving rate or hours", Floor: 1e-11, Applies: hasClosedForm},
	}
	type solver func(context.Context, multi.Problem, multi.Basis, multi.Settings) (multi.Result, error)
	values := func(ctx context.Context, p multi.Problem, b multi.Basis, s multi.Settings) (multi.Result, error) {
		return multi.Iterate(ctx, p, b, s)
	}
	method := func(name string, solve solver, newSpace spaceMaker) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(replicate.Vary("model", "log", "capped", "power"), replicate.Vary("n", 6, 12, 24)),
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				m, n := stochasticModel(c), c.Int("n")
				space, err := newSpace(stochasticBox(m, 1), []int{n, 2 + n/4})
				if err != nil {
					return refused(err)
				}
				p, err := stochasticProblem(m)
				if err != nil {
					return nil, err
				}
				r, err := solve(ctx, p, multi.Basis{Space: space}, multi.Settings{Start: func(x []float64) float64 { return m.StayPut(x[0]) }})
				if r.Status != vfi.Converged {
					return replicate.Unscored(replicate.Diverged, fmt.Sprintf("step %d: %v", r.Iterations, r.Status)), err
				}
				return func(ctx context.Context) (replicate.Outcome, error) {
					euler, policy, err := stochasticErrors(ctx, m, r)
					values := []float64{float64(r.Iterations), euler}
					if hasClosedForm(name, c) {
						values = append(values, policy)
					}
					return replicate.Outcome{Note: edgeNote(r.Stage), Measures: measures(metrics, values...)}, err
				}, nil
			},
		}
	}
	return replicate.Scenario{
		Name: "growth-stochastic", Title: "Stochastic growth with two states and two controls",
		Parameters: []replicate.Parameter{
			replicate.Choice("model", "log utility; the same with a binding cap on hours; power utility with partial depreciation", "log", "capped", "power"),
			replicate.Integer("n", "nodes for capital; productivity has 2 + n/4", 2, 200),
		},
		Metrics: metrics,
		Methods: []replicate.Method{
			method("value-tensor", values, approx.Tensor), method("value-complete", values, approx.Complete), method("value-spline", values, cubicSplines),
			method("policy-tensor", multi.IteratePolicies, approx.Tensor), method("policy-complete", multi.IteratePolicies, approx.Complete),
			method("policy-spline", multi.IteratePolicies, cubicSplines),
		},
		Report: reportStochastic,
	}
}

func reportStochastic(r replicate.Results) report.Section {
	largest := r.Where(replicate.Is("n", 24))
	table := report.Table{
		Caption: "With 24 nodes for capital:",
		Header:  []string{"Method", "Policy error, log utility", "Policy error, hours capped", "Euler error, power utility", "Steps, power utility"},
	}
	for _, method := range largest.Methods() {
		at := func(model, metric string) replicate.Record {
			return largest.Method(method).Where(replicate.Is("model", model)).Metric(metric).First()
		}
		table.Rows = append(table.Rows, []string{code(method), aboveRounding(at("log", "policy_error")), aboveRounding(at("capped", "policy_error")),
			aboveRounding(at("power", "euler_error")), wholeNumber(at("power", "iterations"))})
	}
	label := func(c replicate.Case) string { return c.Text("model") + ", " + sizeLabel(c) }
	return report.Section{
		Blocks: []report.Block{
			report.Text("Capital and productivity are the states, saving and hours the controls, and a normal shock is integrated by quadrature. " +
				"Value and policy iteration reach the same fit: how accurate is it on tensor, complete and spline bases, and after how many steps?"),
			table,
		},
		Details: []report.Block{
			caseTable("Largest relative error of a control:", r.Metric("policy_error"), label, aboveRounding, "model", "n"),
			caseTable("Largest Euler error:", r.Metric("euler_error"), label, aboveRounding, "model", "n"),
			caseTable("Steps:", r.Metric("iterations"), label, wholeNumber, "model", "n"),
		},
	}
}
