package growth

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// A tableResults sorts the value errors of growth-table into what its report speaks of.
type tableResults struct {
	lecture, exact      replicate.Results // every method, under each protocol
	fitted, fittedExact replicate.Results // the printed cells of the fits, likewise
	discrete            replicate.Results // under the lecture's protocol
	main                replicate.Results // the methods that are drawn, run to convergence
}

func sortTable(r replicate.Results, plotted []string) tableResults {
	values := r.Metric(valueError.Name)
	fits := slices.DeleteFunc(r.Methods(), func(method string) bool { return method == "discrete" })
	t := tableResults{lecture: values.Where(asPublished), exact: values.Where(converged)}
	t.fitted = describe.Printed(t.lecture.Method(fits...))
	t.fittedExact = describe.Printed(t.exact.Method(fits...))
	t.discrete = t.lecture.Method("discrete")
	t.main = t.exact.Method(plotted...)
	return t
}

const boldKey = describe.BesideKey + ", with ours in bold where a printed digit differs."

func reportTable(r replicate.Results, plotted []string) report.Section {
	t := sortTable(r, plotted)
	tenfold := compareTenfold(t.discrete)
	beside := func(cell replicate.Record) string { return describe.Beside(cell, describe.Shown(cell, 2)) }
	s := report.Section{
		Caveat: "The growth row counts the `published` protocol, whose settings were inferred from the printed digits. " +
			"Its section shows `converged` beside it.",
		Findings: []string{tableFinding(t, tenfold)},
		Blocks: []report.Block{
			report.Text("Judd (2005) solves a deterministic growth model by value iteration with a discrete grid, splines " +
				"and polynomials. How close does each come to the true value function, for a given number of nodes?"),
			lectureTable("The lecture's table under the `published` protocol: the root mean square error of the value "+
				"on [0.7, 1.3], in units of consumption. "+boldKey+" DNC means that it did not converge.",
				describe.Printed(t.lecture), beside),
			protocolText(t),
			protocolTable(t),
			tableFigure(t.exact.Method(describe.Printed(t.lecture).Methods()...)),
			describe.Assumed,
			report.Text("The lecture prints the table without the model. Utility, production, the capital share of 0.25 " +
				"and the domain [0.4, 1.6] agree with public code that cites Judd and Solnick (1994). " +
				"**Everything else was inferred by matching the printed digits:**"),
			report.List{
				"n counts intervals, and the error is that of the value in units of consumption, not that of the policy.",
				"Iteration starts from the value of keeping capital constant.",
				"The cubic spline's end slopes are the shadow prices, " +
					"and Schumaker's estimated slopes are weighted by chord length.",
				"The step limit and the grid truth of the `published` protocol.",
			},
			describe.Differs,
			append(fittedMisses(t.fitted), tenfold.remark()),
		},
		Details: []report.Block{
			tenfold.table,
			lectureTable("The lecture's table under the `converged` protocol. "+boldKey, describe.Printed(t.exact), beside),
		},
	}
	s.Blocks = append(s.Blocks, divergences(t)...)
	s.Details = append(s.Details, metricTables(r.Where(converged))...)
	return s
}

func calibration(c replicate.Case) string {
	return fmt.Sprintf("β = %s, γ = %s", c.Text("beta"), c.Text("gamma"))
}

// lectureTable has the lecture's layout: a row for each method and n, and a column for each β and γ.
func lectureTable(caption string, r replicate.Results, cell func(replicate.Record) string) report.Table {
	columns := r.Cases("beta", "gamma")
	table := report.Table{Caption: caption, Header: []string{"Method", "n"}}
	for _, c := range columns {
		table.Header = append(table.Header, calibration(c))
	}
	for _, method := range r.Methods() {
		for _, size := range r.Method(method).Cases("n") {
			inRow := r.Method(method).Where(size...)
			row := []string{describe.Code(method), size.Text("n")}
			for _, c := range columns {
				record := inRow.Where(c...).First()
				describe.MarkPrinted(&table, len(row), record)
				row = append(row, cell(record))
			}
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

func metricTables(r replicate.Results) []report.Block {
	var blocks []report.Block
	for _, metric := range []replicate.Metric{valueError, policyError, eulerError, iterations} {
		cell := func(cell replicate.Record) string { return describe.Shown(cell, 2) }
		if metric.Kind == replicate.Count {
			cell = describe.WholeNumber
		}
		table := lectureTable("The "+metric.Doc+", under the `converged` protocol:", r.Metric(metric.Name), cell)
		table.Printed = nil // it shows ours alone
		blocks = append(blocks, report.Heading{Level: 2, Text: describe.Code(metric.Name)}, table)
	}
	return blocks
}

func tableFigure(r replicate.Results) report.Figure {
	figure := report.Figure{
		Name:  "growth-errors",
		Title: "Growth model: error of the value function against the number of intervals",
		Caption: "The value error of the lecture's methods, run to convergence and scored against the exact solution. " +
			"A cell that diverges has no point.",
	}
	for _, c := range r.Cases("beta", "gamma") {
		figure.Panels = append(figure.Panels, report.Panel{
			Title:  calibration(c),
			X:      report.Axis{Label: "intervals, n", Log: true},
			Y:      report.Axis{Label: "value error", Log: true, Shared: true},
			Series: describe.ByMethod(r.Where(c...), "n"),
		})
	}
	return figure
}

func protocolText(t tableResults) report.Text {
	reproduced := func(r replicate.Results) int { return describe.CountVerdicts(r, replicate.Reproduced) }
	if reproduced(t.fitted) > reproduced(t.fittedExact) {
		return "Some printed errors reflect early stopping or an inexact truth, and not the fit. " +
			"So we run the table under two protocols:"
	}
	return "We run the table under two protocols, and stopping early reproduces no more of it:"
}

func protocolTable(t tableResults) report.Table {
	row := func(name, stops, truth string, cells replicate.Results) []string {
		reproduced := describe.CountVerdicts(cells, replicate.Reproduced)
		near := describe.CountVerdicts(cells, replicate.Reproduced, replicate.Within2x)
		counts := []string{strconv.Itoa(len(cells.Records)), strconv.Itoa(reproduced), strconv.Itoa(near)}
		return append([]string{describe.Code(name), stops, truth}, counts...)
	}
	stepLimit := fmt.Sprintf("after %d steps at most", publishedSteps)
	gridTruth := fmt.Sprintf("a grid of %d intervals", truthIntervals)
	return report.Table{
		Header: []string{"Protocol", "Stops", "Truth", "Fitted cells", "Reproduced", "Reproduced or within 2x"},
		Rows: [][]string{
			row("published", stepLimit, gridTruth, t.fitted),
			row("converged", "at a relative change of 1e-13", "the exact solution", t.fittedExact),
		},
	}
}

// A tenfold sets each printed discrete cell beside ours at ten times its n.
type tenfold struct {
	table      report.Table
	cells      int
	reproduced int              // at their own n
	sameDigits int              // cells whose leading digits agree
	exponents  describe.Summary // by which the printed ones are larger
}

func compareTenfold(discrete replicate.Results) tenfold {
	finer := func(cell replicate.Record) replicate.Record {
		return discrete.Where(cell.Case.With(replicate.Is("n", 10*cell.Case.Int("n")))...).First()
	}
	printed := describe.Printed(discrete)
	t := tenfold{cells: len(printed.Records), reproduced: describe.CountVerdicts(printed, replicate.Reproduced)}
	for _, cell := range printed.Records {
		digits, _, _ := strings.Cut(describe.Shown(finer(cell), 2), "e")
		if strings.HasPrefix(cell.Published, digits+"e") {
			t.sameDigits++
		}
	}
	t.table = lectureTable("The printed discrete rows beside ours at **ten times** their n:", printed,
		func(cell replicate.Record) string { return cell.Published + " / " + describe.Shown(finer(cell), 2) })
	t.table.Printed = nil // the verdicts are of other cells
	t.exponents = describe.Summarize(printed, func(cell replicate.Record) float64 {
		return math.Round(math.Log10(describe.Theirs(cell) / describe.Ours(finer(cell))))
	})
	return t
}

// misprinted reports whether the finer grid explains nine cells in ten, and more than the printed one.
func (t tenfold) misprinted() bool {
	return 10*t.sameDigits >= 9*t.cells && t.sameDigits > t.reproduced
}

func (t tenfold) remark() string {
	return describe.Either(t.misprinted(),
		"The discrete rows have the digits of a grid ten times finer, as the further tables show.", "")
}

func tableFinding(t tableResults, discrete tenfold) string {
	table := "**Judd's growth table " + describe.Replicates(t.fitted, "fitted cells")
	if !discrete.misprinted() {
		return fmt.Sprintf("%s.** Of the %d cells of its discrete rows, %d are reproduced.", table, discrete.cells,
			discrete.reproduced)
	}
	return fmt.Sprintf("%s, and its discrete rows appear to be misprinted.** "+
		"%d of their %d cells have the digits of a grid ten times finer, with exponents %.0f to %.0f too high.",
		table, discrete.sameDigits, discrete.cells, discrete.exponents.Least, discrete.exponents.Most)
}

// fittedMisses describes the fitted cells that are not reproduced: each row that is off by more than
// a factor of two, then the rest together.
func fittedMisses(fitted replicate.Results) report.List {
	far := describe.Filter(fitted, func(cell replicate.Record) bool {
		return cell.Verdict.Rank() > replicate.Within2x.Rank()
	})
	var items report.List
	for _, method := range far.Methods() {
		for _, size := range fitted.Method(method).Cases("n") {
			items = append(items, rowMiss(far.Method(method).Where(size...)))
		}
	}
	near := describe.Filter(fitted, func(cell replicate.Record) bool { return cell.Verdict == replicate.Within2x })
	if len(near.Records) == 0 {
		return items
	}
	percent := describe.Summarize(near, func(r replicate.Record) float64 {
		return 100 * math.Abs(describe.OverPrinted(r)-1)
	})
	return append(items, fmt.Sprintf("The other %d fitted cells in bold are off by %.0f%% at the median "+
		"and %.0f%% at most. The lecture's optimiser and stopping rule are unknown.", len(near.Records), percent.Median, percent.Most))
}

// rowMiss describes the cells of one row that are far from the printed ones, if there are any.
func rowMiss(far replicate.Results) string {
	if len(far.Records) == 0 {
		return ""
	}
	var where []string
	for _, cell := range far.Records {
		where = append(where, calibration(cell.Case))
	}
	factor := describe.Summarize(far, func(r replicate.Record) float64 { return 1 / describe.OverPrinted(r) })
	text := fmt.Sprintf("`%s` with n = %s differs at %s", far.First().Method, far.First().Case.Text("n"),
		strings.Join(where, "; "))
	if !math.IsNaN(factor.Median) {
		text += ", where the printed error is " + factor.Span() + " times ours"
	}
	lost := describe.CountLost(far)
	if lost > 0 {
		text += fmt.Sprintf(", and ours diverges in %d of them", lost)
	}
	return text + ". We have not found the cause."
}

func divergences(t tableResults) []report.Block {
	diverged := describe.Filter(t.main, describe.Lost)
	if len(diverged.Records) == 0 {
		return []report.Block{report.Text("Run to convergence, no cell of the main methods diverges.")}
	}
	var cells report.List
	var unfinished replicate.Results // the same cells under the lecture's protocol, where it prints a number
	for _, cell := range diverged.Records {
		cells = append(cells, fmt.Sprintf("`%s`, n = %s, %s (%s).", cell.Method, cell.Case.Text("n"),
			calibration(cell.Case), cell.Note))
		if !math.IsNaN(describe.Theirs(cell)) {
			stopped := describe.Cell(t.lecture, cell.Method, cell.Metric, cell.Case.With(asPublished)...)
			unfinished.Records = append(unfinished.Records, stopped)
		}
	}
	text := "Run to convergence, these cells of the main methods diverge. A polynomial that has lost its shape " +
		"can settle on a positive value function although every payoff is negative, which a stopping rule alone would accept."
	if len(unfinished.Records) > 0 {
		text += fmt.Sprintf(" Where the lecture prints a number for one, the unfinished run is within 2x of it in %d of %d.",
			describe.CountVerdicts(unfinished, replicate.Reproduced, replicate.Within2x), len(unfinished.Records))
	}
	return []report.Block{report.Text(text), cells}
}
