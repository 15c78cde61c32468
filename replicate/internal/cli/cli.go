// Package cli is the bellmark command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFinding     = 1 // a failed cell, a regression or an unconverged solve
	exitBadInput    = 2
	exitInterrupted = 130
)

// A finding is an error about the results, not about the call.
type finding string

func (f finding) Error() string { return string(f) }

// A Program is what the command line works on.
type Program struct {
	Scenarios []replicate.Scenario
	Surveys   []replicate.Survey
	Fits      []scenarios.Fit // beside the built-in ones

	disk store.Disk // nil means the machine's own
}

// An app is one call of the program.
type app struct {
	Program
	args           []string
	stdout, stderr io.Writer
	afterInterrupt string // what else to say then
}

// Main runs the command in args and returns its exit status.
func (p Program) Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{Program: p, args: args, stdout: stdout, stderr: stderr}
	err := a.execute(ctx)
	if err == nil {
		return exitDone
	}
	if ctx.Err() != nil {
		fmt.Fprintln(stderr, "bellmark: interrupted; earlier results are unchanged"+a.afterInterrupt)
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "bellmark:", err)
	if _, ok := errors.AsType[finding](err); ok {
		return exitFinding
	}
	return exitBadInput
}

func (a *app) execute(ctx context.Context) error {
	for i, s := range a.Scenarios {
		if err := s.Validate(); err != nil {
			return err
		}
		if first, _ := runner.Find(a.Scenarios, s.Name); first != &a.Scenarios[i] {
			return fmt.Errorf("the scenario %s is registered twice", s.Name)
		}
	}
	root := &cobra.Command{
		Use:   "bellmark",
		Short: "Benchmark and replicate methods of numerical dynamic programming",
		Long: "bellmark solves dynamic programmes by the methods of Judd, Cai and Reiter, scores them\n" +
			"against exact solutions, and regenerates the papers' tables and figures.\n\n" +
			"Exit status: 0 done; 1 a failed cell, a regression or an unconverged solve; 2 a wrong call or bad input; 130 interrupted.",
		Example:       "  bellmark run\n  bellmark run portfolio-hermite --method rational --set gamma=3,5\n  bellmark example growth > mine.toml && bellmark solve mine.toml",
		Version:       store.Here(0, nil).Commit,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, c.CommandPath())
	})
	root.AddCommand(a.listCommand(), a.runCommand(), a.reportCommand(), a.checkCommand(), a.historyCommand(), a.mergeCommand(), a.solveCommand(), a.raceCommand(), a.exampleCommand())
	root.SetArgs(append([]string{}, a.args...)) // nil would mean os.Args
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.InitDefaultCompletionCmd(a.args...)
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(bellmark completion bash)"
	}
	return root.ExecuteContext(ctx)
}

func (a *app) folder(dir string) publish.Folder {
	warn := func(text string) { fmt.Fprintln(a.stderr, "bellmark: warning:", text) }
	output := store.Output{Dir: filepath.Clean(dir), Disk: a.disk, Warn: warn}
	return publish.Folder{Output: output, Registry: a.Scenarios, Surveys: a.Surveys}
}

func (a *app) completeScenarios(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, s := range a.Scenarios {
		names = append(names, cobra.CompletionWithDesc(s.Name, s.Title))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
