package vfi

import (
	"context"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// A Horizon is the span of a finite problem: decisions are taken at times
// Start to End - 1, and Terminal values the state at End.
type Horizon struct {
	Start, End int
	Terminal   approx.Function
}

// A Plan is the solution of a finite-horizon problem.
type Plan struct {
	Stages []Stage // Stages[i] is for time Start + i
	Status Status  // Converged or OptimizerLimit
}

// Backward solves a finite-horizon problem by Algorithms 1 and 2 of Cai and
// Judd (2012). The last decision is taken against the terminal function itself,
// not a fit of it.
func Backward(ctx context.Context, p Problem, scheme Scheme, h Horizon) (Plan, error) {
	plan, err := backward(ctx, p, scheme, h)
	if err != nil {
		return Plan{Stages: slices.Repeat([]Stage{unsolved()}, max(h.End-h.Start, 1))}, err
	}
	return plan, nil
}

func backward(ctx context.Context, p Problem, scheme Scheme, h Horizon) (Plan, error) {
	p, err := p.checked()
	if err != nil {
		return Plan{}, err
	}
	scheme, err = scheme.checked(p)
	if err != nil {
		return Plan{}, err
	}
	if h.End <= h.Start || h.Terminal == nil {
		const needs = "at least one period and a terminal function"
		return Plan{}, fmt.Errorf("vfi: the horizon from %d to %d needs %s", h.Start, h.End, needs)
	}
	plan := Plan{Stages: make([]Stage, h.End-h.Start), Status: Converged}
	stage := Stage{Value: h.Terminal}
	var checks auditor
	for t := h.End - 1; t >= h.Start; t-- {
		period, err := newPeriod(p, scheme, t, t+1)
		if err != nil {
			return Plan{}, err
		}
		if t == h.End-1 {
			if err := checkValueSlope(h.Terminal, "the terminal function", h.End, period.target); err != nil {
				return Plan{}, err
			}
		}
		stage, err = period.step(ctx, stage)
		if err != nil {
			return Plan{}, err
		}
		if err := checks.audit(ctx, &stage, 1); err != nil {
			return Plan{}, err
		}
		if scheme.Adapt {
			stage, err = period.refine(ctx, stage, scheme.Nodes)
			if err != nil {
				return Plan{}, err
			}
		}
		if !stage.optimizerConverged() {
			plan.Status = OptimizerLimit
		}
		plan.Stages[t-h.Start] = stage
	}
	return plan, nil
}
