package scenarios

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// stabilisingRate pulls each value toward its local fit in vfr-stabilised.
const stabilisingRate = 5

func reiterDimensions() replicate.Scenario {
	metrics := []replicate.Metric{valueError, controlError}
	method := func(name string, pull float64) replicate.Method {
		return replicate.Method{
			Name:      name,
			Cases:     replicate.Grid(replicate.Vary("d", 2, 4, 6, 8, 10), replicate.Vary("n", 63, 125, 250, 500, 1000, 2000, 4000, 8000)),
			Benchmark: replicate.Case{replicate.Is("d", 10), replicate.Is("n", 500)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				m, err := reiterModel(benchmarkCase, c.Int("d"), 0.1)
				if err != nil {
					return nil, err
				}
				r := paperRegression(m, benchmarkCase, c.Int("n"), "2")
				r.Stabilise = pull
				return solveRegression(ctx, m, r, func(_ context.Context, _ *hjb.RegressionSolution, d *reiter.Deviation) ([]replicate.Measure, error) {
					return measures(metrics, d.Value(), d.Control()), nil
				})
			},
		}
	}
	return replicate.Scenario{
		Name: "reiter-dimensions", Title: "Value function regression in 2 to 10 dimensions",
		Parameters: []replicate.Parameter{replicate.Integer("d", "dimensions", 2, 32), gridPoints},
		Metrics:    metrics,
		Methods:    []replicate.Method{method("vfr", 0), method("vfr-stabilised", stabilisingRate)},
		Report:     reportDimensions,
	}
}

func reportDimensions(r replicate.Results) report.Section {
	u := r.Metric("u")
	figure := report.Figure{
		Name: "reiter-dimensions", Title: "Control error against grid size in 2 to 10 dimensions", Columns: 2,
		Caption: "The control error after two repetitions (Figure 1 of the paper, whose text gives no data). A cell that diverges, or has too few points, has no marker on its line.",
	}
	s := report.Section{}
	for _, method := range u.Methods() {
		panel := report.Panel{Title: method, X: report.Axis{Label: "grid points, N", Log: true, Shared: true}, Y: report.Axis{Label: "error of the control", Log: true, Shared: true}}
		for _, d := range u.Cases("d") {
			panel.Series = append(panel.Series, along(u.Method(method).Where(d...), "d = "+d.Text("d"), "n", ourValue))
		}
		figure.Panels = append(figure.Panels, panel)
	}
	for _, d := range u.Cases("d") {
		s.Details = append(s.Details, caseTable("Control error at d = "+d.Text("d")+":", u.Where(d...), sizeLabel, aboveRounding, "n"))
	}
	var diverged, stalled []string
	for _, cell := range u.Method("vfr").Records {
		where := fmt.Sprintf("(%s, %s)", cell.Case.Text("d"), cell.Case.Text("n"))
		if cell.Status == replicate.Diverged {
			diverged = append(diverged, where)
		} else if strings.Contains(cell.Note, stallNote) {
			stalled = append(stalled, where)
		}
	}
	stable := slices.DeleteFunc(u.Method("vfr-stabilised").Records, func(r replicate.Record) bool { return r.Status == replicate.Skipped })
	solved := slices.DeleteFunc(slices.Clone(stable), func(r replicate.Record) bool { return r.Status != replicate.OK })
	s.Findings = []string{fmt.Sprintf("**Value function regression is fragile on dense grids in few dimensions.** It diverges in %d cells. "+
		"Pulling each value toward its local fit makes %d of the %d feasible cells converge, with a control error of at most %s.",
		len(diverged), len(solved), len(stable), shown(worstOf(replicate.Results{Records: solved}), 2))}
	s.Blocks = []report.Block{
		report.Text(fmt.Sprintf("How does the error of Reiter's method depend on the dimension d and the number of points N? Its policy iteration diverges at (d, N) = %s, with every linear system solved. "+
			"At %s only GMRES stalls, and with a direct solver the method converges. `vfr-stabilised` is not in the paper.", listOf(diverged), listOf(stalled))),
		figure,
	}
	return s
}
