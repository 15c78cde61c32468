package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// save stores a sweep's results, and prints those of a changed run.
func (a *app) save(folder publish.Folder, s *sweep.Sweep, solved []runner.Solved, origin store.Origin) error {
	runs := runner.Assemble(s.Plans, solved)
	err := folder.Save(runs, s.Selection.Changed(), origin)
	if _, unsaved := errors.AsType[*store.ReplaceError](err); unsaved {
		return fmt.Errorf("%w, and the solved cells are kept: run with --resume, or merge again, to write them", err)
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.ReportFile))
	if s.Selection.Changed() {
		if err := a.printRuns(runs); err != nil {
			return err
		}
	}
	return a.failures(s.Tasks, solved)
}

func (a *app) printRuns(runs []runner.Run) error {
	var rows [][]string
	for _, run := range runs {
		if len(runs) > 1 {
			rows = append(rows, nil, []string{run.Scenario.Name})
		}
		rows = append(rows, store.Rows(run.Scenario.ParameterNames(), run.Results.Records, 6)...)
	}
	return writeTable(a.stdout, rows)
}

// failures names the failed cells, and returns a finding if there are any.
func (a *app) failures(tasks []runner.Task, solved []runner.Solved) error {
	failed := 0
	for number, t := range tasks {
		if cell := solved[number]; cell.Status == replicate.Failed {
			fmt.Fprintf(a.stderr, "failed: %s %s %v: %s\n", t.Scenario.Name, t.Method.Name, t.Case, cell.Note)
			failed++
		}
	}
	if failed > 0 {
		return finding(count(failed, "cell") + " failed")
	}
	return nil
}
