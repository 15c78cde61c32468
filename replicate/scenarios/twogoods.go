package scenarios

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/multi"
	"github.com/bellmark/bellmark/reference/twogoods"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

const twoGoodsPeriods = 4

var twoGoodsBox = slices.Repeat([]approx.Interval{{Min: twogoods.Low, Max: twogoods.High}}, 2)

// twoGoodsProblem has next period's capital as its controls.
func twoGoodsProblem() multi.Problem {
	return multi.Problem{Discount: twogoods.Discount, Choice: func(_ int, k []float64) multi.Choice {
		y := twogoods.Output(k)
		return multi.Choice{
			Lower: []float64{twogoods.Low, twogoods.Low}, Upper: []float64{twogoods.High, twogoods.High}, Start: []float64{y / 5, y / 5},
			Limits: []optim.Constraint{{Row: []float64{1, 1}, Bound: 0.999 * y}},
			Payoff: func(next, grad []float64) float64 {
				c := y - next[0] - next[1]
				grad[0], grad[1] = -1/c, -1/c
				return math.Log(c)
			},
			Next: func(controls, _, next []float64, jacobian [][]float64) {
				copy(next, controls)
				jacobian[0][0], jacobian[1][1] = 1, 1
			},
		}
	}}
}

// twoGoodsNodes returns n² nodes. Scattered ones keep the grid's edge, so that their hull is
// the box, and replace the rest by Halton points.
func twoGoodsNodes(grid *approx.Space, scattered bool) ([][]float64, error) {
	nodes := grid.Nodes()
	if !scattered {
		return nodes, nil
	}
	total := len(nodes)
	nodes = slices.DeleteFunc(nodes, func(k []float64) bool { return slices.Min(k) > twogoods.Low && slices.Max(k) < twogoods.High })
	inner, err := pointsIn(twoGoodsBox, total-len(nodes))
	return append(nodes, inner...), err
}

// twoGoodsErrors returns the RMS errors of the value and the policy, and the largest gap by
// which the value at a midpoint falls short of the mean of its ends.
func twoGoodsErrors(ctx context.Context, stage multi.Stage, values *gap) (value, policy, convexity float64, err error) {
	points, err := pointsIn(twoGoodsBox, 200)
	if err != nil {
		return 0, 0, 0, err
	}
	decisions, err := stage.Decide(ctx, points...)
	if err != nil {
		return 0, 0, 0, err
	}
	exact := twogoods.Solve(twoGoodsPeriods)
	for j, k := range points {
		// Short steps across the diagonal, along which the cross derivative bends upward.
		step := min(0.002, slices.Min(k)-twogoods.Low, twogoods.High-slices.Max(k))
		var v [3]float64
		for i := range v {
			if v[i], err = stage.Value(ctx, []float64{k[0] + step*float64(i-1), k[1] - step*float64(i-1)}); err != nil {
				return 0, 0, 0, err
			}
		}
		value, convexity = value+math.Pow(v[1]-exact.Value(k), 2), max(convexity, (v[0]+v[2])/2-v[1])
		values.add(v[1], exact.Value(k))
		for i, want := range exact.Next(k) {
			policy += math.Pow(decisions[j].Controls[i]/want-1, 2) / 2
		}
	}
	return math.Sqrt(value / float64(len(points))), math.Sqrt(policy / float64(len(points))), convexity, nil
}

func convexSet2D() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "value_error", Doc: "RMS error of the first period's value", Floor: 1e-10},
		{Name: "policy_error", Doc: "RMS relative error of next period's capital", Floor: 1e-9},
		{Name: "convexity", Doc: "largest shortfall of a midpoint's value; 0 if the fit is concave", Floor: 1e-10},
		valueGap, valueEstimate,
	}
	method := func(name string, newScheme func(*approx.Space, [][]float64) multi.Scheme, layouts ...string) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(replicate.Vary("layout", layouts...), replicate.Vary("n", 5, 9, 17, 25)),
			Benchmark: replicate.Case{replicate.Is("layout", "grid"), replicate.Is("n", 9)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				if !slices.Contains(layouts, c.Text("layout")) {
					return replicate.Unscored(replicate.Skipped, "the method needs a grid"), nil
				}
				grid, err := approx.TensorSpline(twoGoodsBox, []int{c.Int("n"), c.Int("n")}, 1)
				if err != nil {
					return nil, err
				}
				nodes, err := twoGoodsNodes(grid, c.Text("layout") == "scattered")
				if err != nil {
					return nil, err
				}
				plan, err := multi.Backward(ctx, twoGoodsProblem(), newScheme(grid, nodes), twoGoodsPeriods, twogoods.Terminal)
				if plan.Status != vfi.Converged {
					return replicate.Unscored(replicate.Diverged, plan.Status.String()), err
				}
				return func(ctx context.Context) (replicate.Outcome, error) {
					var values gap
					value, policy, convexity, err := twoGoodsErrors(ctx, plan.Stages[0], &values)
					if err != nil {
						return replicate.Outcome{}, err
					}
					last, err := values.measures(ctx, plan)
					return replicate.Outcome{Note: edgeNote(plan.Stages[0]), Measures: append(measures(metrics, value, policy, convexity), last...)}, err
				}, nil
			},
		}
	}
	return replicate.Scenario{
		Name: "convex-set-2d", Title: "The convex set in two dimensions",
		Parameters: []replicate.Parameter{replicate.Choice("layout", "of the nodes", "grid", "scattered"), replicate.Integer("n", "root of the number of nodes", 2, 100)},
		Metrics:    metrics,
		Methods: []replicate.Method{
			method("convex-set", func(_ *approx.Space, nodes [][]float64) multi.Scheme { return multi.ConvexSet{Nodes: nodes} }, "grid", "scattered"),
			method("min-function", func(_ *approx.Space, nodes [][]float64) multi.Scheme { return multi.MinFunction{Nodes: nodes} }, "grid", "scattered"),
			method("bilinear", func(grid *approx.Space, _ [][]float64) multi.Scheme { return multi.Basis{Space: grid} }, "grid"),
		},
		Report: reportConvexSet,
	}
}

func reportConvexSet(r replicate.Results) report.Section {
	table := report.Table{
		Caption: "Errors on 625 nodes, and their order in the node spacing. Convexity is how far the value at a midpoint falls below the mean of its ends.",
		Header:  []string{"Method", "Nodes", "Value error", "Order", "Policy error", "Order", "Largest convexity"},
	}
	for _, method := range r.Methods() {
		for _, layout := range r.Method(method).Cases("layout") {
			own := r.Method(method).Where(layout...)
			row := []string{code(method), layout.Text("layout")}
			for _, metric := range []string{"value_error", "policy_error"} {
				row = append(row, shown(own.Metric(metric).Where(replicate.Is("n", 25)).First(), 2), observedOrder(own.Metric(metric), "n"))
			}
			table.Rows = append(table.Rows, append(row, aboveRounding(worstOf(own.Metric("convexity")))))
		}
	}
	label := func(c replicate.Case) string { return c.Text("layout") + ", " + sizeLabel(c) }
	s := report.Section{Blocks: []report.Block{
		report.Text("Judd and Cai (2011) propose the convex set for several dimensions, but test it in one. Does it converge and stay concave with two capital goods and a nonlinear payoff? " +
			"The min-function gives the same fit, once its planes have been found by a convex hull; bilinear interpolation is the naive model."),
		table,
	}}
	for _, metric := range []string{"value_error", "policy_error", "convexity"} {
		s.Details = append(s.Details, caseTable(code(metric)+", with n² nodes:", r.Metric(metric), label, aboveRounding, "layout", "n"))
	}
	return s
}
