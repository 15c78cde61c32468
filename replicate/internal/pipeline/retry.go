package pipeline

import (
	"context"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

// An adaptive method can take another path when a last bit differs, as it does between processors, and end with
// another error. No allowance covers that without also covering real regressions. So a cell that has got worse is
// solved again with other rounding, and has regressed unless one of those solves is as good as its baseline.
const (
	// A baseline is itself a draw, and beats this many others about once in as many times.
	mostDraws = 40
	// A slow cell gets only the draws that start within this time.
	drawingTime = 2 * time.Minute
	// Rounding moves only a few cells, so there is no second look if more than this many have got worse.
	mostRetried = 20
)

// excuseRounding withdraws the regressions that rounding explains.
func (w *Work) excuseRounding(ctx context.Context, b gate.Baseline, changes []gate.Change, s Settings) error {
	suspects := slices.DeleteFunc(slices.Clone(w.sweep.Tasks), func(t runner.Task) bool {
		worse := func(c gate.Change) bool { return c.Class == gate.Regressed && c.IsOf(t) }
		return t.Method.Jittered == nil || !slices.ContainsFunc(changes, worse)
	})
	if len(suspects) > mostRetried {
		return nil
	}
	for _, task := range suspects {
		recovered, err := recovers(ctx, b, task, s)
		if !recovered { // one regression settles the check
			return err
		}
		w.say("%s: %s %s got worse, but not under other rounding", task.Scenario.Name, task.Method.Name, task.Case)
		gate.Excuse(changes, task)
	}
	return nil
}

// recovers reports whether a cell is as good as its baseline in some draw of the rounding.
func recovers(ctx context.Context, b gate.Baseline, task runner.Task, s Settings) (bool, error) {
	start := time.Now()
	for draw := 1; draw <= mostDraws && time.Since(start) < drawingTime; draw++ {
		method := *task.Method
		method.Solve = func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			return task.Method.Jittered(ctx, c, draw)
		}
		cell := runner.Cell{Method: &method, Case: task.Case}
		tasks := []runner.Task{{Scenario: task.Scenario, Cell: cell}}
		solved, err := runner.Solve(ctx, tasks, runner.Options{Jobs: 1, Timeout: s.Timeout})
		if err != nil {
			return false, err
		}
		runs := runner.Assemble([]runner.Plan{{Scenario: task.Scenario, Cells: []runner.Cell{cell}}}, solved)
		if b.Holds(runs[0]) {
			return true, nil
		}
	}
	return false, nil
}
