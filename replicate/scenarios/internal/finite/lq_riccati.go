package finite

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
	"github.com/bellmark/bellmark/reference/riccati"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var riccatiMetrics = []replicate.Metric{
	{Name: "x_error", Doc: "relative error of the value's matrix X", Floor: 1e-12},
	{Name: "f_error", Doc: "relative error of the feedback F", Floor: 1e-12},
	{Name: "iterations", Doc: "steps", Kind: replicate.Count, Floor: 2},
}

// LQRiccati scores the Riccati iterations of Judd (2005) against closed forms.
func LQRiccati(methods solver.Registry) replicate.Scenario {
	problems := riccati.Problems()
	var names []string
	for _, p := range problems {
		names = append(names, p.Name)
	}
	problemOf := func(c replicate.Case) riccati.Problem { return problems[slices.Index(names, c.Text("problem"))] }
	s := replicate.Scenario{
		Name:       "lq-riccati",
		Title:      "Linear-quadratic problems",
		Parameters: []replicate.Parameter{replicate.Choice("problem", "the problem", names...), horizon},
		Metrics:    riccatiMetrics,
		Report:     reportRiccati,
	}
	for _, method := range methods.Riccati {
		s.Methods = append(s.Methods, replicate.Method{
			Name:      method.Name,
			Cases:     replicate.Grid(replicate.Vary("problem", names...), replicate.Vary("horizon", 0)),
			Benchmark: replicate.Case{replicate.Is("problem", "cross-term"), replicate.Is("horizon", 0)},
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				if hasHorizon(c) {
					return otherHorizon(), nil
				}
				return solveRiccati(ctx, method.Solver, problemOf(c))
			},
		})
	}
	s.Methods = append(s.Methods, replicate.Method{
		Name:  "recursion",
		Cases: replicate.Grid(replicate.Vary("problem", names...), replicate.Vary("horizon", 10)),
		Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			if !hasHorizon(c) {
				return otherHorizon(), nil
			}
			return recur(ctx, problemOf(c), c.Int("horizon"))
		},
	})
	return s
}

// poseLQ leaves out the known solution.
func poseLQ(p riccati.Problem) lq.Problem {
	return lq.Problem{A: p.A, B: p.B, Q: p.Q, R: p.R, N: p.N, Discount: p.Discount}
}

func solveRiccati(ctx context.Context, method lq.Solver, known riccati.Problem) (replicate.Scorer, error) {
	// Nearer to rounding, the count of steps would depend on the processor.
	const tolerance = 1e-13
	r, err := method.Solve(ctx, poseLQ(known), lq.Settings{Tolerance: tolerance})
	if err != nil {
		return nil, err
	}
	if !r.Converged {
		return notConverged(r.Iterations, "steps"), nil
	}
	return func(context.Context) (replicate.Outcome, error) {
		return scoreRule(r.Rule, known.X, known.F, r.Iterations), nil
	}, nil
}

// recur goes back from a final cost of x'x.
func recur(ctx context.Context, known riccati.Problem, periods int) (replicate.Scorer, error) {
	states, _ := known.A.Dims()
	identity := mat.NewDiagDense(states, slices.Repeat([]float64{1}, states))
	rules, err := lq.Backward(ctx, slices.Repeat([]lq.Problem{poseLQ(known)}, periods), identity)
	if err != nil {
		return nil, err
	}
	return func(context.Context) (replicate.Outcome, error) {
		x, f, err := known.Finite(periods)
		if err != nil {
			return replicate.Outcome{}, err
		}
		return scoreRule(rules[0], x, f, periods), nil
	}, nil
}

func scoreRule(rule lq.Rule, x, f *mat.Dense, steps int) replicate.Outcome {
	return score.Outcome(riccatiMetrics, matrixError(rule.X, x), matrixError(rule.F, f), float64(steps))
}

func matrixError(got, want *mat.Dense) float64 {
	var gap mat.Dense
	gap.Sub(got, want)
	return mat.Norm(&gap, math.Inf(1)) / mat.Norm(want, math.Inf(1))
}

func reportRiccati(r replicate.Results) report.Section {
	columns := describe.Columns{
		Parameters: []string{"problem"},
		Label:      func(c replicate.Case) string { return describe.Code(c.Text("problem")) },
	}
	steps := r.Metric("iterations").Where(replicate.Is("horizon", 0))
	return report.Section{
		Blocks: []report.Block{
			report.Text("Do the lecture's Riccati iterations, with their misprints corrected, find the stabilising solution? " +
				"The problems include a cross term, fewer controls than states, a free control and an unstable mode " +
				"that costs nothing. " + riccatiResult(r)),
			columns.Table("Steps to converge:", steps, describe.WholeNumber),
		},
		Details: []report.Block{
			columns.Table("Relative error of the value's matrix:", r.Metric("x_error"), describe.AboveRounding),
		},
	}
}

func riccatiResult(r replicate.Results) string {
	// Half of a number's digits. A false root shares none.
	const matching = 1e-8
	errs := r.Metric("x_error", "f_error")
	if describe.Largest(errs) <= matching {
		return "Every method, and the recursion over ten periods, matches the closed forms to " +
			describe.AtMost(describe.Largest(errs), 1e-13) + "."
	}
	worst := describe.Worst(errs)
	return "Not every method matches the closed forms: the worst is " + worst.Key() + ", " + describe.Shown(worst, 2) + "."
}
