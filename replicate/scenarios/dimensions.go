package scenarios

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// stabilisingRate pulls each value toward its local fit in vfr-stabilised.
const stabilisingRate = 5

var dimensions = replicate.Integer("d", "dimensions", 2, 32)

func reiterDimensions() replicate.Scenario {
	method := func(name string, solve controlSolver, sizes ...int) replicate.Method {
		return replicate.Method{
			Name:      name,
			Cases:     replicate.Grid(replicate.Vary("d", 2, 4, 6, 8, 10), replicate.Vary("n", sizes...)),
			Benchmark: replicate.Case{replicate.Is("d", 10), replicate.Is("n", 500)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				m, err := reiterModel(benchmarkCase, c.Int("d"), 0.1)
				if err != nil {
					return nil, err
				}
				return solve(ctx, m, reiterProblem(m), benchmarkCase, c.Int("n"))
			},
		}
	}
	sizes := []int{63, 125, 250, 500, 1000, 2000, 4000, 8000}
	return replicate.Scenario{
		Name: "reiter-dimensions", Title: "Value function regression in 2 to 10 dimensions",
		Parameters: []replicate.Parameter{dimensions, gridPoints},
		Metrics:    controlMetrics(),
		Methods: []replicate.Method{
			method("vfr", regressionSolver(asInPaper), sizes...), method("vfr-stabilised", regressionSolver(stabilised), sizes...),
			method("collocation", solveCollocation, sizes[:7]...),
		},
		Report: reportDimensions,
	}
}

func reportDimensions(r replicate.Results) report.Section {
	u := r.Metric("u")
	figure := report.Figure{
		Name: "reiter-dimensions", Title: "Control error against grid size in 2 to 10 dimensions", Columns: 2,
		Caption: "The control error after two repetitions (Figure 1 of the paper, whose text gives no data). A cell that diverges, or has too few points, has no marker on its line. Collocation has a scale of its own.",
	}
	s := report.Section{}
	for _, method := range u.Methods() {
		panel := report.Panel{Title: method, X: report.Axis{Label: "grid points, N", Log: true, Shared: true}, Y: report.Axis{Label: "error of the control", Log: true, Shared: method != "collocation"}}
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
			"At %s only GMRES stalls, and with a direct solver the method converges. `vfr-stabilised` and `collocation` are not in the paper.", listOf(diverged), listOf(stalled))),
		figure,
	}
	return s
}
