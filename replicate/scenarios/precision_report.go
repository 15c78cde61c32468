package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// byDimension splits the results of the one problem that has several sizes of state.
func byDimension(r replicate.Results) (titles []string, parts []replicate.Results) {
	if !slices.ContainsFunc(r.First().Case, func(s replicate.Setting) bool { return s.Name == "d" }) {
		return []string{""}, []replicate.Results{r}
	}
	for _, d := range r.Cases("d") {
		titles, parts = append(titles, "d = "+d.Text("d")), append(parts, r.Where(d...))
	}
	return titles, parts
}

// precisionFigure draws errors against one measure of work.
func precisionFigure(name, work string, r replicate.Results, amount func(replicate.Record) float64) report.Figure {
	figure := report.Figure{Name: name, Title: "Error against " + work, Columns: 2}
	titles, parts := byDimension(r.Metric("error"))
	for i, part := range parts {
		panel := report.Panel{Title: titles[i], X: report.Axis{Label: work, Log: true}, Y: report.Axis{Label: "error, at least 1e-13", Log: true, Shared: true}}
		for _, method := range part.Methods() {
			s := along(part.Method(method), method, "n", ourValue)
			s.X = along(part.Method(method), method, "n", amount).Y
			panel.Series = append(panel.Series, s)
		}
		floored(panel.Series, 1e-13)
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

func duration(seconds float64) string {
	if seconds < 1 {
		return times(1000*seconds) + " ms"
	}
	return times(seconds) + " s"
}

func precisionReport(name, what string, drawn []string) func(replicate.Results) report.Section {
	return func(r replicate.Results) report.Section {
		evaluations := func(cell replicate.Record) float64 {
			return ourValue(r.Method(cell.Method).Metric("evaluations").Where(cell.Case...).First())
		}
		byTime := precisionFigure(name+"-time", "seconds", r.Method(drawn...), r.Seconds)
		byCount := precisionFigure(name+"-evaluations", "evaluations of the model", r.Method(drawn...), evaluations)
		byTime.Caption = "Against time, " + what + ". Lower left is better."
		byCount.Caption = "The same against evaluations of the model, which do not depend on the machine, but leave out the work of fitting."
		all := report.Table{Caption: "Every method and size:", Header: []string{"Method", "Case", "Error", "Evaluations", "Time"}}
		for _, cell := range r.Metric("error").Records {
			row := []string{code(cell.Method), cell.Case.String(), aboveRounding(cell), "", ""}
			if cell.Status.HasValue() {
				row[3], row[4] = sci(evaluations(cell), 2), duration(r.Seconds(cell))
			}
			all.Rows = append(all.Rows, row)
		}
		return report.Section{Blocks: []report.Block{byTime}, Details: []report.Block{byCount, all}}
	}
}

// fastest returns the cell that reaches an error soonest, or the zero Record.
func fastest(r replicate.Results, target float64) (best replicate.Record) {
	least := math.Inf(1)
	for _, cell := range r.Metric("error").Records {
		if cell.Status == replicate.OK && cell.Value <= target && r.Seconds(cell) < least {
			best, least = cell, r.Seconds(cell)
		}
	}
	return best
}

func adviceSurvey() replicate.Survey {
	names := []string{"portfolio-precision", "growth-precision", "reiter-precision"}
	return replicate.Survey{Title: "Which method to use", Needs: names, Report: func(study replicate.Study) []report.Block {
		targets := []float64{1e-2, 1e-4, 1e-6, 1e-8}
		table := report.Table{Header: []string{"Problem"}}
		for _, target := range targets {
			table.Header = append(table.Header, "Error "+strconv.FormatFloat(target, 'e', 0, 64))
		}
		for i, problem := range []string{"Portfolio, holdings", "Growth, value", "Stochastic control, controls"} {
			titles, parts := byDimension(study[names[i]])
			for k, part := range parts {
				label := problem
				if titles[k] != "" {
					label += ", " + titles[k]
				}
				row := []string{fmt.Sprintf("[%s](figures/%s-time.svg)", label, names[i])}
				for _, target := range targets {
					advice := "none"
					if best := fastest(part, target); best.Method != "" {
						advice = fmt.Sprintf("%s, n = %s, %s", code(best.Method), best.Case.Text("n"), duration(part.Seconds(best)))
					}
					row = append(row, advice)
				}
				table.Rows = append(table.Rows, row)
			}
		}
		return []report.Block{
			report.Text("The method and number of nodes that reach each error soonest, from the work-precision diagrams at the end of this report. " +
				"Times are medians of repeated solves, warmed up and run alone. Close rivals can swap places from run to run."),
			table,
			report.Text("These value functions are smooth, or nearly so, which favours polynomials. The control problem is one that `vfr-limit` can span exactly; where it cannot, use `collocation`."),
		}
	}}
}
