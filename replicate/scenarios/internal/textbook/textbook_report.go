package textbook

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

func reportBenchmark(all replicate.Results, methods []solver.Formula) report.Section {
	// The findings are about our own methods, whatever programs have joined them.
	ours := describe.Filter(all.Metric(trial.Error), func(cell replicate.Record) bool {
		return slices.ContainsFunc(methods, func(m solver.Formula) bool { return m.Name == cell.Method })
	})
	r, remark := onCommonColumns(all)
	return report.Section{
		Findings: []string{adviceFinding(ours), reachFinding(ours)},
		Blocks: []report.Block{
			report.Text("The papers' problems are smooth. Which method is best with borrowing limits, stopping and " +
				"discrete choices? Each works from a model file's formulas alone, and its error is the worst column's."),
			remark,
			soonestTable(r),
			precisionFigure("textbook-kinked", "with a kink", r, kinked),
			precisionFigure("textbook-smooth", "without a kink", r, smooth, singular, finite),
			precisionFigure("textbook-continuous", "in continuous time", r, motion),
			describe.Assumed,
			report.List{
				"The papers choose a domain and a first guess by hand. Here a rough solve by `auto` gives both, " +
					"and its time counts.",
				"A positive state that spans a factor of 100, or falls for ever, is fitted in its logarithm. A state " +
					"without a bound is cut off, further out as the nodes rise, and the cut can outweigh the fit's error.",
				"In continuous time, `even-grid` is the usual upwind script, whose grid ends with the ranges. A rough " +
					"solve gives every other method its domain and its start.",
			},
		},
		Details: append([]report.Block{adviceTable(ours), remark}, errorTables(r)...),
	}
}

func (e entry) in(r replicate.Results) replicate.Results {
	return r.Where(replicate.Is(modelParameter, e.name))
}

func soonestTable(r replicate.Results) report.Table {
	table := report.Table{
		Caption: "The quickest method and size within each error:",
		Header:  append([]string{"Model", "Solution"}, trial.SoonestHeader...),
	}
	for _, e := range entries {
		table.Rows = append(table.Rows, append([]string{describe.Code(e.name), string(e.shape)}, trial.Soonest(e.in(r))...))
	}
	return table
}

func precisionFigure(name, which string, r replicate.Results, shapes ...shape) report.Figure {
	figure := report.Figure{
		Name:    name,
		Title:   "Error against time on the models " + which,
		Caption: "The models " + which + ".",
	}
	if slices.Contains(shapes, kinked) { // the first figure
		figure.Caption += " " + trial.FigureKey
	}
	for _, e := range entries {
		if slices.Contains(shapes, e.shape) {
			figure.Panels = append(figure.Panels, trial.Panel(e.name, e.in(r)))
		}
	}
	return figure
}

func errorTables(r replicate.Results) []report.Block {
	var blocks []report.Block
	for _, e := range entries {
		blocks = append(blocks, trial.ErrorTable("The errors on "+describe.Code(e.name)+":", e.in(r)))
	}
	return blocks
}

// An advice is one that the papers give, with two methods that differ in nothing else.
type advice struct {
	subject, verb   string
	taken, declined string
}

var advices = []advice{
	{subject: "slopes", verb: "pay", taken: "schumaker-hermite", declined: "schumaker"},
	{subject: "shape preservation", verb: "pays", taken: "schumaker", declined: "cubic"},
	{subject: "polynomials", verb: "pay", taken: "chebyshev", declined: "cubic"},
}

// clearGain is the factor by which an error must fall for an advice to pay, or rise for it to cost.
const clearGain = 2

// gain returns the factor by which taking an advice divides the error on one model, at the median of the sizes that
// both methods have. An error counts as at most 1, which is also that of a method that diverges.
func (a advice) gain(r replicate.Results) float64 {
	counted := func(cell replicate.Record) float64 {
		if !cell.Status.HasValue() {
			return 1
		}
		return min(max(cell.Value, trial.LeastError), 1)
	}
	var logs []float64
	for _, taken := range r.Method(a.taken).Records {
		for _, declined := range r.Method(a.declined).Where(taken.Case...).Records {
			logs = append(logs, math.Log(counted(declined)/counted(taken)))
		}
	}
	return math.Exp(describe.SummaryOf(logs).Median)
}

// A tally counts the models on which an advice pays, and those on which it costs.
type tally struct{ pays, costs, of int }

func (a advice) atKinks(r replicate.Results) (t tally) {
	for _, e := range entries {
		if e.shape != kinked {
			continue
		}
		t.of++
		gain := a.gain(e.in(r))
		if gain >= clearGain {
			t.pays++
		}
		if gain <= 1.0/clearGain {
			t.costs++
		}
	}
	return t
}

// verdict says that an advice survives if it pays on most models, and that it does not unless it pays on more than
// it costs.
func (a advice) verdict(t tally) string {
	switch {
	case 2*t.pays > t.of:
		return a.subject + " still " + a.verb
	case t.pays > t.costs:
		return a.subject + " " + a.verb + " only at times"
	}
	return a.subject + " no longer " + a.verb
}

func adviceFinding(r replicate.Results) string {
	var verdicts, counts []string
	var models int
	for _, a := range advices {
		t := a.atKinks(r)
		models = t.of
		verdicts = append(verdicts, a.verdict(t))
		counts = append(counts, fmt.Sprintf("`%s` beats `%s` on %d and loses on %d", a.taken, a.declined, t.pays, t.costs))
	}
	return fmt.Sprintf("**At a kink, %s.** Of %d such models, counting a factor of %d in the error on equal nodes, %s.",
		describe.List(verdicts), models, clearGain, strings.Join(counts, "; "))
}

func adviceTable(r replicate.Results) report.Table {
	table := report.Table{
		Caption: fmt.Sprintf("The factor by which each of the papers' advices divides the error, at the median of the "+
			"sizes that both methods have. Errors count as between %g and 1, and a divergence as 1. An advice pays on a "+
			"model from a factor of %d, and costs from its inverse. It still pays at a kink if it does on most kinked "+
			"models, and no longer pays unless it pays on more of them than it costs.", trial.LeastError, clearGain),
		Header: []string{"Model", "Solution"},
	}
	for _, a := range advices {
		table.Header = append(table.Header, fmt.Sprintf("%s: `%s` for `%s`", a.subject, a.taken, a.declined))
	}
	for _, e := range entries {
		if e.states != 1 || e.shape == motion {
			continue
		}
		row := []string{describe.Code(e.name), string(e.shape)}
		for _, a := range advices {
			row = append(row, describe.Times(a.gain(e.in(r))))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// reachFinding counts the models that some method solves, and the kinked ones that a fit on given nodes does.
func reachFinding(r replicate.Results) string {
	const target = 1e-4
	within := func(r replicate.Results) bool { return describe.Summarize(r, describe.Ours).Least <= target }
	var missed []string
	var kinks, byFits int
	for _, e := range entries {
		own := e.in(r)
		if !within(own) {
			missed = append(missed, describe.Code(e.name))
		}
		if e.shape != kinked {
			continue
		}
		kinks++
		if within(describe.Filter(own, byThePapers)) {
			byFits++
		}
	}
	lead := fmt.Sprintf("Each of the %d textbook models is solved to 1e-4", len(entries))
	if missed != nil {
		lead = "No method reaches 1e-4 on " + describe.List(missed)
	}
	return fmt.Sprintf("**%s.** At the sizes that we run, the papers' methods get there on %d of the %d with a kink.",
		lead, byFits, kinks)
}

// byThePapers reports whether a cell's method is one of theirs.
func byThePapers(cell replicate.Record) bool {
	return !slices.Contains([]string{solver.Auto, "egm", sparse}, cell.Method)
}
