package trial

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
)

// LeastError is the lowest that a figure or a finding tells apart. The textbook's true solutions are good to that.
const LeastError = 1e-7

// FigureKey says how to read a [Panel].
const FigureKey = "Lower left is better. A line joins one method's sizes, and a hollow marker is `auto` " +
	"choosing its own. Errors are drawn between 1e-7 and 1."

// Panel draws the errors of one model's cells against their times.
func Panel(title string, r replicate.Results) report.Panel {
	panel := report.Panel{
		Title: title,
		X:     report.Axis{Label: "seconds", Log: true},
		Y:     report.Axis{Label: "error, from 1e-7 to 1", Log: true, Shared: true, Floor: LeastError, Ceiling: 1},

		WorkPrecision: true,
	}
	r = r.Metric(Error)
	for _, method := range r.Methods() {
		sized := report.Series{Label: method}
		refined := report.Series{Label: method + ", to its tolerance", Method: method, Look: report.PrintedDots}
		for _, cell := range bySize(r.Method(method).Records) {
			if !cell.Status.HasValue() {
				continue
			}
			series := &sized
			if method == solver.Auto && cell.Case.Int(Nodes.Name) == Refined {
				series = &refined
			}
			series.X = append(series.X, r.Seconds(cell))
			series.Y = append(series.Y, cell.Value)
			series.Notes = append(series.Notes, markNote(cell))
		}
		panel.Series = append(panel.Series, sized, refined)
	}
	return panel
}

// markNote gives a cell's size, and its note, which says if the error is only a bound.
func markNote(cell replicate.Record) string {
	var parts []string
	if cell.Case.Int(Nodes.Name) != Refined {
		parts = append(parts, cell.Case.Text(Nodes.Name)+" nodes")
	}
	if cell.Note != "" {
		parts = append(parts, "("+cell.Note+")")
	}
	return strings.Join(parts, " ")
}

func bySize(cells []replicate.Record) []replicate.Record {
	return slices.SortedStableFunc(slices.Values(cells), func(a, b replicate.Record) int {
		return cmp.Compare(a.Case.Int(Nodes.Name), b.Case.Int(Nodes.Name))
	})
}
