package cli

import (
	"context"
	"errors"
	"testing"

	"github.com/bellmark/bellmark/replicate"
)

// wandering returns a scenario of one cell, whose error in each draw of the rounding is given. A negative one fails.
func wandering(errorIn func(draw int) float64) []replicate.Scenario {
	jittered := func(_ context.Context, _ replicate.Case, draw int) (replicate.Scorer, error) {
		if errorIn(draw) < 0 {
			return nil, errors.New("it crashed")
		}
		o := replicate.Outcome{Measures: []replicate.Measure{{Metric: "error", Value: errorIn(draw)}}}
		return func(context.Context) (replicate.Outcome, error) { return o, nil }, nil
	}
	return []replicate.Scenario{{
		Name:       "wander",
		Parameters: []replicate.Parameter{replicate.Integer("n", "nodes", 1, 9)},
		Metrics:    []replicate.Metric{{Name: "error", Floor: 1e-12}},
		Methods: []replicate.Method{{
			Name: "adaptive", Cases: replicate.Grid(replicate.Vary("n", 1)), Jittered: jittered,
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) { return jittered(ctx, c, 0) },
		}},
	}}
}

func TestTheGateExcusesOnlyWhatRoundingExplains(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, wandering(func(int) float64 { return 1e-3 }), 0, "run")
	unless := func(draw int, then, otherwise float64) []replicate.Scenario {
		return wandering(func(d int) float64 {
			if d == draw {
				return then
			}
			return otherwise
		})
	}
	stdout, stderr := call(t, unless(7, 1e-3, 2e-3), 0, "check")
	contains(t, stdout, "0 regressed")
	contains(t, stderr, "adaptive n=1 got worse, but not under other rounding")
	stdout, _ = call(t, unless(7, 1.1e-3, 2e-3), 1, "check")
	contains(t, stdout, "error grew 2x")
	call(t, unless(0, 2e-3, -1), 1, "check")
	stdout, _ = call(t, unless(0, -1, 1e-3), 1, "check")
	contains(t, stdout, "1 regressed")
}
