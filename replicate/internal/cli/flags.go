package cli

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

// solveFlags are the flags of every command that solves cells.
type solveFlags struct {
	methods, set []string
	jobs         int
	timeout      time.Duration
}

func (f *solveFlags) register(c *cobra.Command) {
	c.Flags().StringSliceVar(&f.methods, "method", nil, "solve only with these `methods`, separated by commas")
	c.Flags().StringArrayVar(&f.set, "set", nil, "replace a parameter's values, as `name=v1,v2`; several give their product")
	c.Flags().IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "use at most `N` threads")
	c.Flags().DurationVar(&f.timeout, "timeout", 10*time.Minute, "fail a cell that takes longer than this; 0 for no limit")
}

// plans returns the selection that the flags and names make, with its cells.
func (f *solveFlags) plans(registry []replicate.Scenario, names []string) (runner.Selection, []runner.Plan, error) {
	selection, err := f.selection(names)
	if err != nil {
		return selection, nil, err
	}
	plans, err := selection.Plans(registry)
	return selection, plans, err
}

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
		s.Set = append(s.Set, runner.Override{Name: strings.TrimSpace(name), Values: trimmed(strings.Split(values, ","))})
	}
	return s, nil
}

func trimmed(texts []string) []string {
	for i := range texts {
		texts[i] = strings.TrimSpace(texts[i])
	}
	return texts
}

// options bounds the threads and starts to show progress, until end is called.
func (a *app) options(f *solveFlags) (o runner.Options, end func()) {
	// Solvers use threads of their own, so the bound is set for the process.
	threads, p := runtime.GOMAXPROCS(min(f.jobs, runtime.NumCPU())), newProgress(a.stderr)
	return runner.Options{Jobs: f.jobs, Timeout: f.timeout, Progress: p.update}, func() {
		p.end()
		runtime.GOMAXPROCS(threads)
	}
}
