package multi

import (
	"context"
	"fmt"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// A Plan is the solution of a finite-horizon problem.
type Plan struct {
	Stages []Stage    // by time
	Status vfi.Status // Converged or OptimizerLimit
}

// Backward solves a problem with decisions at times 0 to periods - 1. The last is taken
// against the terminal function itself, which must be safe for concurrent use.
func Backward(ctx context.Context, p Problem, scheme Scheme, periods int, terminal approx.Field) (Plan, error) {
	plan, err := backward(ctx, p, scheme, periods, terminal)
	if err != nil {
		return Plan{Stages: make([]Stage, max(periods, 1))}, err
	}
	return plan, nil
}

func backward(ctx context.Context, p Problem, scheme Scheme, periods int, terminal approx.Field) (Plan, error) {
	if periods < 1 || terminal == nil {
		return Plan{}, fmt.Errorf("multi: a horizon needs a terminal function and at least 1 period, got %d", periods)
	}
	plan := Plan{Stages: make([]Stage, periods), Status: vfi.Converged}
	var later Stage
	for t := periods - 1; t >= 0; t-- {
		d, err := newPeriod(p, scheme, t)
		if err != nil {
			return Plan{}, err
		}
		if t == periods-1 {
			later.own = smooth{len(d.box), func() approx.Field { return terminal }}
			if err := checkTerminal(terminal, d.box, periods); err != nil {
				return Plan{}, err
			}
		}
		stage, err := d.step(ctx, later.own)
		if err != nil {
			return Plan{}, err
		}
		stage.rough = later.rough
		if _, err := stage.review(ctx, glancePoints/2, t); err != nil {
			return Plan{}, err
		}
		if !stage.optimizerConverged() {
			plan.Status = vfi.OptimizerLimit
		}
		plan.Stages[t], later = stage, stage
	}
	return plan, nil
}
