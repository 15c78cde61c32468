package finite

import (
	"context"
	_ "embed"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/mdp"
	reference "github.com/bellmark/bellmark/reference/finite"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed mdp_iterates.csv
var iterateNumbers string

var iterateMetrics = []replicate.Metric{
	{Name: "v1", Doc: "value of the first state", Kind: replicate.Invariant, Floor: 1e-13},
	{Name: "v2", Doc: "value of the second state", Kind: replicate.Invariant, Floor: 1e-13},
}

// MDPIterates is the example that Judd (2005) works by hand.
func MDPIterates(methods solver.Registry) replicate.Scenario {
	return replicate.Scenario{
		Name:       "mdp-iterates",
		Title:      "The two-state example, step by step",
		Parameters: []replicate.Parameter{replicate.Integer("step", "iterations from zero", 1, 1_000_000)},
		Metrics:    iterateMetrics,
		Methods: []replicate.Method{
			iterateMethod(solver.Named(methods.Tables, "value-iteration"), 0, 1, 2, 3),
			// Policy iteration needs one more maximisation to return its last evaluation.
			iterateMethod(solver.Named(methods.Tables, "policy-iteration"), 1, 1, 2),
		},
		Published: score.Published(iterateNumbers),
		Report:    reportIterates,
	}
}

func iterateMethod(method solver.Table, extraSweeps int, steps ...int) replicate.Method {
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		const beta = 0.9
		table, err := plantedTable(reference.TwoStates(beta), reference.Forever)
		if err != nil {
			return nil, err
		}
		settings := mdp.Settings{MaxSweeps: c.Int("step") + extraSweeps}
		r, err := method.Solver.Solve(ctx, mdp.Problem{Model: table, Discount: beta}, settings)
		if err != nil {
			return nil, err
		}
		return func(context.Context) (replicate.Outcome, error) {
			o := score.Outcome(iterateMetrics, r.Value...)
			if !r.Converged {
				o.Status = replicate.Capped
				o.Note = "stopped at step " + c.Text("step")
			}
			return o, nil
		}, nil
	}
	return replicate.Method{Name: method.Name, Cases: replicate.Grid(replicate.Vary("step", steps...)), Solve: solveCase}
}

func reportIterates(r replicate.Results) report.Section {
	withoutRounding := func(v float64) string { return fmt.Sprintf("%.6g", math.Round(v*1e9)/1e9) }
	return report.Section{Blocks: []report.Block{
		report.Text("The lecture works a two-state example by hand." + firstPolicyStep(r)),
		describe.PrintedTable(r, []string{"Method", "Step", "V(1)", "V(2)"}, withoutRounding),
	}}
}

// firstPolicyStep explains the lecture's slip, if our iterates show it.
func firstPolicyStep(r replicate.Results) string {
	for _, metric := range iterateMetrics {
		at := func(method string, step int) replicate.Record {
			return describe.Cell(r, method, metric.Name, replicate.Is("step", step))
		}
		first := at("policy-iteration", 1)
		printedOther := math.Abs(describe.Theirs(first)-describe.Ours(at("value-iteration", 1))) < describe.Rounding
		solvedAtOnce := math.Abs(describe.Ours(first)-describe.Ours(at("policy-iteration", 2))) < describe.Rounding
		if !printedOther || !solvedAtOnce {
			return ""
		}
	}
	return " Its first step of policy iteration shows the iterate of value iteration: " +
		"the first policy is already optimal, so its value is already the solution."
}
