package scenarios

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// A controlSolver solves the problem p, which is the model's, on about n points. Its
// scorer reports the value error, the control error and the estimate.
type controlSolver func(ctx context.Context, m *reiter.Model, p hjb.Problem, number, n int) (replicate.Scorer, error)

// regressionSolver is the paper's method with two repetitions, after some change.
func regressionSolver(change func(*hjb.Regression)) controlSolver {
	return func(ctx context.Context, m *reiter.Model, p hjb.Problem, number, n int) (replicate.Scorer, error) {
		r := paperRegression(m, number, n, "2")
		change(&r)
		return solveRegression(ctx, m, p, r, func(ctx context.Context, s *hjb.RegressionSolution, d *reiter.Deviation) ([]replicate.Measure, error) {
			return controlMeasures(ctx, d, s)
		})
	}
}

func asInPaper(*hjb.Regression)    {}
func stabilised(r *hjb.Regression) { r.Stabilise = stabilisingRate }

// inTheLimit removes the time step, and repeats the search until the values settle.
func inTheLimit(r *hjb.Regression) {
	r.Continuous, r.Repetitions, r.Settle, r.Tolerance = true, 100, 1e-11, 1e-11
}

// solveCollocation has one term for every three points.
func solveCollocation(ctx context.Context, m *reiter.Model, p hjb.Problem, _, n int) (replicate.Scorer, error) {
	s, err := hjb.Collocation{Terms: n / 3, Start: m.LinearControl}.Solve(ctx, p)
	if err != nil {
		return refused(err)
	}
	if s.Status != hjb.Converged {
		return replicate.Unscored(replicate.Diverged, s.Status.String()), nil
	}
	return func(ctx context.Context) (o replicate.Outcome, _ error) {
		points, err := testPoints(m, 1000)
		var d reiter.Deviation
		for i := 0; i < len(points) && err == nil; i++ {
			var jet reiter.Jet
			if jet.Value, jet.Control, err = s.At(points[i]); err == nil {
				d.Add(m.At(points[i]), jet)
			}
		}
		if err == nil {
			o.Measures, err = controlMeasures(ctx, &d, s)
		}
		return o, err
	}, nil
}

func reiterBeyond() replicate.Scenario {
	method := func(name string, solve controlSolver, n int, numbers ...int) replicate.Method {
		return replicate.Method{Name: name, Cases: replicate.Grid(replicate.Vary("case", numbers...)), Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, err := reiterModel(c.Int("case"), 6, 0.1)
			if err != nil {
				return nil, err
			}
			return solve(ctx, m, reiterProblem(m), c.Int("case"), n)
		}}
	}
	metrics := controlMetrics()
	metrics[0].Floor, metrics[1].Floor = 5e-11, 1e-9 // these methods stop far later than the paper's
	return replicate.Scenario{
		Name: "reiter-beyond", Title: "Stochastic control: beyond the paper",
		Parameters: []replicate.Parameter{caseNumber}, Metrics: metrics, Report: reportReiterBeyond,
		Methods: []replicate.Method{
			method("vfr", regressionSolver(asInPaper), 1000, 1, 2, 3, 4, 5, 6, 7, 8),
			method("vfr-limit", regressionSolver(inTheLimit), 1000, 1, 2, 3, 4),
			method("collocation", solveCollocation, 3*collocationTerms, 1, 2, 3, 4, 5, 6, 7, 8),
		},
	}
}

const collocationTerms = 1500

func reportReiterBeyond(r replicate.Results) report.Section {
	u := r.Metric("u")
	gain := summarize(u.Method("collocation"), func(cell replicate.Record) float64 {
		if cell.Case.Int("case") < 5 {
			return math.NaN()
		}
		return ourValue(u.Method("vfr").Where(cell.Case...).First()) / ourValue(cell)
	})
	label := func(c replicate.Case) string { return "Case " + c.Text("case") }
	return report.Section{
		Findings: []string{fmt.Sprintf("**Collocation solves the cases that Reiter leaves poorly solved.** In cases 5 to 8 its control error is at least %s times smaller than the regression's.", times(gain.least))},
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("How far can the paper's errors be lowered? `collocation` grows one polynomial to %d terms from its own residual. "+
				"`vfr-limit` drops the time step and repeats the search until it settles, which is exact where powers can span the solution: its value error is at most %s. "+
				"Only the regressions are told case 2's powers. These problems are analytic, so expect far less from either at a kink.", collocationTerms, atMost(worstOf(r.Method("vfr-limit").Metric("v")).Value, 1e-10))),
			caseTable("The error of the control in six dimensions:", u, label, aboveRounding, "case"),
		},
		Details: []report.Block{caseTable("The error of the value:", r.Metric("v"), label, aboveRounding, "case")},
	}
}
