package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/git"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

type checkFlags struct {
	solveFlags
	baseline, base, format string
}

func (a *app) checkCommand() *cobra.Command {
	var flags checkFlags
	c := &cobra.Command{
		Use:   "check [scenario...]",
		Short: "Solve again and fail if any result is worse than the stored one",
		Long: "Solve again and compare every cell with the baseline. Nothing is written.\n\n" +
			"The check fails when an error or count grows by more than 5% and more than its floor, when a\n" +
			"status or verdict gets worse, when a reference value moves, or when a cell disappears or fails.\n" +
			"bellmark list SCENARIO shows each metric's kind and floor.",
		Example:           "  bellmark check\n  bellmark check growth-table --method cubic\n  bellmark check --base origin/main --format markdown",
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

// resultSource returns the result files in a folder, at a revision if one is given.
func resultSource(ctx context.Context, revision, dir string) (store.Source, error) {
	if revision == "" {
		return store.Folder(dir), nil
	}
	files, err := git.Folder(ctx, revision, dir)
	return store.Source{FS: files, Name: revision + ":" + dir}, err
}

func (a *app) check(ctx context.Context, names []string, flags *checkFlags) error {
	if err := oneOf("format", flags.format, "text", "markdown"); err != nil {
		return err
	}
	selection, plans, err := flags.plans(a.Scenarios, names)
	if err != nil {
		return err
	}
	source, err := resultSource(ctx, flags.base, flags.baseline)
	if err != nil {
		return err
	}
	baseline, err := gate.Load(source, selection, plans)
	if err != nil {
		return err
	}
	options, end := a.options(&flags.solveFlags)
	tasks := runner.Tasks(plans)
	solved, err := runner.Solve(ctx, tasks, options)
	if end(); err != nil {
		return err
	}
	c := comparison{baseline: source.Name}
	c.changes, c.compared = baseline.Compare(runner.Assemble(plans, solved))
	failure := a.failures(tasks, solved)
	if regressions := len(gate.Select(c.changes, gate.Regressed)); regressions > 0 {
		failure = finding(count(regressions, "regression"))
	}
	if failure != nil {
		c.failure = failure.Error()
	}
	if len(selection.Set) == 0 { // other cases never become the baseline
		c.accept = a.acceptCommand(c.changes, flags.baseline)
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
func (a *app) acceptCommand(changes []gate.Change, baseline string) string {
	words := []string{"bellmark", "run"}
	for _, s := range a.Scenarios {
		if slices.ContainsFunc(changes, func(c gate.Change) bool {
			return c.Scenario == s.Name && (c.Class == gate.Improved || c.Class == gate.Added)
		}) {
			words = append(words, s.Name)
		}
	}
	if len(words) == 2 {
		return ""
	}
	if out := filepath.Dir(filepath.Clean(baseline)); out != "." {
		words = append(words, fmt.Sprintf("--out %q", out))
	}
	return strings.Join(words, " ")
}
