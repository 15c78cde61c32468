package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/git"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

func (a *app) historyCommand() *cobra.Command {
	var methods []string
	c := &cobra.Command{
		Use:   "history SCENARIO",
		Short: "Show which commit moved which cell",
		Long: "Read a scenario's results from the Git log, and list for each commit, newest first, the cells\n" +
			"that it moved by more than rounding. Nothing is solved.",
		Example:           "  bellmark history growth-table\n  bellmark history portfolio-hermite --method rational",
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
	plans, err := selection.Plans(a.Scenarios)
	if err != nil {
		return err
	}
	s := plans[0].Scenario
	file := filepath.Join(publish.ResultDir, store.RecordFile(s.Name))
	commits, err := git.Log(ctx, file)
	if err != nil {
		return err
	}
	if len(commits) == 0 {
		return fmt.Errorf("no commit holds %s", file)
	}
	var entries [][][]string
	var old []replicate.Record
	for _, commit := range commits {
		rows := [][]string{{fmt.Sprintf("%s %s %s", commit.Hash, commit.Date, commit.Subject)}}
		switch now, err := recordsAt(ctx, commit.Hash, s.Name); {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil: // the next commit is compared with the last one that reads
			rows = append(rows, []string{"  unreadable: " + err.Error()})
		default:
			now = slices.DeleteFunc(now, func(r replicate.Record) bool { return !selection.Picks(r.Method) })
			if !commit.Edge {
				rows = append(rows, historyRows(s, old, now)...)
			}
			old = now
		}
		if commit.Edge {
			rows = append(rows, []string{"  " + shallowNote})
		}
		entries = append(entries, append(rows, nil))
	}
	slices.Reverse(entries)
	rows := slices.Concat(entries...)
	return writeTable(a.stdout, rows[:len(rows)-1])
}

const shallowNote = "the clone is shallow and starts here, so it cannot tell which commits made these results; " +
	"git fetch --unshallow gets the rest"

// recordsAt returns no records for a commit that deleted them.
func recordsAt(ctx context.Context, commit, scenario string) ([]replicate.Record, error) {
	source, err := resultSource(ctx, commit, publish.ResultDir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !source.Has(scenario) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return source.Records(scenario)
}

func historyRows(s *replicate.Scenario, old, now []replicate.Record) (rows [][]string) {
	changes := gate.Compare(s.Name, s.Metrics, old, now)
	switch {
	case len(changes) == 0:
		return [][]string{{"  nothing moved by more than rounding"}}
	case len(old) == 0:
		return [][]string{{"  added " + count(len(now), "value")}}
	case len(now) == 0:
		return [][]string{{"  removed " + count(len(old), "value")}}
	}
	gate.Sort(changes)
	for _, c := range changes {
		from, to := c.Values()
		rows = append(rows, []string{"  " + c.Key(), from, "-> " + to, c.Reason})
	}
	return rows
}
