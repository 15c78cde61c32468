package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/reference/rbc"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func realBusinessCycle() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "check", Doc: "next capital at the middle shock and the published grid's point 999", Kind: replicate.Invariant, Floor: 1e-12},
		{Name: "policy_error", Doc: "largest error of next capital, in steps of the grid", Floor: 1e-2},
		{Name: "value_error", Doc: "largest error of the value", Floor: 1e-11},
		{Name: "sweeps", Doc: "maximisations over all states of the full grid", Kind: replicate.Count, Floor: 2},
	}
	method := func(name string, monotone, concave bool) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(replicate.Vary("matrix", "published", "normalised"), replicate.Vary("step", rbc.Step)),
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				step := c.Float("step")
				m := rbc.New(step, c.Text("matrix") == "normalised")
				// At this tolerance the choices are those of the grid's exact solution, but for near-ties.
				r, err := mdp.Grid{
					Points: len(m.Capital), Discount: rbc.Discount, Shocks: m.Shocks, KeepRowSums: true,
					Reward: m.Rewards(), Monotone: monotone, Concave: concave,
				}.Solve(ctx, mdp.Settings{Tolerance: 1e-11})
				if !r.Converged {
					return replicate.Unscored(replicate.Diverged, fmt.Sprintf("not converged after %d sweeps", r.Sweeps)), err
				}
				return func(context.Context) (replicate.Outcome, error) {
					exact, err := m.Solve()
					if err != nil {
						return replicate.Outcome{}, err
					}
					var policyError, valueError float64
					n := len(m.Capital)
					for s, j := range r.Policy {
						value, next := exact.At(s/n, m.Capital[s%n])
						policyError, valueError = max(policyError, math.Abs(m.Capital[j]-next)/step), max(valueError, math.Abs(r.Value[s]-value))
					}
					check := m.Capital[r.Policy[2*n+int(math.Round(999*rbc.Step/step))]]
					return replicate.Outcome{Measures: measures(metrics, check, policyError, valueError, float64(r.Sweeps))}, nil
				}, nil
			},
		}
	}
	return replicate.Scenario{
		Name: "rbc", Title: "A real business cycle model on a fine grid",
		Parameters: []replicate.Parameter{
			replicate.Choice("matrix", "the shock's transition matrix", "published", "normalised"), replicate.Real("step", "of the grid of capital"),
		},
		Metrics: metrics,
		Check: func(c replicate.Case) error {
			if step := c.Float("step"); step < 5e-8 || step > 1e-2 {
				return errors.New("step must be from 5e-8 to 0.01")
			}
			return nil
		},
		Methods:   []replicate.Method{method("monotone-concave", true, true), method("monotone", true, false), method("concave", false, true)},
		Published: published("rbc"),
		Report:    reportRBC,
	}
}

func reportRBC(r replicate.Results) report.Section {
	table := report.Table{Header: []string{"Matrix", "Check value", "Printed", "Policy error, in grid steps", "Value error"}}
	for _, c := range r.Cases("matrix") {
		at := func(metric string) replicate.Record {
			return r.Method("monotone-concave").Where(c...).Metric(metric).First()
		}
		table.Rows = append(table.Rows, []string{c.Text("matrix"), fmt.Sprintf("%.6f", at("check").Value), at("check").Published,
			fmt.Sprintf("%.2f", at("policy_error").Value), shown(at("value_error"), 2)})
	}
	return report.Section{Blocks: []report.Block{
		report.Text("Aruoba and Fernández-Villaverde (2015) time programming languages on this model, and print one choice of capital as a check. " +
			"A row of their transition matrix sums to 1.0001, so we solve it as published and normalised, each against its own closed form."),
		table,
	}}
}
