package reiter

import (
	"context"
	_ "embed"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed reiter_table1.csv
var table1Numbers string

const chainMethod = "markov-chain"

// Table1 is the paper's test of the Markov chain approximation.
func Table1(methods solver.Registry) replicate.Scenario {
	chain := solver.Named(methods.Controls, chainMethod)
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		p, err := newProblem(benchmarkCase, 2, c.Float("sigma"))
		if err != nil {
			return nil, err
		}
		return p.solve(ctx, chain, c.Int("n"))
	}
	bySize := replicate.Grid(replicate.Vary("n", 10000, 2500, 900, 100), replicate.Vary("sigma", benchmarkNoise))
	byNoise := replicate.Grid(replicate.Vary("n", 10000), replicate.Vary("sigma", 0, 0.2))
	return replicate.Scenario{
		Name:       "reiter-table1",
		Title:      "Stochastic control: the Markov chain in two dimensions",
		Headline:   true,
		Parameters: []replicate.Parameter{replicate.Integer("n", "grid points in all, a square", 4, 1e8), noiseLevel},
		Metrics:    controlMetrics(),
		Check:      checkSquare,
		Methods: []replicate.Method{{
			Name:      chain.Name,
			Cases:     slices.Concat(bySize, byNoise),
			Benchmark: replicate.Case{replicate.Is("n", 2500), replicate.Is("sigma", benchmarkNoise)},
			Solve:     solveCase,
		}},
		Cost:      func(method string, c replicate.Case) float64 { return cost(method, 2, c.Float("n"), 1) },
		Published: score.Published(table1Numbers),
		Report:    reportTable1,
	}
}

func nearestSquare(n int) int {
	side := solver.Side(n, 2)
	return side * side
}

func checkSquare(c replicate.Case) error {
	square := nearestSquare(c.Int("n"))
	if square != c.Int("n") {
		return fmt.Errorf("n counts the points of a square grid; the nearest square is %d", square)
	}
	return checkNoise(c)
}

func reportTable1(r replicate.Results) report.Section {
	return report.Section{
		Caveat: "Reiter does not fix his test problem, so his digits cannot be reproduced. We chose its constants " +
			"to land near them: agreement there shows consistency, not confirmation.",
		Blocks: []report.Block{
			report.Text("Reiter (1998) hides a linear-quadratic control problem behind a nonlinear change of variables, " +
				"so that it is hard to solve and its solution is known. How accurate is the standard method, " +
				"the Markov chain of Kushner and Dupuis, in two dimensions?"),
			paperTable("Table 1 of the paper: the largest error over the grid, relative to the largest true value.", r,
				[]string{"N", "σ", "Value", "Control"}, []string{"n", "sigma"}, "v", "u"),
			table1Figure(r),
			describe.Assumed,
			report.List{
				"The paper leaves out the system matrix, the rotations, the constants of the transformation and the box. " +
					"**We chose them to land near the printed errors.**",
				"On an edge of the box the noise across it is dropped and outward drift is forbidden. " +
					"The paper does not say what it does there.",
			},
			describe.Differs,
			report.Text(distanceFromPrinted(r)),
		},
	}
}

func table1Figure(r replicate.Results) report.Figure {
	bySize := r.Where(replicate.Is("sigma", benchmarkNoise))
	byNoise := r.Where(replicate.Is("n", 10000))
	return report.Figure{
		Name:    "reiter-table1",
		Title:   "Errors of the Markov chain against grid size and noise",
		Columns: 2,
		Caption: "The Markov chain's errors, ours and printed. " + chainTrend(bySize),
		Panels: slices.Concat(
			chainPanels(bySize, "σ = 0.1", "n", report.Axis{Label: "grid points, N", Log: true}),
			chainPanels(byNoise, "N = 10000", "sigma", report.Axis{Label: "noise, σ"}),
		),
	}
}

func chainTrend(bySize replicate.Results) string {
	fall := describe.Falls(bySize.Metric("v"), "n") && describe.Falls(bySize.Metric("u"), "n")
	return describe.Either(fall, "Ours fall", "Ours do not always fall") + " with the grid step, which is about 1/√N."
}

// chainPanels draws our errors and the printed ones against a parameter.
func chainPanels(r replicate.Results, title, parameter string, x report.Axis) []report.Panel {
	var panels []report.Panel
	for _, e := range drawnErrors {
		cells := r.Metric(e.metric)
		paper := describe.Along(cells, "printed", parameter, describe.Theirs)
		paper.Look = report.Printed
		paper.Method = chainMethod
		panels = append(panels, report.Panel{
			Title:  title,
			X:      x,
			Y:      report.Axis{Label: e.label, Log: true, Shared: true},
			Series: append(describe.ByMethod(cells, parameter), paper),
		})
	}
	return panels
}
