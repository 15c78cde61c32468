package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/kballard/go-shellquote"
	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

type checkFlags struct {
	solveFlags
	baseline, base, format string
}

func (a *app) checkCommand() *cobra.Command {
	var flags checkFlags
	c := &cobra.Command{
		Use:   "check [scenario | FILE...]",
		Short: "Solve again and fail if any result is worse than the stored one",
		Long: "Solve again and compare every cell with the baseline. Nothing is written.\n\n" +
			"The check fails when an error or count grows by more than 5% and more than its floor, when a\n" +
			"status or verdict gets worse, when a reference value moves, or when a cell disappears or fails.\n" +
			"A cell of a model in formulas that got worse is first solved again with other rounding.\n" +
			"For a model file it also fails when the solution itself moves by more than 1e-5.\n" +
			"bellmark list SCENARIO shows each metric's kind and floor.",
		Example: "  bellmark check\n" +
			"  bellmark check growth-table --method cubic\n" +
			"  bellmark check mine.toml\n" +
			"  bellmark check --base origin/main --format markdown",
		ValidArgsFunction: a.completeScenarios,
		RunE:              func(c *cobra.Command, names []string) error { return a.check(c.Context(), names, &flags) },
	}
	flags.register(c)
	c.Flags().StringVar(&flags.baseline, "baseline", publish.ResultDir, "compare with the result files in `DIR`")
	c.Flags().StringVar(&flags.base, "base", "", "take that folder from the Git revision `REV`")
	c.Flags().StringVar(&flags.format, "format", "text", "write the comparison as text or markdown")
	completeWith(c, "format", "text", "markdown")
	return c
}

func (a *app) check(ctx context.Context, names []string, flags *checkFlags) error {
	if err := oneOf("format", flags.format, "text", "markdown"); err != nil {
		return err
	}
	selection, err := flags.selection(names)
	if err != nil {
		return err
	}
	err = a.invite(flags.with)
	if err != nil {
		return err
	}
	work, err := a.pipeline().Plan(selection, "")
	if err != nil {
		return err
	}
	found, err := work.Check(ctx, flags.base, flags.baseline, flags.settings())
	if err != nil {
		return err
	}
	failure := a.printFailures(found.Failures)
	if regressions := len(gate.Select(found.Changes, gate.Regressed)); regressions > 0 {
		failure = finding(count(regressions, "regression"))
	}
	c := comparison{Comparison: found}
	if failure != nil {
		c.failure = failure.Error()
	}
	if len(selection.Set) == 0 { // other cases never become the baseline
		c.accept = a.acceptCommand(found.Changes, work.Selection(), flags.baseline)
	}
	if flags.format == "markdown" {
		err = c.writeMarkdown(a.stdout)
	} else {
		err = c.writeText(a.stdout)
	}
	if err != nil {
		return err
	}
	return failure
}

// acceptCommand returns the command that stores the improved and new results.
func (a *app) acceptCommand(changes []gate.Change, selection runner.Selection, baseline string) string {
	welcome := func(scenario string) bool {
		return slices.ContainsFunc(changes, func(c gate.Change) bool {
			return c.Scenario == scenario && (c.Class == gate.Improved || c.Class == gate.Added)
		})
	}
	var names []string
	for _, s := range a.Scenarios {
		if welcome(s.Name) {
			names = append(names, s.Name)
		}
	}
	for _, file := range selection.Files {
		if welcome(file.Name) {
			names = append(names, strconv.Quote(file.Path))
		}
	}
	if names == nil {
		return ""
	}
	command := "bellmark run " + strings.Join(names, " ")
	for _, c := range selection.With {
		command += " --with " + shellquote.Join(c.String())
	}
	if out := filepath.Dir(filepath.Clean(baseline)); out != "." {
		command += fmt.Sprintf(" --out %q", out)
	}
	return command
}
