package growth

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
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

const twoGoodsPeriods = 4

var twoGoodsBox = slices.Repeat([]approx.Interval{{Min: twogoods.Low, Max: twogoods.High}}, 2)

var twoGoodsMetrics = []replicate.Metric{
	{Name: "value_error", Doc: "RMS error of the first period's value", Floor: 1e-10},
	{Name: "policy_error", Doc: "RMS relative error of next period's capital", Floor: 1e-9},
	{Name: "convexity", Doc: "largest shortfall of a midpoint's value; 0 if the fit is concave", Floor: 1e-10},
	score.ValueGap,
	score.ValueEstimate,
}

// ConvexSet2D tries the formulations of Judd and Cai (2011) with two capital goods.
func ConvexSet2D() replicate.Scenario {
	convexSet := func(_ *approx.Space, nodes [][]float64) multi.Scheme { return multi.ConvexSet{Nodes: nodes} }
	minFunction := func(_ *approx.Space, nodes [][]float64) multi.Scheme { return multi.MinFunction{Nodes: nodes} }
	bilinear := func(grid *approx.Space, _ [][]float64) multi.Scheme { return multi.Basis{Space: grid} }
	return replicate.Scenario{
		Name:  "convex-set-2d",
		Title: "The convex set in two dimensions",
		Parameters: []replicate.Parameter{
			replicate.Choice("layout", "of the nodes", "grid", "scattered"),
			replicate.Integer("n", "root of the number of nodes", 2, 100),
		},
		Metrics: twoGoodsMetrics,
		Methods: []replicate.Method{
			twoGoodsMethod("convex-set", convexSet, "grid", "scattered"),
			twoGoodsMethod("min-function", minFunction, "grid", "scattered"),
			twoGoodsMethod("bilinear", bilinear, "grid"),
		},
		Cost:   func(_ string, c replicate.Case) float64 { return 0.05 + 2e-6*math.Pow(c.Float("n"), 4) },
		Report: reportConvexSet,
	}
}

// twoGoodsProblem has next period's capital as its controls.
func twoGoodsProblem() multi.Problem {
	const mostSaved = 0.999 // as a share of output: keeps the logarithm finite
	choice := func(_ int, k []float64) multi.Choice {
		output := twogoods.Output(k)
		return multi.Choice{
			Lower:  []float64{twogoods.Low, twogoods.Low},
			Upper:  []float64{twogoods.High, twogoods.High},
			Start:  []float64{output / 5, output / 5},
			Limits: []optim.Constraint{{Row: []float64{1, 1}, Bound: mostSaved * output}},
			Payoff: func(next, grad []float64) float64 {
				consumption := output - next[0] - next[1]
				grad[0] = -1 / consumption
				grad[1] = -1 / consumption
				return math.Log(consumption)
			},
			Next: func(controls, _, next []float64, jacobian [][]float64) {
				copy(next, controls)
				jacobian[0][0] = 1
				jacobian[1][1] = 1
			},
		}
	}
	return multi.Problem{Discount: twogoods.Discount, Choice: choice}
}

// twoGoodsNodes returns as many nodes as the grid has. Scattered ones keep its edge, so that their
// hull is the box, and replace the rest by Halton points.
func twoGoodsNodes(grid *approx.Space, scattered bool) ([][]float64, error) {
	nodes := grid.Nodes()
	if !scattered {
		return nodes, nil
	}
	total := len(nodes)
	inside := func(k []float64) bool { return slices.Min(k) > twogoods.Low && slices.Max(k) < twogoods.High }
	edge := slices.DeleteFunc(nodes, inside)
	inner, err := score.PointsIn(twoGoodsBox, total-len(edge))
	return append(edge, inner...), err
}

// A schemeMaker fits a value on a grid, or on some nodes.
type schemeMaker func(grid *approx.Space, nodes [][]float64) multi.Scheme

func twoGoodsMethod(name string, newScheme schemeMaker, layouts ...string) replicate.Method {
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		if !slices.Contains(layouts, c.Text("layout")) {
			return score.Skipped("the method needs a grid"), nil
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
		if err != nil {
			return nil, err
		}
		if plan.Status != vfi.Converged {
			return score.Diverged(plan.Status.String()), nil
		}
		return func(ctx context.Context) (replicate.Outcome, error) { return scoreTwoGoods(ctx, plan) }, nil
	}
	return replicate.Method{
		Name:      name,
		Cases:     replicate.Grid(replicate.Vary("layout", layouts...), replicate.Vary("n", 5, 9, 17, 25)),
		Benchmark: replicate.Case{replicate.Is("layout", "grid"), replicate.Is("n", 9)},
		Solve:     solveCase,
	}
}

func scoreTwoGoods(ctx context.Context, plan multi.Plan) (replicate.Outcome, error) {
	first := plan.Stages[0]
	points, err := score.PointsIn(twoGoodsBox, 200)
	if err != nil {
		return replicate.Outcome{}, err
	}
	decisions, err := first.Decide(ctx, points...)
	if err != nil {
		return replicate.Outcome{}, err
	}
	exact := twogoods.Solve(twoGoodsPeriods)
	var values score.Gap
	var valueSquares, policySquares, convexity float64
	for j, k := range points {
		value, shortfall, err := midpoint(ctx, first, k)
		if err != nil {
			return replicate.Outcome{}, err
		}
		values.Add(value, exact.Value(k))
		valueSquares += math.Pow(value-exact.Value(k), 2)
		convexity = max(convexity, shortfall)
		for i, want := range exact.Next(k) {
			policySquares += math.Pow(decisions[j].Controls[i]/want-1, 2) / 2
		}
	}
	ofValue, err := values.Measures(ctx, plan)
	if err != nil {
		return replicate.Outcome{}, err
	}
	count := float64(len(points))
	measures := score.Measures(twoGoodsMetrics, math.Sqrt(valueSquares/count), math.Sqrt(policySquares/count), convexity)
	return replicate.Outcome{Note: edgeNote(first), Measures: append(measures, ofValue...)}, nil
}

// midpoint returns the value at k, and how far it falls short of the mean a short step to either side.
// The step is across the diagonal, along which the cross derivative bends upward.
func midpoint(ctx context.Context, s multi.Stage, k []float64) (value, shortfall float64, err error) {
	step := min(0.002, slices.Min(k)-twogoods.Low, twogoods.High-slices.Max(k))
	var v [3]float64
	for i, offset := range []float64{-step, 0, step} {
		v[i], err = s.Value(ctx, []float64{k[0] + offset, k[1] - offset})
		if err != nil {
			return 0, 0, err
		}
	}
	return v[1], (v[0]+v[2])/2 - v[1], nil
}

func reportConvexSet(r replicate.Results) report.Section {
	table := report.Table{
		Caption: "Errors on 625 nodes, and their order in the node spacing. " +
			"Convexity is how far the value at a midpoint falls below the mean of its ends.",
		Header: []string{"Method", "Nodes", "Value error", "Order", "Policy error", "Order", "Largest convexity"},
	}
	for _, method := range r.Methods() {
		for _, layout := range r.Method(method).Cases("layout") {
			own := r.Method(method).Where(layout...)
			row := []string{describe.Code(method), layout.Text("layout")}
			for _, metric := range []string{"value_error", "policy_error"} {
				finest := describe.Cell(own, method, metric, replicate.Is("n", 25))
				row = append(row, describe.Shown(finest, 2), describe.ShownOrder(own.Metric(metric), "n"))
			}
			row = append(row, describe.AboveRounding(describe.Worst(own.Metric("convexity"))))
			table.Rows = append(table.Rows, row)
		}
	}
	s := report.Section{Blocks: []report.Block{
		report.Text("Judd and Cai (2011) propose the convex set for several dimensions, but test it in one. " +
			"Does it converge and stay concave with two capital goods and a nonlinear payoff? " + rivalFits(r)),
		table,
	}}
	for _, metric := range twoGoodsMetrics[:3] {
		caption := describe.Code(metric.Name) + ", with n² nodes:"
		s.Details = append(s.Details, sizesBy("layout").Table(caption, r.Metric(metric.Name), describe.AboveRounding))
	}
	return s
}

func rivalFits(r replicate.Results) string {
	same := describe.Relative(r.Metric("value_error"), "min-function", "convex-set", describe.Ours).Same()
	return "The min-function, whose planes are found by a convex hull, " +
		describe.Either(same, "gives the same errors", "gives other errors") + "; bilinear interpolation is the naive model."
}
