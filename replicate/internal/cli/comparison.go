package cli

import (
	"fmt"
	"io"

	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/pipeline"
	"github.com/bellmark/bellmark/replicate/report"
)

// A comparison is the outcome of a check, ready to be written.
type comparison struct {
	pipeline.Comparison
	failure string // empty if the check passed
	accept  string // the command that stores improvements, if there are any
}

var listed = []struct {
	class gate.Class
	title string
}{{gate.Regressed, "Regressions, worst first"}, {gate.Improved, "Improvements"}, {gate.Added, "New"}}

var changeHeader = []string{"scenario", "cell", "old", "new", "change"}

func changeRow(c gate.Change) []string {
	old, now := c.Values()
	return []string{c.Scenario, c.Key(), old, now, c.Reason}
}

func (c comparison) verdict() string {
	if c.failure != "" {
		return "Accuracy check failed: " + c.failure
	}
	return "Accuracy check passed"
}

func (c comparison) summary() string {
	number := func(class gate.Class) int { return len(gate.Select(c.Changes, class)) }
	return fmt.Sprintf("Compared %s with %s: %d regressed, %d improved, %d new, %d moved within the allowance.",
		count(c.Compared, "value"), c.Baseline,
		number(gate.Regressed), number(gate.Improved), number(gate.Added), number(gate.Drifted))
}

func (c comparison) writeText(w io.Writer) error {
	var rows [][]string
	for _, part := range listed {
		if changes := gate.Select(c.Changes, part.class); len(changes) > 0 {
			rows = append(rows, []string{part.title + ":"}, changeHeader)
			for _, change := range changes {
				rows = append(rows, changeRow(change))
			}
			rows = append(rows, nil)
		}
	}
	if c.accept != "" {
		rows = append(rows, []string{"To accept the improved and new results: " + c.accept})
	}
	return writeTable(w, append(rows, []string{c.summary()}, []string{c.verdict() + "."}))
}

func (c comparison) writeMarkdown(w io.Writer) error {
	// Three such tables fit in a pull request's comment.
	const mostRows = 100
	blocks := []report.Block{
		report.Heading{Level: 2, Text: c.verdict()},
		report.Text(report.Escape(c.summary())),
	}
	for _, part := range listed {
		changes := gate.Select(c.Changes, part.class)
		table := report.Table{Caption: "**" + part.title + "**", Header: changeHeader}
		for _, change := range changes[:min(len(changes), mostRows)] {
			table.Rows = append(table.Rows, changeRow(change))
		}
		blocks = append(blocks, table.Escaped())
		if rest := len(changes) - mostRows; rest > 0 {
			blocks = append(blocks, report.Text(fmt.Sprintf("And %d more, which `bellmark check` lists.", rest)))
		}
	}
	if c.accept != "" {
		blocks = append(blocks, report.Text("To accept the improved and new results:\n\n    "+c.accept))
	}
	_, err := io.WriteString(w, report.Markdown("", blocks...))
	return err
}
