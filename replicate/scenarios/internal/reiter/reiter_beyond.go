package reiter

import (
	"context"
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

const (
	collocationTerms = 1500
	// From this case on, no powers of the states span the solution.
	firstUnspanned = 5
)

// Beyond asks how far the errors of the paper's Table 2 can be lowered.
func Beyond(methods solver.Registry) replicate.Scenario {
	method := func(name string, points int, numbers ...int) replicate.Method {
		control := solver.Named(methods.Controls, name)
		solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			p, err := newProblem(c.Int("case"), tableDimensions, benchmarkNoise)
			if err != nil {
				return nil, err
			}
			return p.solve(ctx, control, points)
		}
		return replicate.Method{Name: name, Cases: replicate.Grid(replicate.Vary("case", numbers...)), Solve: solveCase}
	}
	// These methods stop far later than the paper's.
	v, u := valueError, controlError
	v.Floor = 5e-11
	u.Floor = 1e-9
	return replicate.Scenario{
		Name:       "reiter-beyond",
		Title:      "Stochastic control: beyond the paper",
		Parameters: []replicate.Parameter{caseNumber},
		Metrics:    []replicate.Metric{v, u, score.ValueEstimate},
		Methods: []replicate.Method{
			method("vfr", benchmarkPoints, 1, 2, 3, 4, 5, 6, 7, 8),
			method("vfr-limit", benchmarkPoints, 1, 2, 3, 4),
			method("collocation", solver.PointsPerTerm*collocationTerms, 1, 2, 3, 4, 5, 6, 7, 8),
		},
		Cost:   func(string, replicate.Case) float64 { return 1 },
		Report: reportBeyond,
	}
}

func reportBeyond(r replicate.Results) report.Section {
	columns := describe.ColumnsBy("case", "Case ")
	return report.Section{
		Findings: []string{beyondFinding(r)},
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("How far can the paper's errors be lowered? `collocation` grows one polynomial to %d terms "+
				"from its own residual. `vfr-limit` drops the time step and repeats the search until it settles, %s. "+
				"Only the regressions are told case 2's powers. These problems are analytic, "+
				"so expect far less from either at a kink.", collocationTerms, limitResult(r))),
			columns.Table("The error of the control in six dimensions:", r.Metric("u"), describe.AboveRounding),
		},
		Details: []report.Block{columns.Table("The error of the value:", r.Metric("v"), describe.AboveRounding)},
	}
}

func beyondFinding(r replicate.Results) string {
	unspanned := describe.Filter(r.Metric("u"), func(cell replicate.Record) bool {
		return cell.Case.Int("case") >= firstUnspanned
	})
	gain := describe.Relative(unspanned, "vfr", "collocation", describe.Ours)
	return fmt.Sprintf("**Collocation %s the cases that Reiter leaves poorly solved.** "+
		"In cases 5 to 8 the regression's control error is at least %s times collocation's%s.",
		describe.Either(gain.Least() >= describe.Far, "solves", "does not solve all"),
		describe.Times(gain.Measured().Least), describe.Remark(gain))
}

func limitResult(r replicate.Results) string {
	// A hundred times the tolerance at which the method stops.
	const exact = 1e-9
	errs := r.Method("vfr-limit").Metric("v")
	worst := describe.Largest(errs)
	if worst <= exact {
		return "which is exact where powers can span the solution: its value error is at most " +
			describe.AtMost(worst, 1e-10)
	}
	return "which is not exact even where powers can span the solution: its worst value error is " +
		describe.Shown(describe.Worst(errs), 2)
}
