package scenarios

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
	"github.com/bellmark/bellmark/reference/riccati"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func lqRiccati() replicate.Scenario {
	problems := riccati.Problems()
	var names []string
	for _, p := range problems {
		names = append(names, p.Name)
	}
	pose := func(c replicate.Case) (riccati.Problem, lq.Problem) {
		p := problems[slices.Index(names, c.Text("problem"))]
		return p, lq.Problem{A: p.A, B: p.B, Q: p.Q, R: p.R, N: p.N, Discount: p.Discount}
	}
	metrics := []replicate.Metric{
		{Name: "x_error", Doc: "relative error of the value's matrix X", Floor: 1e-12},
		{Name: "f_error", Doc: "relative error of the feedback F", Floor: 1e-12},
		{Name: "iterations", Doc: "steps", Kind: replicate.Count, Floor: 2},
	}
	score := func(rule lq.Rule, steps int, truth func() (x, f *mat.Dense, err error)) replicate.Scorer {
		return func(context.Context) (replicate.Outcome, error) {
			x, f, err := truth()
			if err != nil {
				return replicate.Outcome{}, err
			}
			return replicate.Outcome{Measures: measures(metrics, matrixError(rule.X, x), matrixError(rule.F, f), float64(steps))}, nil
		}
	}
	stationary := func(name string, solver lq.Solver) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(replicate.Vary("problem", names...), replicate.Vary("horizon", 0)),
			Benchmark: replicate.Case{replicate.Is("problem", "cross-term"), replicate.Is("horizon", 0)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				if skip := otherHorizon(c, false); skip != nil {
					return skip, nil
				}
				known, p := pose(c)
				// Nearer to rounding, the count of steps would depend on the processor.
				r, err := solver.Solve(ctx, p, lq.Settings{Tolerance: 1e-13})
				if !r.Converged {
					return replicate.Unscored(replicate.Diverged, fmt.Sprintf("not converged after %d steps", r.Iterations)), err
				}
				return score(r.Rule, r.Iterations, func() (_, _ *mat.Dense, _ error) { return known.X, known.F, nil }), nil
			},
		}
	}
	recursion := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		if skip := otherHorizon(c, true); skip != nil {
			return skip, nil
		}
		known, p := pose(c)
		states, _ := p.A.Dims()
		periods := c.Int("horizon")
		rules, err := lq.Backward(ctx, slices.Repeat([]lq.Problem{p}, periods), mat.NewDiagDense(states, slices.Repeat([]float64{1}, states)))
		if err != nil {
			return nil, err
		}
		return score(rules[0], periods, func() (_, _ *mat.Dense, _ error) { return known.Finite(periods) }), nil
	}
	return replicate.Scenario{
		Name: "lq-riccati", Title: "Linear-quadratic problems",
		Parameters: []replicate.Parameter{replicate.Choice("problem", "the problem", names...), horizon},
		Metrics:    metrics,
		Methods: []replicate.Method{
			stationary("value-iteration", lq.ValueIteration{}), stationary("policy-iteration", lq.PolicyIteration{}), stationary("doubling", lq.Doubling{}),
			{Name: "recursion", Cases: replicate.Grid(replicate.Vary("problem", names...), replicate.Vary("horizon", 10)), Solve: recursion},
		},
		Report: reportRiccati,
	}
}

func matrixError(got, want *mat.Dense) float64 {
	var gap mat.Dense
	gap.Sub(got, want)
	return mat.Norm(&gap, math.Inf(1)) / mat.Norm(want, math.Inf(1))
}

func reportRiccati(r replicate.Results) report.Section {
	label := func(c replicate.Case) string { return code(c.Text("problem")) }
	errs := r.Metric("x_error", "f_error")
	return report.Section{
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("Do the lecture's Riccati iterations, with their misprints corrected, find the stabilising solution? "+
				"The problems include a cross term, fewer controls than states, a free control and an unstable mode that costs nothing. "+
				"Every method, and the recursion over ten periods, matches the closed forms to %s.", atMost(summarize(errs, ourValue).most, 1e-13))),
			caseTable("Steps to converge:", r.Metric("iterations").Where(replicate.Is("horizon", 0)), label, wholeNumber, "problem"),
		},
		Details: []report.Block{caseTable("Relative error of the value's matrix:", r.Metric("x_error"), label, aboveRounding, "problem")},
	}
}
