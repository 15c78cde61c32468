package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

func (a *app) historyCommand() *cobra.Command {
	var methods []string
	c := &cobra.Command{
		Use:   "history SCENARIO | FILE",
		Short: "Show which commit moved which cell",
		Long: "Read a scenario's results from the Git log, and list for each commit, newest first, the cells\n" +
			"that it moved by more than rounding. Nothing is solved.",
		Example: "  bellmark history growth-table\n" +
			"  bellmark history portfolio-hermite --method rational",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeScenarios,
		RunE: func(c *cobra.Command, args []string) error {
			return a.history(c.Context(), runner.Selection{Scenarios: args, Methods: trimmed(methods)})
		},
	}
	c.Flags().StringSliceVar(&methods, "method", nil, "show only these `methods`, separated by commas")
	return c
}

func (a *app) history(ctx context.Context, selection runner.Selection) error {
	selection, registry, err := a.pipeline().Resolve(selection)
	if err != nil {
		return err
	}
	plans, err := selection.Plans(registry)
	if err != nil {
		return err
	}
	steps, err := gate.History(ctx, plans[0].Scenario, selection.Picks)
	if err != nil {
		return err
	}
	var rows [][]string
	for i, step := range steps {
		if i > 0 {
			rows = append(rows, nil)
		}
		rows = append(rows, []string{fmt.Sprintf("%s %s %s", step.Hash, step.Date, step.Subject)})
		switch {
		case step.Unreadable != nil:
			rows = append(rows, []string{"  unreadable: " + step.Unreadable.Error()})
		case !step.Edge:
			rows = append(rows, stepRows(step)...)
		}
		if step.Edge {
			rows = append(rows, []string{"  " + shallowNote})
		}
	}
	return writeTable(a.stdout, rows)
}

const shallowNote = "the clone is shallow and starts here, so it cannot tell which commits made these results; " +
	"git fetch --unshallow gets the rest"

func stepRows(step gate.Step) (rows [][]string) {
	switch {
	case len(step.Changes) == 0:
		return [][]string{{"  nothing moved by more than rounding"}}
	case step.Before == 0:
		return [][]string{{"  added " + count(step.After, "value")}}
	case step.After == 0:
		return [][]string{{"  removed " + count(step.Before, "value")}}
	}
	for _, c := range step.Changes {
		from, to := c.Values()
		rows = append(rows, []string{"  " + c.Key(), from, "-> " + to, c.Reason})
	}
	return rows
}
