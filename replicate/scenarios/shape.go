package scenarios

import (
	"context"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

var shapeMetrics = []replicate.Metric{
	{Name: "not_concave", Doc: "first step at which the fit is not concave; 0 if never", Kind: replicate.Invariant},
	{Name: "decreasing", Doc: "first step at which it falls somewhere; 0 if never", Kind: replicate.Invariant},
	{Name: "positive", Doc: "first step at which it is positive somewhere; 0 if never", Kind: replicate.Invariant},
}

// shapeFigure holds the fits and steps that the figure shows.
var shapeFigure = struct {
	methods []string
	steps   []int
}{[]string{"cubic-natural", "schumaker-hermite", "rational"}, []int{1, 5, 20, 50, 100}}

// growthShape watches the iterates themselves. So a run that has lost its shape, which
// growth-table would call diverged, is here capped, with the steps at which it did.
func growthShape(fits []Fit) replicate.Scenario {
	model, x := growth.Model{Beta: 0.95, Gamma: -10, Alpha: capitalShare}, approx.Uniform(capitalDomain, 241)
	s := replicate.Scenario{
		Name: "growth-shape", Title: "A fit losing its shape",
		Parameters: []replicate.Parameter{replicate.Integer("nodes", "nodes", 2, 1000), replicate.Integer("steps", "steps of value iteration, at most", 1, 100000)},
		Metrics:    shapeMetrics, Report: reportShape,
	}
	for _, fit := range fits {
		cases := replicate.Grid(replicate.Vary("nodes", 5), replicate.Vary("steps", 1000))
		if fit.Name == "chebyshev" {
			cases = append(cases, replicate.Case{replicate.Is("nodes", 4), replicate.Is("steps", convergedSteps)})
		}
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: cases, Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			var iterates []approx.Function
			r, err := vfi.Iterate(ctx, GrowthProblem(model), fit.scheme(c.Int("nodes")), vfi.Settings{
				Start: approx.Func(model.StayPut), MaxIterations: c.Int("steps"),
				Observe: func(_ int, s vfi.Stage) { iterates = append(iterates, s.Value) },
			})
			if err != nil {
				return refused(err)
			}
			return func(context.Context) (o replicate.Outcome, _ error) {
				if r.Status != vfi.Converged {
					o.Status, o.Note = replicate.Capped, fmt.Sprintf("still moving at step %d", r.Iterations)
				}
				first := make([]float64, len(shapeMetrics))
				for i, f := range iterates {
					values := approx.Sample(f, x).Value
					convexity, decrease := shapeLoss(f, x)
					for k, lost := range []bool{convexity > shapeRounding, decrease > shapeRounding, slices.Max(values) > 0} {
						if lost && first[k] == 0 {
							first[k] = float64(i + 1)
						}
					}
					if c.Int("nodes") == 5 && slices.Contains(shapeFigure.methods, fit.Name) && slices.Contains(shapeFigure.steps, i+1) {
						o.Curves = append(o.Curves, replicate.Curve{Name: fmt.Sprintf("step %d", i+1), X: x, Y: values})
					}
				}
				o.Measures = measures(shapeMetrics, first...)
				return o, nil
			}, nil
		}})
	}
	return s
}

func reportShape(r replicate.Results) report.Section {
	figure := report.Figure{
		Name: "growth-shape", Title: "Iterates of the value function with three fits",
		Caption: "Iterates of the value function. Every payoff is negative, so a positive value is impossible.",
	}
	for _, method := range shapeFigure.methods {
		panel := report.Panel{Title: method, X: report.Axis{Label: "capital"}, Y: report.Axis{Label: "value, in millions", Shared: true}}
		for _, trace := range r.Method(method).Traces {
			s := report.Series{Label: trace.Name, Look: report.Dense, X: trace.X}
			for _, v := range trace.Y {
				s.Y = append(s.Y, v/1e6)
			}
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	step := func(r replicate.Record) string {
		if r.Status.HasValue() && r.Value == 0 {
			return "never"
		}
		return wholeNumber(r)
	}
	table := report.Table{Caption: "The first step at which each fit is:", Header: []string{"Method", "Nodes", "Not concave", "Decreasing", "Positive", "Note"}}
	var keepers []string
	for _, cell := range r.Cells() {
		row, own := []string{code(cell.Method), cell.Case.Text("nodes")}, r.Method(cell.Method).Where(cell.Case...)
		for _, record := range own.Records {
			row = append(row, step(record))
		}
		if table.Rows = append(table.Rows, append(row, report.Escape(cell.Note))); summarize(own, ourValue).most == 0 {
			keepers = append(keepers, code(cell.Method))
		}
	}
	natural := func(metric string) string { return step(r.Method("cubic-natural").Metric(metric).First()) }
	return report.Section{
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("Does a small wiggle in a fit grow under value iteration? On the growth model at β = 0.95 and γ = -10 with 5 nodes, "+
				"the natural cubic spline is not concave at step %s, decreasing at step %s and positive at step %s. The fits that never lose their shape are %s.",
				natural("not_concave"), natural("decreasing"), natural("positive"), listOf(keepers))),
			figure,
		},
		Details: []report.Block{table},
	}
}
