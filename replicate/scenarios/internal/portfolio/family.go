// Package portfolio holds the experiments on the multi-period portfolio problem of Judd and Cai
// (2011) and Cai and Judd (2012). Each is scored against the exact solution on the tree of returns.
package portfolio

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var (
	riskAversion = replicate.Real("gamma", "risk aversion")
	stageNodes   = replicate.Integer("nodes", "nodes at each stage", 2, 5000)
	stage        = replicate.Integer("t", "stage, of 6", 0, 5)
	// The last stage uses the utility function itself, so no fit affects it.
	fittedStages = replicate.Vary("t", 0, 1, 2, 3, 4)
)

func paperModel(c replicate.Case) reference.Model { return reference.Paper(c.Float("gamma")) }

func checkRiskAversion(c replicate.Case) error { return paperModel(c).Check(1) }

// wealthRange is the papers' range of wealth at time t.
func wealthRange(m reference.Model, t int) approx.Interval {
	low, high := m.WealthRange(t, 0.9, 1.1)
	return approx.Interval{Min: low, Max: high}
}

// staged poses a model from time start, on the papers' ranges.
func staged(m reference.Model, start int) solver.Staged {
	return pose.Portfolio(m, start, func(t int) approx.Interval { return wealthRange(m, t) })
}

// stageCost guesses a cell's seconds from its maximisations: one at each node of each stage left.
func stageCost(_ string, c replicate.Case) float64 {
	return 1e-3 + 1e-5*c.Float("nodes")*(6-c.Float("t"))
}

// A treeTruth holds the exact stock holdings and value for each wealth in turn.
type treeTruth struct{ stocks, values []float64 }

func solveTrees(ctx context.Context, m reference.Model, t int, wealth []float64) (*treeTruth, error) {
	truth := new(treeTruth)
	for _, w := range wealth {
		s, err := m.From(t).Solve(ctx, w)
		if err != nil {
			return nil, err
		}
		if !s.Converged {
			return nil, fmt.Errorf("the tree at wealth %g has the KKT residual %.2g", w, s.KKT)
		}
		truth.stocks = append(truth.stocks, s.Stocks...)
		truth.values = append(truth.values, s.Value)
	}
	return truth, nil
}

// A planScorer measures a plan that has converged.
type planScorer func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error)

func solve(
	ctx context.Context, method solver.Backward, p solver.Staged, nodes int, measure planScorer,
) (replicate.Scorer, error) {
	plan, err := method.Solve(ctx, p, nodes)
	if err != nil {
		return solver.SkipOrFail(err)
	}
	if plan.Status != vfi.Converged {
		return score.Diverged(plan.Status.String()), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		o, err := measure(ctx, plan)
		o.Note = score.StageNote(plan.Stages...)
		return o, err
	}, nil
}

// plotOffset is what the papers' figures add to every error.
const plotOffset = 1e-6

// errorPanels draws pointwise errors against wealth, a panel for each stage.
func errorPanels(r replicate.Results, label string) []report.Panel {
	var panels []report.Panel
	for _, t := range r.Cases("t") {
		panel := report.Panel{
			Title: "t = " + t.Text("t"),
			X:     report.Axis{Label: "wealth"},
			Y:     report.Axis{Label: "1e-6 + " + label, Log: true, Shared: true},
		}
		for _, trace := range r.Where(t...).Traces {
			s := report.Series{Label: trace.Method, Look: report.Dense, X: trace.X, Y: slices.Clone(trace.Y)}
			floats.AddConst(plotOffset, s.Y)
			panel.Series = append(panel.Series, s)
		}
		panels = append(panels, panel)
	}
	return panels
}
