package score

import (
	"context"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate"
)

// This file holds what the work-precision scenarios share. They run every method over its range of
// sizes, and time it with care.

// Size is the parameter of a work-precision scenario.
var Size = replicate.Integer("n", "nodes, or points", 2, 1_000_000)

// Sizes returns a case for each.
func Sizes(n ...int) []replicate.Case { return replicate.Grid(replicate.Vary(Size.Name, n...)) }

// PrecisionMetrics returns the metrics of a work-precision scenario: an error, and what is evaluated.
func PrecisionMetrics(errorDoc string, floor float64, evaluationsDoc string) []replicate.Metric {
	return []replicate.Metric{
		{Name: "error", Doc: errorDoc, Floor: floor},
		{Name: "evaluations", Doc: evaluationsDoc, Kind: replicate.Count},
	}
}

// A CountedSolve solves a case, and counts the model's evaluations if it is given a counter.
type CountedSolve func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error)

// PrecisionMethod reports one of a solve's metrics as the error. It leaves the counting to a second
// solve, so that it does not slow the timed one.
func PrecisionMethod(name string, cases []replicate.Case, metric string, solve CountedSolve) replicate.Method {
	timed := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		scorer, err := solve(ctx, c, nil)
		if err != nil {
			return nil, err
		}
		return func(ctx context.Context) (replicate.Outcome, error) {
			o, err := scorer(ctx)
			if err != nil || o.Measures == nil {
				return o, err
			}
			var calls atomic.Int64
			_, err = solve(ctx, c, &calls)
			o.Curves = nil
			o.Measures = []replicate.Measure{
				{Metric: "error", Value: valueOf(o.Measures, metric)},
				{Metric: "evaluations", Value: float64(calls.Load())},
			}
			return o, err
		}, nil
	}
	return replicate.Method{Name: name, Cases: cases, Benchmark: cases[min(1, len(cases)-1)], Solve: timed}
}

func valueOf(measures []replicate.Measure, metric string) float64 {
	for _, m := range measures {
		if m.Metric == metric {
			return m.Value
		}
	}
	panic("score: the solve does not measure " + metric)
}

// CountTransitions counts the calls of a problem's Next, if there is a counter.
func CountTransitions(p vfi.Problem, calls *atomic.Int64) vfi.Problem {
	if calls == nil {
		return p
	}
	choose := p.Choice
	p.Choice = func(t int, x float64) vfi.Choice {
		choice := choose(t, x)
		next := choice.Next
		choice.Next = func(control float64, shock int) vfi.Term {
			calls.Add(1)
			return next(control, shock)
		}
		return choice
	}
	return p
}
