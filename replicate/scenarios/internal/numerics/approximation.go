package numerics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/reference/functions"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var unitInterval = approx.Interval{Min: -1, Max: 1}

var (
	fitError = replicate.Metric{Name: "error", Doc: "largest error on the cube", Floor: 1e-12}
	fitShape = replicate.Metric{
		Name:    "shape",
		Doc:     "largest rise or negative value of the slope, over its range; 0 if the shape is kept",
		Floor:   score.ShapeRounding,
		Applies: func(_ string, c replicate.Case) bool { return c.Int("d") == 1 },
	}
	fitTerms = replicate.Metric{
		Name:    "terms",
		Doc:     "basis functions",
		Kind:    replicate.Invariant,
		Applies: func(_ string, c replicate.Case) bool { return c.Int("d") > 1 },
	}
)

// Approximation gives every fit some known functions.
func Approximation(methods solver.Registry) replicate.Scenario {
	s := replicate.Scenario{
		Name:  "approximation",
		Title: "Fitting known functions",
		Parameters: []replicate.Parameter{
			testFunction,
			replicate.Integer("d", "dimensions", 1, 6),
			replicate.Integer("n", "nodes on each axis", 2, 2000),
		},
		Metrics: []replicate.Metric{fitError, fitShape, fitTerms},
		Check: func(c replicate.Case) error {
			nodes := math.Pow(c.Float("n"), c.Float("d"))
			if nodes > 1e6 {
				return fmt.Errorf("the grid has %.3g nodes, and the limit is 1e6", nodes)
			}
			return nil
		},
		Report: func(r replicate.Results) report.Section { return reportApproximation(r, methods.Fits) },
	}
	for _, fit := range methods.Fits {
		s.Methods = append(s.Methods, lineMethod(fit, lineSizes(fit.Class())...))
	}
	s.Methods = append(s.Methods,
		lineMethod(solver.Fit{Name: "hermite-polynomial", Fitter: approx.HermitePolynomial{}}, 3, 5, 9),
		spaceMethod("tensor-chebyshev", approx.Tensor),
		spaceMethod("complete-chebyshev", approx.Complete),
		spaceMethod("tensor-spline", score.CubicSplines),
	)
	return s
}

func lineSizes(class solver.Class) []int {
	switch class {
	case solver.EvenPolynomial:
		return []int{5, 9, 17}
	case solver.Polynomial:
		return []int{5, 9, 17, 33}
	}
	return []int{5, 9, 17, 33, 65, 129}
}

// lineMethod is a fit in one dimension.
func lineMethod(fit solver.Fit, sizes ...int) replicate.Method {
	place := fit.Place
	if place == nil {
		place = approx.Uniform
	}
	solveCase := func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
		if c.Int("d") > 1 {
			return score.Skipped("the fit is for one dimension"), nil
		}
		truth := approx.Func(functionOf(c).Eval)
		data := approx.Sample(truth, place(unitInterval, c.Int("n")))
		data.Domain = unitInterval
		f, err := fit.Fitter.Fit(data)
		if err != nil {
			return solver.SkipOrFail(err)
		}
		return func(context.Context) (replicate.Outcome, error) { return scoreLine(f, truth), nil }, nil
	}
	cases := functionCases(1, sizes...)
	return replicate.Method{Name: fit.Name, Cases: cases, Benchmark: cases[len(cases)-1], Solve: solveCase}
}

func scoreLine(f, truth approx.Function) replicate.Outcome {
	points := approx.Uniform(unitInterval, 4001)
	worst := 0.0
	for _, x := range points {
		got, _ := f.Eval(x)
		want, _ := truth.Eval(x)
		worst = max(worst, math.Abs(got-want))
	}
	convexity, decrease := score.ShapeLoss(f, points)
	return score.Outcome([]replicate.Metric{fitError, fitShape}, worst, max(convexity, decrease))
}

// spaceMethod is a basis in several dimensions.
func spaceMethod(name string, newSpace score.SpaceMaker) replicate.Method {
	solveCase := func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
		d := c.Int("d")
		if d == 1 {
			return score.Skipped("the basis is for several dimensions"), nil
		}
		space, err := newSpace(slices.Repeat([]approx.Interval{unitInterval}, d), slices.Repeat([]int{c.Int("n")}, d))
		if err != nil {
			return solver.SkipOrFail(err)
		}
		truth := functionOf(c)
		var values []float64
		for _, x := range space.Nodes() {
			values = append(values, truth.Ridge(x))
		}
		surface, err := space.Fit(values)
		if err != nil {
			return nil, err
		}
		return func(context.Context) (replicate.Outcome, error) { return scoreSurface(space, surface.Field(), truth) }, nil
	}
	cases := slices.Concat(functionCases(2, 5, 9, 17, 33), functionCases(3, 5, 9, 17))
	return replicate.Method{Name: name, Cases: cases, Benchmark: cases[len(cases)-1], Solve: solveCase}
}

func scoreSurface(space *approx.Space, field approx.Field, truth functions.Function) (replicate.Outcome, error) {
	d := len(space.Domain())
	points, err := score.PointsIn(space.Domain(), 2000)
	if err != nil {
		return replicate.Outcome{}, err
	}
	steepestCorner := slices.Repeat([]float64{-1}, d)
	grad := make([]float64, d)
	worst := 0.0
	for _, x := range append(points, steepestCorner) {
		worst = max(worst, math.Abs(field(x, grad)-truth.Ridge(x)))
	}
	return score.Outcome([]replicate.Metric{fitError, fitTerms}, worst, float64(space.Terms())), nil
}

func reportApproximation(r replicate.Results, fits []solver.Fit) report.Section {
	line := r.Where(replicate.Is("d", 1))
	var keepers []string
	for _, method := range line.Methods() {
		if describe.Largest(line.Method(method).Metric(fitShape.Name)) <= score.ShapeRounding {
			keepers = append(keepers, describe.Code(method))
		}
	}
	drawn := line.Metric(fitError.Name).Method(solver.Plotted(fits)...)
	s := report.Section{Blocks: []report.Block{
		report.Text("How fast does each fit converge on a smooth, a steep and a kinked function, all concave and " +
			"increasing, and does it keep that shape? Those that keep it in every case are " + describe.List(keepers) + "."),
		report.Figure{
			Name:  "approximation",
			Title: "Error of each fit against the number of nodes",
			Caption: "The largest error in one dimension. " + convergenceVerdict(drawn, fits) +
				" The further tables give every fit's order.",
			Panels: functionPanels(drawn),
		},
	}}
	for _, d := range r.Cases("d") {
		s.Details = append(s.Details, dimensionHeading(d))
		s.Details = append(s.Details, fitTables(r.Where(d...))...)
	}
	return s
}

func convergenceVerdict(errs replicate.Results, fits []solver.Fit) string {
	// On the smooth function, even a line converges at order 2.
	const commonSize, fastOrder = 17, 2
	var polynomials []string
	for _, fit := range fits {
		if fit.Global {
			polynomials = append(polynomials, fit.Name)
		}
	}
	var fast []string
	kinked := onFunction(errs, "kinked")
	for _, method := range kinked.Methods() {
		if describe.Order(kinked.Method(method), "n") >= fastOrder {
			fast = append(fast, describe.Code(method))
		}
	}
	win := leads(onFunction(errs, "smooth"), commonSize, polynomials...)
	return describe.Either(win, "Polynomials win", "Polynomials have no clear lead") +
		" on the smooth function, and at a kink " +
		describe.Either(fast == nil, "nothing is fast.", "the fast fits are "+describe.List(fast)+".")
}

// fitTables are those for one number of dimensions.
func fitTables(r replicate.Results) []report.Block {
	order := func(r replicate.Results) string { return describe.ShownOrder(r, "n") }
	tables := []report.Block{describe.ColumnsBy("function", "").GroupTable(
		"Observed order: the slope of the error against the node spacing, on log axes, "+
			"over the sizes whose error is above rounding.", r.Metric(fitError.Name), order)}
	byFunction := func(title string, metric replicate.Metric) {
		for _, f := range r.Cases("function") {
			caption := title + ", " + f.Text("function") + " function:"
			tables = append(tables, describe.Sizes.Table(caption, r.Metric(metric.Name).Where(f...), describe.AboveRounding))
		}
	}
	byFunction("Largest error", fitError)
	byFunction("Loss of shape", fitShape)
	return append(tables, describe.Sizes.Table("Basis functions:", r.Metric(fitTerms.Name), describe.WholeNumber))
}
