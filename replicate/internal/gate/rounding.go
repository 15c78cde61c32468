package gate

import (
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

// IsOf reports whether a change is in a record that a task has given, and not in one that it has failed to give.
func (c Change) IsOf(t runner.Task) bool {
	return c.New != nil && c.New.Status != replicate.Failed && c.tier != solutionTier &&
		c.Scenario == t.Scenario.Name && c.New.Method == t.Method.Name && slices.Equal(c.New.Case, t.Case)
}

// Holds reports whether no record of a run is worse than the baseline's. The run may have only some of the cells.
func (b Baseline) Holds(run runner.Run) bool {
	s := run.Scenario
	changes := Compare(s.Name, s.Metrics, b.results[s.Name].Records, run.Results.Records)
	return !slices.ContainsFunc(changes, func(c Change) bool { return c.Class == Regressed && c.New != nil })
}

// Excuse makes drifts of a task's regressions.
func Excuse(changes []Change, t runner.Task) {
	for i, c := range changes {
		if c.Class == Regressed && c.IsOf(t) {
			changes[i].Class = Drifted
		}
	}
	Sort(changes)
}
