package reiter

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

func reportStability(r replicate.Results) report.Section {
	paper := r.Where(replicate.Is("dt", paperStep))
	return report.Section{
		Blocks: []report.Block{
			report.Text("Reiter makes several remarks on his method without printing numbers. " +
				"What happens when each is tried? Errors are those of the control."),
			report.Table{Header: []string{"Trial", "Result"}, Rows: [][]string{
				appendixRow(paper),
				variantRow(paper, "Start from the exact policy", "vfr-exact-start", "from the linear one"),
				variantRow(paper, "Generalised Faure points", "vfr-faure", "on Sobol points"),
				variantRow(paper, "Box-Cox regressors", "vfr-box-cox", "with positive powers"),
				preconditionerRow(paper),
				timeStepRow(r),
				widePowersRow(paper),
				boundedRow(paper),
			}},
		},
		Details: []report.Block{everyTrial(r)},
	}
}

func onProblem(r replicate.Results, problem string) replicate.Results {
	return r.Where(replicate.Is("problem", problem))
}

// shownControl writes a method's control error.
func shownControl(r replicate.Results, method string, settings ...replicate.Setting) string {
	return describe.Shown(describe.Cell(r, method, "u", settings...), 2)
}

func appendixRow(r replicate.Results) []string {
	growth := func(method, problem string) float64 { return describe.Value(onProblem(r, problem), method, "growth") }
	return []string{
		fmt.Sprintf("The appendix: drift inward, and outward, at rate %g", appendixRate),
		fmt.Sprintf("The transition matrix grows at rate %.2f, and %.2f; the appendix predicts none, and twice the drift's. "+
			"With local regressions it is %.2f, and %.2f.",
			growth("eigenvalues-global", inward), growth("eigenvalues-global", outward),
			growth("eigenvalues-local", inward), growth("eigenvalues-local", outward)),
	}
}

// variantRow gives a variant's control error over that of the paper's method, across the cases.
func variantRow(r replicate.Results, trial, method, instead string) []string {
	ratio := describe.Relative(r.Metric("u").Where(replicate.Is("rep", 2)), method, "vfr", describe.Ours)
	return []string{trial, "The error is " + ratio.Span() + " times that " + instead + describe.Remark(ratio) + "."}
}

func preconditionerRow(r replicate.Results) []string {
	firstPass := onProblem(r, "case-3").Where(replicate.Is("rep", 0))
	without := describe.Cell(firstPass, "vfr", linearSteps.Name)
	with := describe.Cell(firstPass, "vfr-dilu", linearSteps.Name)
	result := fmt.Sprintf("Without it all policy evaluations take %s steps of GMRES; with it, %s",
		describe.WholeNumber(without), describe.WholeNumber(with))
	if with.Note == stallNote {
		result += ", where GMRES gives up and a direct solve takes over"
	}
	return []string{"The D-ILU preconditioner", result + "."}
}

func timeStepRow(r replicate.Results) []string {
	bySteps := func(r replicate.Results) string {
		var errs []string
		for _, step := range []float64{1e-3, 1e-5, 1e-11} {
			errs = append(errs, shownControl(r, "vfr", replicate.Is("dt", step)))
		}
		return describe.List(errs)
	}
	return []string{
		"A time step of 1e-3, 1e-5 and 1e-11",
		fmt.Sprintf("Where the regressors span the solution the error is %s. In the benchmark it is %s.",
			bySteps(onProblem(r, "case-1")), bySteps(onProblem(r, "case-3").Where(replicate.Is("rep", 2)))),
	}
}

func widePowersRow(r replicate.Results) []string {
	r = onProblem(r, widePowers)
	return []string{
		"Powers from 0.2 to 5, where the paper reports a breakdown",
		fmt.Sprintf("The error is %s; from the exact policy %s; stabilised %s.",
			shownControl(r, "vfr"), shownControl(r, "vfr-exact-start"), shownControl(r, "vfr-stabilised")),
	}
}

func boundedRow(r replicate.Results) []string {
	r = onProblem(r, bounded)
	usual := replicate.Is("n", benchmarkPoints)
	return []string{
		fmt.Sprintf("Controls within ±%g, in two dimensions, against a fine Markov chain", controlLimit),
		fmt.Sprintf("On 1000 points, `vfr`: %s and `vfr-stabilised`: %s. The chain on 10000 points: %s.",
			shownControl(r, "vfr", usual), shownControl(r, "vfr-stabilised", usual),
			shownControl(r, chainMethod, replicate.Is("n", 10000))),
	}
}

func everyTrial(r replicate.Results) report.Table {
	table := report.Table{Header: []string{"Method", "Case", "Results", "Note"}}
	for _, cell := range r.Cells() {
		c := cell.Case
		var values []string
		for _, record := range r.Method(cell.Method).Where(c...).Records {
			values = append(values, record.Metric+" "+describe.AboveRounding(record))
		}
		label := fmt.Sprintf("%s, N = %s, rep %s, dt = %s", c.Text("problem"), c.Text("n"), c.Text("rep"), c.Text("dt"))
		row := []string{describe.Code(cell.Method), label, describe.List(values), report.Escape(cell.Note)}
		table.Rows = append(table.Rows, row)
	}
	return table
}
