package reiter

import (
	"context"
	_ "embed"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/hjb"
	reference "github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed reiter_table2.csv
var table2Numbers string

var table2Metrics = []replicate.Metric{
	valueError,
	{Name: "dv", Doc: "the same for the gradient in x", Floor: 1e-6},
	{Name: "d2v", Doc: "the same for the Hessian in x", Floor: 1e-6},
	controlError,
	{Name: "ebound", Doc: "the paper's heuristic bound on v", Floor: 1e-8},
	score.ValueEstimate,
}

const benchmarkPoints = 1000

// benchmarkRow is the row of the table from which the others depart, after some repetitions.
func benchmarkRow(rep int) replicate.Case {
	return replicate.Case{
		replicate.Is("case", benchmarkCase),
		replicate.Is("n", benchmarkPoints),
		replicate.Is("sigma", benchmarkNoise),
		replicate.Is("rep", rep),
	}
}

// Table2 is the paper's test of value function regression.
func Table2() replicate.Scenario {
	cells := score.Published(table2Numbers)
	return replicate.Scenario{
		Name:       "reiter-table2",
		Title:      "Stochastic control: value function regression in six dimensions",
		Headline:   true,
		Parameters: []replicate.Parameter{caseNumber, gridPoints, noiseLevel, repetitions},
		Metrics:    table2Metrics,
		Check:      checkNoise,
		Methods: []replicate.Method{{
			Name:      "vfr",
			Cases:     score.CasesOf(cells, valueError.Name),
			Benchmark: benchmarkRow(2),
			Solve:     solveRow,
		}},
		Cost:      costByRepetitions,
		Published: cells,
		Report:    reportTable2,
	}
}

func solveRow(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	p, err := newProblem(c.Int("case"), tableDimensions, c.Float("sigma"))
	if err != nil {
		return nil, err
	}
	return p.solveRegression(ctx, p.paperRegression(c.Int("n"), c.Text("rep")), p.rowMeasures)
}

func (p problem) rowMeasures(
	ctx context.Context, s *hjb.RegressionSolution, d *reference.Deviation,
) ([]replicate.Measure, error) {
	// The paper's bound comes from how well the regressions fit the true values.
	exact := make([]float64, len(s.Points))
	for n, y := range s.Points {
		exact[n] = p.model.At(y).Exact().Value
	}
	ofExact, err := p.deviation(ctx, s, exact)
	if err != nil {
		return nil, err
	}
	estimate, err := s.EstimateError(ctx)
	if err != nil {
		return nil, err
	}
	values := []float64{d.Value(), d.Gradient(), d.Hessian(), d.Control(), ofExact.Bound(), estimate / d.Size()}
	return score.Measures(table2Metrics, values...), nil
}

func reportTable2(r replicate.Results) report.Section {
	parameters := []string{"case", "n", "sigma", "rep"}
	header := []string{"Case", "N", "σ", "Rep", "Value", "Gradient", "Hessian", "Control", "Bound"}
	return report.Section{
		Findings: []string{table2Finding(r)},
		Blocks: []report.Block{
			report.Text("A full grid is out of reach in six dimensions, so Reiter (1998) uses a few hundred scattered " +
				"points and takes derivatives from local regressions, improving the regressors in repetitions. " +
				"How accurate is that, as the change of variables grows harder to undo?"),
			report.Text("In cases 1 and 2 the regressors span the solution. In cases 3 and 4 the right powers of the states " +
				"would, and the method must find them. In cases 5 to 8, which are logistic, rotated or both, no powers do. " +
				"Rep 0+ adds cubic terms without searching for powers."),
			paperTable("Table 2 of the paper: the largest relative errors at points off the grid, "+
				"and the paper's heuristic bound on the first of them.", r, header, parameters, "v", "dv", "d2v", "u", "ebound"),
			table2Figure(r, r.Cases(parameters...)),
			describe.Assumed,
			report.List{
				"The test problem's constants, **chosen to land near the printed errors**, as above.",
				"The regression weights, the number of neighbours, the test points and the details of the search, " +
					"none of which the paper fixes.",
				"The bound is divided by the largest value. This was inferred from the size of the printed column.",
			},
			describe.Differs,
			report.List{distanceFromPrinted(r), spannedCases(r)},
		},
	}
}

// table2Finding says that the method works if no row diverges, the median error is at most twice the
// printed one, and ten repetitions make it far smaller.
func table2Finding(r replicate.Results) string {
	first := describe.Cell(r, "vfr", "u", benchmarkRow(0)...)
	last := describe.Cell(r, "vfr", "u", benchmarkRow(10)...)
	ratio := overPrinted(r, "u")
	works := ratio.Complete() && ratio.Median() <= 2 && describe.Ratio(first, last).Least() >= describe.Far
	return fmt.Sprintf("**Value function regression %s.** "+
		"On 1000 points the control error goes from %s to %s over ten repetitions of his search for regressors. "+
		"Across his table ours is %.2f times the printed error at the median%s.",
		describe.Either(works, "works in six dimensions, as Reiter reports",
			"does not do as well in six dimensions as Reiter reports"),
		describe.Shown(first, 2), describe.Shown(last, 2), ratio.Measured().Median, describe.Remark(ratio))
}

func spannedCases(r replicate.Results) string {
	bounds := describe.Filter(r.Metric("ebound"), func(cell replicate.Record) bool {
		return cell.Case.Int("case") < benchmarkCase
	})
	return describe.Either(describe.Largest(bounds) < boundRounding,
		"In cases 1 and 2 the bound is zero but for rounding, so its verdict means nothing. "+
			"The errors that remain there are the bias of the time step.", "")
}

// rowLabel names a row by what sets it apart from the benchmark.
func rowLabel(c replicate.Case) string {
	label := fmt.Sprintf("case %s, rep %s", c.Text("case"), c.Text("rep"))
	if c.Int("n") != benchmarkPoints {
		label += ", N = " + c.Text("n")
	}
	if c.Float("sigma") != benchmarkNoise {
		label += ", σ = " + c.Text("sigma")
	}
	return label
}

func table2Figure(r replicate.Results, rows []replicate.Case) report.Figure {
	const mostRows = 60 // the labels of a longer sweep would not fit
	figure := report.Figure{
		Name:    "reiter-table2",
		Title:   "Errors of value function regression, ours and printed",
		Columns: 2,
		Caption: "The rows of Table 2, ours and printed. N = 1000 and σ = 0.1 unless stated.",
	}
	if len(rows) > mostRows {
		return figure
	}
	for _, e := range drawnErrors {
		ours := report.Series{Label: "vfr", Look: report.Dots}
		paper := report.Series{Label: "printed", Method: "vfr", Look: report.PrintedDots}
		var names []string
		for _, c := range slices.Backward(rows) {
			cell := describe.Cell(r, "vfr", e.metric, c...)
			ours.X = append(ours.X, describe.Ours(cell))
			paper.X = append(paper.X, describe.Theirs(cell))
			ours.Y = append(ours.Y, float64(len(names)))
			names = append(names, rowLabel(c))
		}
		paper.Y = ours.Y
		figure.Panels = append(figure.Panels, report.Panel{
			X:      report.Axis{Label: e.label, Log: true, Shared: true},
			Y:      report.Axis{Names: names},
			Series: []report.Series{ours, paper},
		})
	}
	return figure
}
