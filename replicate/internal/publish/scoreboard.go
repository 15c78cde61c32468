package publish

import (
	"fmt"
	"strconv"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// scoreboard has a row for each experiment. Its last columns follow [replicate.Verdicts].
func scoreboard(experiments []experiment) report.Table {
	table := report.Table{Header: []string{
		"Experiment", "Cells", "Diverged", "Failed",
		"Printed numbers", "Reproduced", "Within 2x", "Within 10x", "Differ",
	}}
	for _, e := range experiments {
		table.Rows = append(table.Rows, scoreRow(e.Title, e))
	}
	return table
}

// scoreRow counts the cells and verdicts under a heading of the report.
func scoreRow(heading string, experiments ...experiment) []string {
	var cells, printed int
	statuses := map[replicate.Status]int{}
	verdicts := map[replicate.Verdict]int{}
	for _, e := range experiments {
		for _, r := range e.results.Cells() {
			cells++
			statuses[r.Status]++
		}
		for _, r := range e.results.Records {
			published, _ := e.Printed(r.Method, r.Case, r.Metric)
			if r.Verdict != "" && !published.Repeat {
				printed++
				verdicts[r.Verdict]++
			}
		}
	}
	row := []string{fmt.Sprintf("[%s](%s)", heading, sectionLink(heading))}
	for _, count := range []int{cells, statuses[replicate.Diverged], statuses[replicate.Failed], printed} {
		row = append(row, strconv.Itoa(count))
	}
	for _, v := range replicate.Verdicts() {
		if printed == 0 {
			row = append(row, "")
		} else {
			row = append(row, strconv.Itoa(verdicts[v]))
		}
	}
	return row
}

func sectionLink(heading string) string { return ReportFile + "#" + report.Anchor(heading) }
