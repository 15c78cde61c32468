package cli

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "list [scenario | FILE]",
		Short:             "List the scenarios, or one scenario's methods, parameters and metrics",
		Example:           "  bellmark list\n  bellmark list growth-table\n  bellmark list mine.toml",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: a.completeScenarios,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				return a.listOne(args[0])
			}
			var rows [][]string
			for _, s := range a.Scenarios {
				rows = append(rows, []string{s.Name, s.Title})
			}
			return writeTable(a.stdout, rows)
		},
	}
}

func (a *app) listOne(word string) error {
	selection, registry, err := a.pipeline().Resolve(runner.Selection{Scenarios: []string{word}})
	if err != nil {
		return err
	}
	s, err := runner.Find(registry, selection.Scenarios[0])
	if err != nil {
		return err
	}
	return describe(a.stdout, s)
}

func describe(w io.Writer, s *replicate.Scenario) error {
	rows := [][]string{{s.Name + ": " + s.Title}, nil, {"Methods"}}
	var cases []replicate.Case
	for _, m := range s.Methods {
		rows = append(rows, []string{"  " + m.Name, count(len(m.Cases), "case")})
		cases = append(cases, m.Cases...)
	}
	rows = append(rows, nil, []string{"Parameters"})
	for _, p := range s.Parameters {
		var values []string
		for _, c := range cases {
			v := c.Text(p.Name)
			if !slices.Contains(values, v) {
				values = append(values, v)
			}
		}
		if len(values) > 10 {
			values = append(values[:4], fmt.Sprintf("and %d more", len(values)-4))
		}
		rows = append(rows, []string{"  " + p.Name, p.Doc + ": " + strings.Join(values, ", ")})
	}
	rows = append(rows, nil, []string{"Metrics"})
	for _, m := range s.Metrics {
		gate := m.Kind.String()
		if m.Kind != replicate.Ungated {
			gate += fmt.Sprintf(", floor %g", m.Floor)
		}
		rows = append(rows, []string{"  " + m.Name, gate, m.Doc})
	}
	return writeTable(w, rows)
}

// writeTable aligns rows in columns.
func writeTable(w io.Writer, rows [][]string) error {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(out, strings.TrimRight(line, " \n"))
	}
	return out.Flush()
}

// count returns a number with its noun, in the plural where due.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
