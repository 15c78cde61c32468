package scenarios

import (
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// reiterTable has the paper's layout: a row for each case and a column for each
// metric.
func reiterTable(caption string, r replicate.Results, header, parameters []string, metrics ...string) report.Table {
	table := report.Table{Caption: caption + " " + besideKey + ".", Header: header}
	for _, c := range r.Cases(parameters...) {
		row := c.Values()
		for _, metric := range metrics {
			cell := r.Where(c...).Metric(metric).First()
			ours := shown(cell, 3)
			if cell.Status.HasValue() && cell.Value < 1e-10 {
				ours = "below 1e-10"
			}
			row = append(row, cell.Published+" / "+ours)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// errorOf names the paper's metrics in figures.
var errorOf = []struct{ metric, name string }{{"v", "value"}, {"u", "control"}}

func reportReiterTable1(r replicate.Results) report.Section {
	const method = "markov-chain"
	figure := report.Figure{
		Name: "reiter-table1", Title: "Errors of the Markov chain against grid size and noise", Columns: 2,
		Caption: "The Markov chain's errors, ours and printed. Both fall with the grid step, which is about 1/√N.",
	}
	for _, view := range []struct {
		title, parameter string
		x                report.Axis
		cells            replicate.Results
	}{
		{"σ = 0.1", "n", report.Axis{Label: "grid points, N", Log: true}, r.Where(replicate.Is("sigma", 0.1))},
		{"N = 10000", "sigma", report.Axis{Label: "noise, σ"}, r.Where(replicate.Is("n", 10000))},
	} {
		for _, e := range errorOf {
			cells := view.cells.Metric(e.metric)
			paper := along(cells, "printed", view.parameter, printedValue)
			paper.Look, paper.Method = report.Printed, method
			figure.Panels = append(figure.Panels, report.Panel{
				Title: view.title, X: view.x, Y: report.Axis{Label: "error of the " + e.name, Log: true, Shared: true},
				Series: append(byMethod(cells, view.parameter), paper),
			})
		}
	}
	return report.Section{
		Caveat: "Reiter does not fix his test problem, so his digits cannot be reproduced. We chose its constants to land near them: agreement there shows consistency, not confirmation.",
		Blocks: []report.Block{
			report.Text("Reiter (1998) hides a linear-quadratic control problem behind a nonlinear change of variables, so that it is hard to solve and its solution is known. " +
				"How accurate is the standard method, the Markov chain of Kushner and Dupuis, in two dimensions?"),
			reiterTable("Table 1 of the paper: the largest error over the grid, relative to the largest true value.", r,
				[]string{"N", "σ", "Value", "Control"}, []string{"n", "sigma"}, "v", "u"),
			figure,
			heading(assumedHeading),
			report.List{
				"The paper leaves out the system matrix, the rotations, the constants of the transformation and the box. **We chose them to land near the printed errors.**",
				"On an edge of the box the noise across it is dropped and outward drift is forbidden. The paper does not say what it does there.",
			},
			heading(differsHeading),
			report.Text(fmt.Sprintf("The problem is not the paper's own, so no digit is expected to match. Our value errors are %s times the printed ones, and our control errors %s times.",
				summarize(r.Metric("v"), overPrinted).span(), summarize(r.Metric("u"), overPrinted).span())),
		},
	}
}

// rowLabel names a row of Table 2 by what sets it apart from the benchmark.
func rowLabel(c replicate.Case) string {
	label := fmt.Sprintf("case %s, rep %s", c.Text("case"), c.Text("rep"))
	if c.Int("n") != 1000 {
		label += ", N = " + c.Text("n")
	}
	if c.Float("sigma") != 0.1 {
		label += ", σ = " + c.Text("sigma")
	}
	return label
}

func table2Figure(r replicate.Results, rows []replicate.Case) report.Figure {
	figure := report.Figure{
		Name: "reiter-table2", Title: "Errors of value function regression, ours and printed", Columns: 2,
		Caption: "The rows of Table 2, ours and printed. N = 1000 and σ = 0.1 unless stated.",
	}
	if len(rows) > 60 { // a sweep, whose labels would not fit
		return figure
	}
	for _, e := range errorOf {
		ours := report.Series{Label: "vfr", Look: report.Dots}
		paper := report.Series{Label: "printed", Method: "vfr", Look: report.PrintedDots}
		var names []string
		for _, c := range slices.Backward(rows) {
			cell := r.Method("vfr").Where(c...).Metric(e.metric).First()
			ours.X, paper.X = append(ours.X, ourValue(cell)), append(paper.X, printedValue(cell))
			ours.Y, names = append(ours.Y, float64(len(names))), append(names, rowLabel(c))
		}
		paper.Y = ours.Y
		figure.Panels = append(figure.Panels, report.Panel{
			X: report.Axis{Label: "error of the " + e.name, Log: true, Shared: true}, Y: report.Axis{Names: names},
			Series: []report.Series{ours, paper},
		})
	}
	return figure
}

func reportReiterTable2(r replicate.Results) report.Section {
	parameters := []string{"case", "n", "sigma", "rep"}
	u, v := summarize(r.Metric("u"), overPrinted), summarize(r.Metric("v"), overPrinted)
	benchmark := func(rep int) string {
		return shown(r.Metric("u").Where(replicate.Is("case", benchmarkCase), replicate.Is("n", 1000), replicate.Is("sigma", 0.1), replicate.Is("rep", rep)).First(), 2)
	}
	return report.Section{
		Findings: []string{fmt.Sprintf("**Value function regression works in six dimensions, as Reiter reports.** "+
			"On 1000 points the control error falls from %s to %s over ten repetitions of his search for regressors. Across his table ours is %.2f times the printed error at the median.",
			benchmark(0), benchmark(10), u.median)},
		Blocks: []report.Block{
			report.Text("A full grid is out of reach in six dimensions, so Reiter (1998) uses a few hundred scattered points and takes derivatives from local regressions, " +
				"improving the regressors in repetitions. How accurate is that, as the change of variables grows harder to undo?"),
			report.Text("In cases 1 and 2 the regressors span the solution. In cases 3 and 4 the right powers of the states would, and the method must find them. " +
				"In cases 5 to 8, which are logistic, rotated or both, no powers do. Rep 0+ adds cubic terms without searching for powers."),
			reiterTable("Table 2 of the paper: the largest relative errors at points off the grid, and the paper's heuristic bound on the first of them.", r,
				[]string{"Case", "N", "σ", "Rep", "Value", "Gradient", "Hessian", "Control", "Bound"}, parameters, "v", "dv", "d2v", "u", "ebound"),
			table2Figure(r, r.Cases(parameters...)),
			heading(assumedHeading),
			report.List{
				"The test problem's constants, **chosen to land near the printed errors**, as above.",
				"The regression weights, the number of neighbours, the test points and the details of the search, none of which the paper fixes.",
				"The bound is divided by the largest value. This was inferred from the size of the printed column.",
			},
			heading(differsHeading),
			report.List{
				fmt.Sprintf("The problem is not the paper's own, so no digit is expected to match. Our control errors are %s times the printed ones, and our value errors %s times.", u.span(), v.span()),
				"In cases 1 and 2 the bound is zero but for rounding, so its verdict means nothing. The errors that remain there are the bias of the time step.",
			},
		},
	}
}
