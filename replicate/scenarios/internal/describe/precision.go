package describe

import (
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// A Part is the results for one number of dimensions.
type Part struct {
	Title string // empty if the scenario has just the one
	replicate.Results
}

// ByDimension splits the results of a scenario that has the parameter d.
func ByDimension(r replicate.Results) []Part {
	if !slices.ContainsFunc(r.First().Case, func(s replicate.Setting) bool { return s.Name == "d" }) {
		return []Part{{Results: r}}
	}
	var parts []Part
	for _, d := range r.Cases("d") {
		parts = append(parts, Part{Title: "d = " + d.Text("d"), Results: r.Where(d...)})
	}
	return parts
}

// Precision returns the report of a work-precision scenario. What names the model and the error, and heads the figures.
func Precision(scenario, what string) func(replicate.Results) report.Section {
	return func(r replicate.Results) report.Section {
		evaluations := func(cell replicate.Record) float64 { return Value(r, cell.Method, "evaluations", cell.Case...) }

		byTime := precisionFigure(scenario+"-time", "seconds", r, r.Seconds)
		byTime.Title = what + ", against time"
		byTime.Caption = "Lower left is better, and a line joins one method's sizes."
		byCount := precisionFigure(scenario+"-evaluations", "evaluations of the model", r, evaluations)
		byCount.Title = what + ", against evaluations"
		byCount.Caption = "The same against evaluations of the model, which do not depend on the machine, " +
			"but leave out the work of fitting."

		all := report.Table{
			Caption: "Every method and size:",
			Header:  []string{"Method", "Case", "Error", "Evaluations", "Time"},
		}
		for _, cell := range r.Metric("error").Records {
			var count, time string
			if cell.Status.HasValue() {
				count = Sci(evaluations(cell), 2)
				time = Duration(r.Seconds(cell))
			}
			all.Rows = append(all.Rows, []string{Code(cell.Method), cell.Case.String(), AboveRounding(cell), count, time})
		}
		return report.Section{Blocks: []report.Block{byTime}, Details: []report.Block{byCount, all}}
	}
}

// precisionFigure draws errors against one measure of work.
func precisionFigure(name, work string, r replicate.Results, amount Number) report.Figure {
	figure := report.Figure{Name: name, Columns: 2}
	for _, part := range ByDimension(r.Metric("error")) {
		var series []report.Series
		for _, method := range part.Methods() {
			s := Along(part.Method(method), method, "n", Ours)
			for _, n := range s.X {
				s.Notes = append(s.Notes, fmt.Sprintf("n = %.0f", n))
			}
			s.X = Along(part.Method(method), method, "n", amount).Y
			series = append(series, s)
		}
		figure.Panels = append(figure.Panels, report.Panel{
			Title:  part.Title,
			X:      report.Axis{Label: work, Log: true},
			Y:      report.Axis{Label: "error, at least 1e-13", Log: true, Shared: true, Floor: 1e-13},
			Series: series,

			WorkPrecision: true,
		})
	}
	return figure
}
