package cli

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/pipeline"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// cellTimeout is far beyond what any built-in cell takes, so only one that hangs meets it.
const cellTimeout = 10 * time.Minute

// solveFlags are the flags of every command that solves cells.
type solveFlags struct {
	methods, set []string
	with         []string
	jobs         int
	timeout      time.Duration
}

func (f *solveFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringSliceVar(&f.methods, "method", nil, "solve only with these `methods`, separated by commas")
	flags.StringArrayVar(&f.set, "set", nil,
		"replace a parameter's values, as `name=v1,v2`; several give their product")
	registerWith(c, &f.with)
	flags.IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "use at most `N` threads")
	flags.DurationVar(&f.timeout, "timeout", cellTimeout, "fail a cell that takes longer than this; 0 for no limit")
}

func (f *solveFlags) settings() pipeline.Settings {
	return pipeline.Settings{Jobs: f.jobs, Timeout: f.timeout}
}

// selection also checks the flags that go into the settings.
func (f *solveFlags) selection(scenarios []string) (runner.Selection, error) {
	s := runner.Selection{Scenarios: scenarios, Methods: trimmed(f.methods)}
	switch {
	case f.jobs < 1:
		return s, fmt.Errorf("--jobs is %d; it must be at least 1", f.jobs)
	case f.timeout < 0:
		return s, fmt.Errorf("--timeout is %v; it must not be negative", f.timeout)
	}
	for _, text := range f.set {
		name, values, _ := strings.Cut(text, "=")
		if strings.TrimSpace(values) == "" {
			return s, fmt.Errorf("--set %s: write it as name=value or name=v1,v2", text)
		}
		override := runner.Override{Name: strings.TrimSpace(name), Values: trimmed(strings.Split(values, ","))}
		s.Set = append(s.Set, override)
	}
	return s, nil
}

func trimmed(texts []string) []string {
	for i := range texts {
		texts[i] = strings.TrimSpace(texts[i])
	}
	return texts
}

// oneOf returns an error unless a word is among the choices.
func oneOf(kind, word string, choices ...string) error {
	if slices.Contains(choices, word) {
		return nil
	}
	return suggest.Unknown(kind, word, choices)
}

// completeWith offers a flag's values to the shell.
func completeWith(c *cobra.Command, flag string, values ...string) {
	complete := cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
	_ = c.RegisterFlagCompletionFunc(flag, complete) // fails only for an unknown flag
}
