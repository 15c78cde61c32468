package trial

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// mostPanels is as many cases of a file as a figure can show.
const mostPanels = 12

// fileReport returns the report of the scenario of a model file.
func fileReport(name string) func(replicate.Results) report.Section {
	return func(r replicate.Results) report.Section {
		figure := report.Figure{Name: name + "-precision", Title: "Error against time", Caption: FigureKey}
		figure.Caption += " One that is only known to be below a bound is drawn at that bound."
		cases := r.Cases(varied(r)...)
		if len(cases) > mostPanels {
			figure.Caption += fmt.Sprintf(" These are the first %d of %d cases.", mostPanels, len(cases))
			cases = cases[:mostPanels]
		}
		for _, c := range cases {
			figure.Panels = append(figure.Panels, Panel(c.String(), r.Where(c...)))
		}
		// The tables are shown only for a full run, which has one case.
		return report.Section{Blocks: []report.Block{
			report.Text("Every method that suits the model, at rising sizes. An error is the worst column's, as a share " +
				"of its largest magnitude. It is measured against the file's `[exact]` if it has one, and otherwise " +
				"against a finer solution by `auto`, which can only bound an error near its own."),
			report.Table{Header: SoonestHeader, Rows: [][]string{Soonest(r)}},
			figure,
			ErrorTable("The errors:", r),
		}}
	}
}

// varied returns the model's parameters that have several values.
func varied(r replicate.Results) []string {
	var names []string
	for _, setting := range r.First().Case {
		if setting.Name != Nodes.Name && len(r.Cases(setting.Name)) > 1 {
			names = append(names, setting.Name)
		}
	}
	return names
}
