// Package cli is the bellmark command line. It parses flags and prints; package pipeline tells
// how cells become results.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/pipeline"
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
	programs       []*outside.Program // those of --with
}

// Main runs the command in args and returns its exit status.
func (p Program) Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{Program: p, args: args, stdout: stdout, stderr: stderr}
	err := a.execute(ctx)
	a.closePrograms()
	if err == nil {
		return exitDone
	}
	if ctx.Err() != nil {
		text := "bellmark: interrupted; earlier results are unchanged"
		if interruption, ok := errors.AsType[*pipeline.Interruption](err); ok {
			text += interruption.Sequel
		}
		fmt.Fprintln(stderr, text)
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "bellmark:", err)
	if _, ok := errors.AsType[finding](err); ok {
		return exitFinding
	}
	return exitBadInput
}

// validate finds the mistakes in a program's own scenarios.
func (p Program) validate() error {
	seen := map[string]bool{}
	for _, s := range p.Scenarios {
		if err := s.Validate(); err != nil {
			return err
		}
		if seen[s.Name] {
			return fmt.Errorf("the scenario %s is registered twice", s.Name)
		}
		seen[s.Name] = true
	}
	return nil
}

func (a *app) execute(ctx context.Context) error {
	if err := a.validate(); err != nil {
		return err
	}
	root := &cobra.Command{
		Use:   "bellmark",
		Short: "Benchmark and replicate methods of numerical dynamic programming",
		Long: "bellmark solves dynamic programmes by the methods of Judd, Cai and Reiter, scores them\n" +
			"against exact solutions, and regenerates the papers' tables and figures. It also solves\n" +
			"your own model, from a file of formulas.\n\n" +
			"Exit status: 0 done; 1 a failed cell, a regression, an unconverged solve or a missed tolerance;\n" +
			"2 a wrong call or bad input; 130 interrupted.",
		Example: "  bellmark run\n" +
			"  bellmark run portfolio-hermite --method rational --set gamma=3,5\n" +
			"  bellmark example household > mine.toml && bellmark solve mine.toml",
		Version:       store.Here(0, nil).Commit,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, c.CommandPath())
	})
	root.AddCommand(
		a.listCommand(), a.runCommand(), a.reportCommand(), a.checkCommand(), a.historyCommand(), a.mergeCommand(),
		a.solveCommand(), a.raceCommand(), a.simulateCommand(), a.scoreCommand(), a.exampleCommand(),
	)
	root.SetArgs(append([]string{}, a.args...)) // nil would mean os.Args
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.InitDefaultCompletionCmd(a.args...)
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(bellmark completion bash)"
	}
	return root.ExecuteContext(ctx)
}

func (a *app) pipeline() pipeline.Pipeline {
	return pipeline.Pipeline{
		Scenarios: a.Scenarios,
		Surveys:   a.Surveys,
		Fits:      a.fits(),
		Programs:  a.programs,
		Args:      a.args,
		Disk:      a.disk,
		Listener:  &console{w: a.stderr},
	}
}

func (a *app) completeScenarios(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var names []cobra.Completion
	for _, s := range a.Scenarios {
		names = append(names, cobra.CompletionWithDesc(s.Name, s.Title))
	}
	return names, cobra.ShellCompDirectiveDefault // with files, for a model's
}
