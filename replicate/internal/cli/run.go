package cli

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

func (a *app) runCommand() *cobra.Command {
	var flags solveFlags
	var out string
	c := &cobra.Command{
		Use:   "run [scenario...]",
		Short: "Solve scenarios and write results/, figures/ and REPORT.md",
		Long: "Solve the named scenarios, or all of them, and write results/, figures/ and REPORT.md.\n" +
			"Other scenarios' results are kept. A run changed by --set or --method also prints its\n" +
			"table, goes to runs/ by default, and never replaces a full run's results.",
		Example: "  bellmark run\n  bellmark run growth-table --jobs 1\n" +
			"  bellmark run portfolio-hermite --method rational,cubic --set gamma=3,5 --set t=0",
		ValidArgsFunction: a.completeScenarios,
		RunE:              func(c *cobra.Command, names []string) error { return a.run(c.Context(), names, &flags, out) },
	}
	flags.register(c)
	c.Flags().StringVar(&out, "out", "", "write under `DIR` (default \".\", or \"runs\" with --set or --method)")
	return c
}

func (a *app) run(ctx context.Context, names []string, flags *solveFlags, out string) error {
	selection, plans, err := flags.plans(a.registry, names)
	if err != nil {
		return err
	}
	if out == "" && selection.Changed() {
		out = "runs"
	}
	folder := publish.Folder{Dir: filepath.Clean(out), Registry: a.registry}
	if err := folder.Admit(plans, selection.Changed()); err != nil {
		return err
	}
	runs, err := a.solve(ctx, plans, flags)
	if err != nil {
		return err
	}
	if err := folder.Save(runs, selection.Changed(), store.Here(flags.jobs, a.args)); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "wrote", filepath.Join(out, publish.ReportFile))
	if selection.Changed() {
		if err := a.printRuns(runs); err != nil {
			return err
		}
	}
	return a.failures(runs)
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
func (a *app) failures(runs []runner.Run) error {
	failed := 0
	for _, run := range runs {
		for _, line := range run.Failures() {
			fmt.Fprintln(a.stderr, "failed:", line)
			failed++
		}
	}
	if failed > 0 {
		return finding(count(failed, "cell") + " failed")
	}
	return nil
}
