package growth

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var shapeMetrics = []replicate.Metric{
	{Name: "not_concave", Doc: "first step at which the fit is not concave; 0 if never", Kind: replicate.Invariant},
	{Name: "decreasing", Doc: "first step at which it falls somewhere; 0 if never", Kind: replicate.Invariant},
	{Name: "positive", Doc: "first step at which it is positive somewhere; 0 if never", Kind: replicate.Invariant},
}

// The figure shows these fits on shapeNodes, at these steps.
var (
	drawnFits  = []string{"cubic-natural", "schumaker-hermite", "rational"}
	drawnSteps = []int{1, 5, 20, 50, 100}
)

const (
	shapeNodes  = 5
	shapePoints = 241 // at which an iterate's shape is looked at
)

// Shape watches the iterates themselves. So a run that has lost its shape, which growth-table would
// call diverged, is here capped, with the steps at which it did.
func Shape(methods solver.Registry) replicate.Scenario {
	s := replicate.Scenario{
		Name:  "growth-shape",
		Title: "A fit losing its shape",
		Parameters: []replicate.Parameter{
			replicate.Integer("nodes", "nodes", 2, 1000),
			replicate.Integer("steps", "steps of value iteration, at most", 1, 100000),
		},
		Metrics: shapeMetrics,
		Report:  reportShape,
	}
	for _, fit := range methods.Fits {
		cases := replicate.Grid(replicate.Vary("nodes", shapeNodes), replicate.Vary("steps", 1000))
		if fit.Name == "chebyshev" { // with one node fewer it settles on a false fixed point
			cases = append(cases, replicate.Case{replicate.Is("nodes", 4), replicate.Is("steps", convergedSteps)})
		}
		solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			return watchIterates(ctx, fit, c)
		}
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: cases, Solve: solveCase})
	}
	return s
}

func watchIterates(ctx context.Context, fit solver.Fit, c replicate.Case) (replicate.Scorer, error) {
	m := pose.LectureModel(0.95, -10)
	var iterates []approx.Function
	r, err := fit.Iterate(ctx, lectureProblem(m), c.Int("nodes"), vfi.Settings{
		Start:         approx.Func(m.StayPut),
		MaxIterations: c.Int("steps"),
		Observe:       func(_ int, s vfi.Stage) { iterates = append(iterates, s.Value) },
	})
	if err != nil {
		return solver.SkipOrFail(err)
	}
	return func(context.Context) (replicate.Outcome, error) {
		drawn := c.Int("nodes") == shapeNodes && slices.Contains(drawnFits, fit.Name)
		o := scoreIterates(iterates, drawn)
		if r.Status != vfi.Converged {
			o.Status = replicate.Capped
			o.Note = fmt.Sprintf("still moving at step %d", r.Iterations)
		}
		return o, nil
	}, nil
}

func scoreIterates(iterates []approx.Function, drawn bool) replicate.Outcome {
	x := approx.Uniform(pose.LectureDomain, shapePoints)
	firstLoss := make([]float64, len(shapeMetrics))
	var curves []replicate.Curve
	for i, f := range iterates {
		step := i + 1
		values := approx.Sample(f, x).Value
		convexity, decrease := score.ShapeLoss(f, x)
		losses := []bool{convexity > score.ShapeRounding, decrease > score.ShapeRounding, slices.Max(values) > 0}
		for k, lost := range losses {
			if lost && firstLoss[k] == 0 {
				firstLoss[k] = float64(step)
			}
		}
		if drawn && slices.Contains(drawnSteps, step) {
			curves = append(curves, replicate.Curve{Name: fmt.Sprintf("step %d", step), X: x, Y: values})
		}
	}
	return replicate.Outcome{Measures: score.Measures(shapeMetrics, firstLoss...), Curves: curves}
}

// shownStep writes the step at which a shape was lost.
func shownStep(r replicate.Record) string {
	if r.Status.HasValue() && r.Value == 0 {
		return "never"
	}
	return describe.WholeNumber(r)
}

func reportShape(r replicate.Results) report.Section {
	table := report.Table{
		Caption: "The first step at which each fit is:",
		Header:  []string{"Method", "Nodes", "Not concave", "Decreasing", "Positive", "Note"},
	}
	var keepers []string
	for _, cell := range r.Cells() {
		own := r.Method(cell.Method).Where(cell.Case...)
		row := []string{describe.Code(cell.Method), cell.Case.Text("nodes")}
		for _, record := range own.Records {
			row = append(row, shownStep(record))
		}
		table.Rows = append(table.Rows, append(row, report.Escape(cell.Note)))
		if describe.Largest(own) == 0 {
			keepers = append(keepers, describe.Code(cell.Method))
		}
	}
	return report.Section{
		Blocks: []report.Block{
			report.Text("Does a small wiggle in a fit grow under value iteration? On the growth model at β = 0.95 and γ = -10 " +
				"with 5 nodes, the natural cubic spline is " + naturalLosses(r) + ". " +
				"The fits that never lose their shape are " + describe.List(keepers) + "."),
			shapeFigure(r),
		},
		Details: []report.Block{table},
	}
}

func naturalLosses(r replicate.Results) string {
	var losses []string
	for _, metric := range shapeMetrics {
		cell := describe.Cell(r, "cubic-natural", metric.Name)
		if describe.Ours(cell) > 0 {
			losses = append(losses, strings.ReplaceAll(metric.Name, "_", " ")+" at step "+shownStep(cell))
		}
	}
	return describe.Either(losses != nil, describe.List(losses), "never seen out of shape")
}

func shapeFigure(r replicate.Results) report.Figure {
	figure := report.Figure{
		Name:    "growth-shape",
		Title:   "Growth model: iterates of the value function with three fits",
		Caption: "Iterates of the value function. Every payoff is negative, so a positive value is impossible.",
	}
	for _, method := range drawnFits {
		panel := report.Panel{
			Title: method,
			X:     report.Axis{Label: "capital"},
			Y:     report.Axis{Label: "value, in millions", Shared: true},
		}
		for _, trace := range r.Method(method).Traces {
			s := report.Series{Label: trace.Name, Look: report.Dense, X: trace.X}
			for _, v := range trace.Y {
				s.Y = append(s.Y, v/1e6)
			}
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
