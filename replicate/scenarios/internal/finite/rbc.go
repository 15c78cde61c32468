package finite

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/reference/rbc"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed rbc.csv
var rbcNumbers string

var rbcMetrics = []replicate.Metric{
	{
		Name:  "check",
		Doc:   "next capital at the middle shock and the published grid's point 999",
		Kind:  replicate.Invariant,
		Floor: 1e-12,
	},
	{Name: "policy_error", Doc: "largest error of next capital, in steps of the grid", Floor: 1e-2},
	{Name: "value_error", Doc: "largest error of the value", Floor: 1e-11},
	{Name: "sweeps", Doc: "maximisations over all states of the full grid", Kind: replicate.Count, Floor: 2},
}

// RBC is the real business cycle model of Aruoba and Fernández-Villaverde (2015).
func RBC() replicate.Scenario {
	return replicate.Scenario{
		Name:  "rbc",
		Title: "A real business cycle model on a fine grid",
		Parameters: []replicate.Parameter{
			replicate.Choice("matrix", "the shock's transition matrix", "published", "normalised"),
			replicate.Real("step", "of the grid of capital"),
		},
		Metrics: rbcMetrics,
		Check: func(c replicate.Case) error {
			if c.Float("step") < 5e-8 || c.Float("step") > 1e-2 {
				return errors.New("step must be from 5e-8 to 0.01")
			}
			return nil
		},
		Methods: []replicate.Method{
			rbcMethod("monotone-concave", mdp.Grid{Monotone: true, Concave: true}),
			rbcMethod("monotone", mdp.Grid{Monotone: true}),
			rbcMethod("concave", mdp.Grid{Concave: true}),
		},
		Cost:      func(_ string, c replicate.Case) float64 { return 1e-6 / c.Float("step") },
		Published: score.Published(rbcNumbers),
		Report:    reportRBC,
	}
}

// rbcMethod solves the model on a grid that makes these promises.
func rbcMethod(name string, promises mdp.Grid) replicate.Method {
	// At this tolerance the choices are those of the grid's exact solution, but for near-ties.
	const tolerance = 1e-11
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		step := c.Float("step")
		m := rbc.New(step, c.Text("matrix") == "normalised")
		grid := promises
		grid.Points = len(m.Capital)
		grid.Discount = rbc.Discount
		grid.Shocks = m.Shocks
		grid.KeepRowSums = true
		grid.Reward = m.Rewards()
		r, err := grid.Solve(ctx, mdp.Settings{Tolerance: tolerance})
		if err != nil {
			return nil, err
		}
		if !r.Converged {
			return notConverged(r.Sweeps, "sweeps"), nil
		}
		return func(context.Context) (replicate.Outcome, error) { return scoreRBC(m, step, r) }, nil
	}
	cases := replicate.Grid(replicate.Vary("matrix", "published", "normalised"), replicate.Vary("step", rbc.Step))
	return replicate.Method{Name: name, Cases: cases, Solve: solveCase}
}

func scoreRBC(m rbc.Model, step float64, r mdp.Result) (replicate.Outcome, error) {
	exact, err := m.Solve()
	if err != nil {
		return replicate.Outcome{}, err
	}
	points := len(m.Capital)
	var policyError, valueError float64
	for s, chosen := range r.Policy {
		value, next := exact.At(s/points, m.Capital[s%points])
		policyError = max(policyError, math.Abs(m.Capital[chosen]-next)/step)
		valueError = max(valueError, math.Abs(r.Value[s]-value))
	}
	const checkShock, checkPoint = 2, 999
	checked := checkShock*points + int(math.Round(checkPoint*rbc.Step/step))
	return score.Outcome(rbcMetrics, m.Capital[r.Policy[checked]], policyError, valueError, float64(r.Sweeps)), nil
}

func reportRBC(r replicate.Results) report.Section {
	table := report.Table{
		Header: []string{"Matrix", "Check value", "Printed", "Policy error, in grid steps", "Value error"},
	}
	for _, c := range r.Cases("matrix") {
		at := func(metric string) replicate.Record { return describe.Cell(r, "monotone-concave", metric, c...) }
		describe.MarkPrinted(&table, 1, at("check"))
		table.Rows = append(table.Rows, []string{
			c.Text("matrix"),
			fmt.Sprintf("%.6f", describe.Ours(at("check"))),
			at("check").Published,
			fmt.Sprintf("%.2f", describe.Ours(at("policy_error"))),
			describe.Shown(at("value_error"), 2),
		})
	}
	return report.Section{Blocks: []report.Block{
		report.Text("Aruoba and Fernández-Villaverde (2015) time programming languages on this model, and print one " +
			"choice of capital as a check. A row of their transition matrix sums to 1.0001, " +
			"so we solve it as published and normalised, each against its own closed form."),
		table,
	}}
}
