package scenarios

import (
	"fmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func reportStability(r replicate.Results) report.Section {
	paper := r.Where(replicate.Is("dt", paperStep))
	at := func(method, problem, metric string, more ...replicate.Setting) replicate.Record {
		return paper.Method(method).Metric(metric).Where(append(more, replicate.Is("problem", problem))...).First()
	}
	first, second, thousand := replicate.Is("rep", 0), replicate.Is("rep", 2), replicate.Is("n", 1000)
	// against gives a variant's control error over the paper's method's, across the cases.
	against := func(method string) string {
		return relative(paper.Metric("u").Where(second), method, "vfr", ourValue).span()
	}
	byStep := func(problem string, step float64, more ...replicate.Setting) string {
		return shown(r.Method("vfr").Metric("u").Where(append(more, replicate.Is("problem", problem), replicate.Is("dt", step))...).First(), 2)
	}
	preconditioned := at("vfr-dilu", "case-3", "linear_steps", first)
	stalled := ""
	if preconditioned.Note == stallNote {
		stalled = ", where GMRES gives up and a direct solve takes over"
	}
	growth := func(method, problem string) string { return fmt.Sprintf("%.2f", at(method, problem, "growth").Value) }
	label := func(c replicate.Case) string {
		return fmt.Sprintf("%s, N = %s, rep %s, dt = %s", c.Text("problem"), c.Text("n"), c.Text("rep"), c.Text("dt"))
	}
	all := report.Table{Header: []string{"Method", "Case", "Results", "Note"}}
	for _, cell := range r.Cells() {
		var values []string
		for _, record := range r.Method(cell.Method).Where(cell.Case...).Records {
			values = append(values, record.Metric+" "+aboveRounding(record))
		}
		all.Rows = append(all.Rows, []string{code(cell.Method), label(cell.Case), listOf(values), report.Escape(cell.Note)})
	}
	return report.Section{
		Blocks: []report.Block{
			report.Text("Reiter makes several remarks on his method without printing numbers. What happens when each is tried? Errors are those of the control."),
			report.Table{Header: []string{"Trial", "Result"}, Rows: [][]string{
				{"The appendix: drift inward, and outward, at rate 0.5", fmt.Sprintf("The transition matrix grows at rate %s, and %s; the appendix predicts none, and twice the drift's. With local regressions it is %s, and %s.",
					growth("eigenvalues-global", inward), growth("eigenvalues-global", outward), growth("eigenvalues-local", inward), growth("eigenvalues-local", outward))},
				{"Start from the exact policy", "The error is " + against("vfr-exact-start") + " times that from the linear one."},
				{"Generalised Faure points", "The error is " + against("vfr-faure") + " times that on Sobol points."},
				{"Box-Cox regressors", "The error is " + against("vfr-box-cox") + " times that with positive powers."},
				{"The D-ILU preconditioner", fmt.Sprintf("Without it all policy evaluations take %s steps of GMRES; with it, %s%s.",
					wholeNumber(at("vfr", "case-3", "linear_steps", first)), wholeNumber(preconditioned), stalled)},
				{"A time step of 1e-3, 1e-5 and 1e-11", fmt.Sprintf("Where the regressors span the solution the error is %s, %s and %s. In the benchmark it is %s, %s and %s.",
					byStep("case-1", 1e-3), byStep("case-1", 1e-5), byStep("case-1", 1e-11),
					byStep("case-3", 1e-3, second), byStep("case-3", 1e-5, second), byStep("case-3", 1e-11, second))},
				{"Powers from 0.2 to 5, where the paper reports a breakdown", fmt.Sprintf("The error is %s; from the exact policy %s; stabilised %s.",
					shown(at("vfr", widePowers, "u"), 2), shown(at("vfr-exact-start", widePowers, "u"), 2), shown(at("vfr-stabilised", widePowers, "u"), 2))},
				{fmt.Sprintf("Controls within ±%g, in two dimensions, against a fine Markov chain", controlLimit), fmt.Sprintf("On 1000 points, `vfr`: %s and `vfr-stabilised`: %s. The chain on 10000 points: %s.",
					shown(at("vfr", bounded, "u", thousand), 2), shown(at("vfr-stabilised", bounded, "u", thousand), 2), shown(at("markov-chain", bounded, "u", replicate.Is("n", 10000)), 2))},
			}},
		},
		Details: []report.Block{all},
	}
}
