package scenarios

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/sequence"
	"github.com/bellmark/bellmark/reference/functions"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

var (
	unitInterval  = approx.Interval{Min: -1, Max: 1}
	functionNames = []string{"smooth", "steep", "kinked"}
	testFunction  = replicate.Choice("function", "the test function", functionNames...)
)

func functionOf(c replicate.Case) functions.Function {
	all := functions.All()
	return all[slices.IndexFunc(all, func(f functions.Function) bool { return f.Name == c.Text("function") })]
}

func functionCases(d int, sizes ...int) []replicate.Case {
	return replicate.Grid(replicate.Vary("function", functionNames...), replicate.Vary("d", d), replicate.Vary("n", sizes...))
}

// shapeLoss returns how far a function's slope rises from left to right, and how far it
// falls below zero, as shares of its range. Both are zero if it is concave and increasing.
func shapeLoss(f approx.Function, x []float64) (convexity, decrease float64) {
	slopes := approx.Sample(f, x).Slope
	least, span := slopes[0], max(slices.Max(slopes), 0)-min(slices.Min(slopes), 0)
	for _, s := range slopes {
		least = min(least, s)
		convexity = max(convexity, s-least)
	}
	if span == 0 {
		return 0, 0
	}
	return convexity / span, max(0, -least) / span
}

// shapeRounding is the loss of shape that rounding can explain.
const shapeRounding = 1e-9

func approximation(fits []Fit) replicate.Scenario {
	onLine := func(_ string, c replicate.Case) bool { return c.Int("d") == 1 }
	metrics := []replicate.Metric{
		{Name: "error", Doc: "largest error on the cube", Floor: 1e-12},
		{Name: "shape", Doc: "largest rise or negative value of the slope, over its range; 0 if the shape is kept", Floor: shapeRounding, Applies: onLine},
		{Name: "terms", Doc: "basis functions", Kind: replicate.Invariant, Applies: func(m string, c replicate.Case) bool { return !onLine(m, c) }},
	}
	s := replicate.Scenario{
		Name: "approximation", Title: "Fitting known functions",
		Parameters: []replicate.Parameter{testFunction, replicate.Integer("d", "dimensions", 1, 6), replicate.Integer("n", "nodes on each axis", 2, 2000)},
		Metrics:    metrics,
		Check: func(c replicate.Case) error {
			if nodes := math.Pow(c.Float("n"), c.Float("d")); nodes > 1e6 {
				return fmt.Errorf("the grid has %.3g nodes, and the limit is 1e6", nodes)
			}
			return nil
		},
		Report: func(r replicate.Results) report.Section { return reportApproximation(r, plotted(fits)) },
	}
	for _, fit := range fits {
		sizes := []int{5, 9, 17, 33, 65, 129}
		if fit.Global && fit.Place == nil { // equally spaced nodes magnify rounding
			sizes = sizes[:3]
		} else if fit.Global {
			sizes = sizes[:4]
		}
		s.Methods = append(s.Methods, lineMethod(fit, metrics, sizes...))
	}
	spaceMetrics := []replicate.Metric{metrics[0], metrics[2]}
	s.Methods = append(s.Methods,
		lineMethod(Fit{Name: "hermite-polynomial", Fitter: approx.HermitePolynomial{}}, metrics, 3, 5, 9),
		spaceMethod("tensor-chebyshev", approx.Tensor, spaceMetrics),
		spaceMethod("complete-chebyshev", approx.Complete, spaceMetrics),
		spaceMethod("tensor-spline", cubicSplines, spaceMetrics))
	return s
}

func lineMethod(fit Fit, metrics []replicate.Metric, sizes ...int) replicate.Method {
	if fit.Place == nil {
		fit.Place = approx.Uniform
	}
	cases := functionCases(1, sizes...)
	return replicate.Method{Name: fit.Name, Cases: cases, Benchmark: cases[len(cases)-1], Solve: func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
		if c.Int("d") > 1 {
			return replicate.Unscored(replicate.Skipped, "the fit is for one dimension"), nil
		}
		truth := approx.Func(functionOf(c).Eval)
		data := approx.Sample(truth, fit.Place(unitInterval, c.Int("n")))
		data.Domain = unitInterval
		f, err := fit.Fitter.Fit(data)
		if err != nil {
			return refused(err)
		}
		return func(context.Context) (replicate.Outcome, error) {
			x, worst := approx.Uniform(unitInterval, 4001), 0.0
			for _, x := range x {
				got, _ := f.Eval(x)
				want, _ := truth.Eval(x)
				worst = max(worst, math.Abs(got-want))
			}
			convexity, decrease := shapeLoss(f, x)
			return replicate.Outcome{Measures: measures(metrics, worst, max(convexity, decrease))}, nil
		}, nil
	}}
}

// A spaceMaker returns a space on a box, with this many nodes on each axis.
type spaceMaker func([]approx.Interval, []int) (*approx.Space, error)

func cubicSplines(domain []approx.Interval, nodes []int) (*approx.Space, error) {
	return approx.TensorSpline(domain, nodes, 3)
}

func spaceMethod(name string, newSpace spaceMaker, metrics []replicate.Metric) replicate.Method {
	cases := slices.Concat(functionCases(2, 5, 9, 17, 33), functionCases(3, 5, 9, 17))
	return replicate.Method{Name: name, Cases: cases, Benchmark: cases[len(cases)-1], Solve: func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
		d, f := c.Int("d"), functionOf(c)
		if d == 1 {
			return replicate.Unscored(replicate.Skipped, "the basis is for several dimensions"), nil
		}
		space, err := newSpace(slices.Repeat([]approx.Interval{unitInterval}, d), slices.Repeat([]int{c.Int("n")}, d))
		if err != nil {
			return refused(err)
		}
		var values []float64
		for _, x := range space.Nodes() {
			values = append(values, f.Ridge(x))
		}
		surface, err := space.Fit(values)
		return func(context.Context) (replicate.Outcome, error) {
			points, err := pointsIn(space.Domain(), 2000)
			field, grad, worst := surface.Field(), make([]float64, d), 0.0
			for _, x := range append(points, slices.Repeat([]float64{-1}, d)) { // the steepest corner too
				worst = max(worst, math.Abs(field(x, grad)-f.Ridge(x)))
			}
			return replicate.Outcome{Measures: measures(metrics, worst, float64(space.Terms()))}, err
		}, err
	}}
}

// pointsIn returns Halton points in a box.
func pointsIn(box []approx.Interval, count int) ([][]float64, error) {
	points, err := sequence.Halton(len(box), count)
	for _, x := range points {
		for i, r := range box {
			x[i] = r.Min + r.Width()*x[i]
		}
	}
	return points, err
}

func reportApproximation(r replicate.Results, plotted []string) report.Section {
	line, errs := r.Where(replicate.Is("d", 1)), r.Metric("error")
	var keepers []string
	for _, method := range line.Methods() {
		if summarize(line.Method(method).Metric("shape"), ourValue).most <= shapeRounding {
			keepers = append(keepers, code(method))
		}
	}
	label := func(c replicate.Case) string { return c.Text("function") }
	s := report.Section{Blocks: []report.Block{
		report.Text("How fast does each fit converge on a smooth, a steep and a kinked function, all concave and increasing, and does it keep that shape? " +
			"Those that keep it in every case are " + listOf(keepers) + "."),
		report.Figure{
			Name: "approximation", Title: "Error of each fit against the number of nodes",
			Caption: "The largest error in one dimension. Polynomials win on smooth functions, and nothing is fast at a kink. The further tables give every fit's order.",
			Panels:  functionPanels(errs.Where(replicate.Is("d", 1)).Method(plotted...), "nodes", "n"),
		},
	}}
	for _, d := range r.Cases("d") {
		s.Details = append(s.Details, report.Heading{Level: 2, Text: "d = " + d.Text("d")},
			groupTable("Observed order: the slope of the error against the node spacing, on log axes, over the sizes whose error is above rounding.",
				errs.Where(d...), label, func(r replicate.Results) string { return observedOrder(r, "n") }, "function"))
		for _, metric := range [][2]string{{"error", "Largest error"}, {"shape", "Loss of shape"}} {
			for _, f := range r.Cases("function") {
				s.Details = append(s.Details, caseTable(metric[1]+", "+label(f)+" function:", r.Metric(metric[0]).Where(d[0], f[0]), sizeLabel, aboveRounding, "n"))
			}
		}
		s.Details = append(s.Details, caseTable("Basis functions:", r.Metric("terms").Where(d...), sizeLabel, wholeNumber, "n"))
	}
	return s
}

// functionPanels draws errors against a size, with a panel for each test function.
func functionPanels(r replicate.Results, label, size string) (panels []report.Panel) {
	for _, f := range r.Cases("function") {
		panels = append(panels, report.Panel{
			Title: f.Text("function"), Series: floored(byMethod(r.Where(f...), size), 1e-14),
			X: report.Axis{Label: label, Log: true}, Y: report.Axis{Label: "error, at least 1e-14", Log: true, Shared: true},
		})
	}
	return panels
}
