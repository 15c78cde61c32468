package cli

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate/internal/pipeline"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// tableDigits keep a table narrow; the result file has them all.
const tableDigits = 6

// printSaved says what was written, and prints the results of a changed run.
func (a *app) printSaved(result pipeline.Result) error {
	fmt.Fprintln(a.stderr, "wrote", result.File)
	if result.Changed {
		if err := a.printRuns(result.Runs); err != nil {
			return err
		}
	}
	return a.printFailures(result.Failures)
}

func (a *app) printRuns(runs []runner.Run) error {
	var rows [][]string
	for _, run := range runs {
		if len(runs) > 1 {
			rows = append(rows, nil, []string{run.Scenario.Name})
		}
		rows = append(rows, store.Rows(run.Scenario.ParameterNames(), run.Results.Records, tableDigits)...)
	}
	return writeTable(a.stdout, rows)
}

// printFailures names the failed cells, and returns a finding if there are any.
func (a *app) printFailures(failures []pipeline.Failure) error {
	if len(failures) == 0 {
		return nil
	}
	for _, f := range failures {
		fmt.Fprintf(a.stderr, "failed: %s %s %v: %s\n", f.Scenario.Name, f.Method.Name, f.Case, f.Note)
	}
	return finding(count(len(failures), "cell") + " failed")
}
