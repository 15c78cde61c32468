package reiter

import (
	"context"
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// Dimensions is the paper's Figure 1: the error against the dimension and the number of points.
func Dimensions(methods solver.Registry) replicate.Scenario {
	method := func(name string, sizes []int) replicate.Method {
		control := solver.Named(methods.Controls, name)
		return replicate.Method{
			Name:      name,
			Cases:     replicate.Grid(replicate.Vary("d", 2, 4, 6, 8, 10), replicate.Vary("n", sizes...)),
			Benchmark: replicate.Case{replicate.Is("d", 10), replicate.Is("n", 500)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				p, err := newProblem(benchmarkCase, c.Int("d"), benchmarkNoise)
				if err != nil {
					return nil, err
				}
				return p.solve(ctx, control, c.Int("n"))
			},
		}
	}
	sizes := []int{63, 125, 250, 500, 1000, 2000, 4000, 8000}
	return replicate.Scenario{
		Name:       "reiter-dimensions",
		Title:      "Value function regression in 2 to 10 dimensions",
		Parameters: []replicate.Parameter{dimensions, gridPoints},
		Metrics:    controlMetrics(),
		Methods: []replicate.Method{
			method("vfr", sizes),
			method("vfr-stabilised", sizes),
			method("collocation", sizes[:len(sizes)-1]),
		},
		Cost:   costByDimensions,
		Report: reportDimensions,
	}
}

func reportDimensions(r replicate.Results) report.Section {
	u := r.Metric("u")
	s := report.Section{
		Findings: []string{dimensionsFinding(u)},
		Blocks: []report.Block{
			report.Text("How does the error of Reiter's method depend on the dimension d and the number of points N? " +
				troubledCells(u.Method("vfr")) + " `vfr-stabilised` and `collocation` are not in the paper."),
			dimensionsFigure(u),
		},
	}
	for _, d := range u.Cases("d") {
		caption := "Control error at d = " + d.Text("d") + ":"
		s.Details = append(s.Details, describe.Sizes.Table(caption, u.Where(d...), describe.AboveRounding))
	}
	return s
}

func dimensionsFinding(u replicate.Results) string {
	stabilised := u.Method("vfr-stabilised")
	feasible := len(stabilised.Records) - describe.CountStatus(stabilised, replicate.Skipped)
	solved := describe.Filter(stabilised, func(cell replicate.Record) bool { return cell.Status == replicate.OK })
	diverged := describe.Filter(u.Method("vfr"), describe.Lost)
	return fmt.Sprintf("**Value function regression %s.** It diverges in %d cells. "+
		"Pulling each value toward its local fit makes %d of the %d feasible cells converge, "+
		"with a control error of at most %s.",
		fragility(diverged), len(diverged.Records), len(solved.Records), feasible, describe.Shown(describe.Worst(solved), 2))
}

func fragility(diverged replicate.Results) string {
	const fewDimensions = 4
	elsewhere := describe.Filter(diverged, func(cell replicate.Record) bool {
		return cell.Case.Int("d") > fewDimensions || cell.Case.Int("n") < benchmarkPoints
	})
	switch {
	case len(diverged.Records) == 0:
		return "converges on every grid"
	case len(elsewhere.Records) == 0:
		return "is fragile on dense grids in few dimensions"
	}
	return "is fragile, and not only on dense grids in few dimensions"
}

// troubledCells tells where the method diverges, and where only our linear solver stalls.
func troubledCells(vfr replicate.Results) string {
	var diverged, stalled []string
	for _, cell := range vfr.Records {
		where := fmt.Sprintf("(%s, %s)", cell.Case.Text("d"), cell.Case.Text("n"))
		switch {
		case cell.Status == replicate.Diverged:
			diverged = append(diverged, where)
		case strings.Contains(cell.Note, stallNote):
			stalled = append(stalled, where)
		}
	}
	text := "Its policy iteration never diverges."
	if diverged != nil {
		text = "Its policy iteration diverges at (d, N) = " + describe.List(diverged) + ", with every linear system solved."
	}
	if stalled != nil {
		text += " At " + describe.List(stalled) + " only GMRES stalls, and with a direct solver the method converges."
	}
	return text
}

func dimensionsFigure(u replicate.Results) report.Figure {
	figure := report.Figure{
		Name:    "reiter-dimensions",
		Title:   "Control error against grid size in 2 to 10 dimensions",
		Columns: 2,
		Caption: "The control error after two repetitions (Figure 1 of the paper, whose text gives no data). " +
			"A cell that diverges, or has too few points, has no marker on its line. Collocation has a scale of its own.",
	}
	for _, method := range u.Methods() {
		panel := report.Panel{
			Title: method,
			X:     report.Axis{Label: "grid points, N", Log: true, Shared: true},
			Y:     report.Axis{Label: "error of the control", Log: true, Shared: method != "collocation"},
		}
		for _, d := range u.Cases("d") {
			s := describe.Along(u.Method(method).Where(d...), "d = "+d.Text("d"), "n", describe.Ours)
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
