package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func calibration(c replicate.Case) string {
	return fmt.Sprintf("β = %s, γ = %s", c.Text("beta"), c.Text("gamma"))
}

// lectureTable has the lecture's layout: a row for each method and n, and a
// column for each β and γ.
func lectureTable(caption string, r replicate.Results, cell func(replicate.Record) string) report.Table {
	columns := r.Cases("beta", "gamma")
	table := report.Table{Caption: caption, Header: []string{"Method", "n"}}
	for _, c := range columns {
		table.Header = append(table.Header, calibration(c))
	}
	for _, method := range r.Methods() {
		for _, size := range r.Method(method).Cases("n") {
			row, inRow := []string{code(method), size.Text("n")}, r.Method(method).Where(size...)
			for _, c := range columns {
				row = append(row, cell(inRow.Where(c...).First()))
			}
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

func growthFigure(r replicate.Results) report.Figure {
	figure := report.Figure{
		Name: "growth-errors", Title: "Error of the value function against the number of intervals",
		Caption: "The value error of the main methods, run to convergence and scored against the exact solution. A cell that diverges has no point.",
	}
	for _, c := range r.Cases("beta", "gamma") {
		figure.Panels = append(figure.Panels, report.Panel{
			Title: calibration(c), Series: byMethod(r.Where(c...), "n"),
			X: report.Axis{Label: "intervals, n", Log: true}, Y: report.Axis{Label: "value error", Log: true, Shared: true},
		})
	}
	return figure
}

// discreteTable sets each printed discrete cell beside ours at ten times its n,
// and counts those whose leading digits agree.
func discreteTable(r replicate.Results) (table report.Table, sameDigits int, exponents summary) {
	tenfold := func(cell replicate.Record) replicate.Record {
		return r.Where(cell.Case.With(replicate.Is("n", 10*cell.Case.Int("n")))...).First()
	}
	table = lectureTable("The printed discrete rows beside ours at **ten times** their n:", printed(r), func(cell replicate.Record) string {
		ours := shown(tenfold(cell), 2)
		if digits, _, _ := strings.Cut(ours, "e"); strings.HasPrefix(cell.Published, digits+"e") {
			sameDigits++
		}
		return cell.Published + " / " + ours
	})
	return table, sameDigits, summarize(printed(r), func(cell replicate.Record) float64 {
		return math.Round(math.Log10(printedValue(cell) / ourValue(tenfold(cell))))
	})
}

// growthMisses describes the fitted cells that are not reproduced: each row that
// is off by more than a factor of two, then the rest together.
func growthMisses(fitted replicate.Results) (items report.List) {
	var near replicate.Results
	for _, method := range fitted.Methods() {
		for _, size := range fitted.Method(method).Cases("n") {
			var far replicate.Results
			var where []string
			for _, cell := range fitted.Method(method).Where(size...).Records {
				if cell.Verdict == replicate.Within2x {
					near.Records = append(near.Records, cell)
				} else if cell.Verdict != replicate.Reproduced {
					far.Records, where = append(far.Records, cell), append(where, calibration(cell.Case))
				}
			}
			if len(where) > 0 {
				items = append(items, fmt.Sprintf("`%s` with n = %s is printed %s times larger than ours at %s. We have not found the cause.", method, size.Text("n"),
					summarize(far, func(r replicate.Record) float64 { return 1 / overPrinted(r) }).span(), strings.Join(where, "; ")))
			}
		}
	}
	gap := summarize(near, func(r replicate.Record) float64 { return 100 * math.Abs(overPrinted(r)-1) })
	return append(items, fmt.Sprintf("The other %d fitted cells in bold are off by %.0f%% at the median and %.0f%% at most. "+
		"The lecture's optimiser and stopping rule are unknown.", len(near.Records), gap.median, gap.most))
}

func reportGrowthTable(r replicate.Results, plotted []string) report.Section {
	values := r.Metric("value_error")
	exact, lecture := values.Where(replicate.Is("protocol", "converged")), values.Where(replicate.Is("protocol", "published"))
	main := exact.Method(append(plotted, "discrete", "chebyshev-newton")...)
	fits := slices.DeleteFunc(r.Methods(), func(m string) bool { return m == "discrete" })
	fitted, fittedExact := printed(lecture.Method(fits...)), printed(exact.Method(fits...))

	protocols := report.Table{Header: []string{"Protocol", "Stops", "Truth", "Fitted cells", "Reproduced", "Reproduced or within 2x"}}
	addProtocol := func(cells replicate.Results, description ...string) {
		protocols.Rows = append(protocols.Rows, append(description, strconv.Itoa(len(cells.Records)),
			strconv.Itoa(countVerdicts(cells, replicate.Reproduced)), strconv.Itoa(countVerdicts(cells, replicate.Reproduced, replicate.Within2x))))
	}
	addProtocol(fitted, "`published`", fmt.Sprintf("after %d steps at most", publishedSteps), fmt.Sprintf("a grid of %d intervals", truthIntervals))
	addProtocol(fittedExact, "`converged`", "at a relative change of 1e-13", "the exact solution")

	var divergences report.List
	for _, cell := range main.Records {
		if cell.Status == replicate.Diverged {
			divergences = append(divergences, fmt.Sprintf("`%s`, n = %s, %s (%s).", cell.Method, cell.Case.Text("n"), calibration(cell.Case), cell.Note))
		}
	}
	discrete, sameDigits, exponents := discreteTable(lecture.Method("discrete"))
	discreteCells := len(printed(lecture.Method("discrete")).Records)
	twoDigits := func(cell replicate.Record) string { return beside(cell, shown(cell, 2)) }

	s := report.Section{
		Caveat: "The growth row counts the `published` protocol, whose settings were inferred from the printed digits. Its section shows `converged` beside it.",
		Findings: []string{fmt.Sprintf("**Judd's growth table replicates in %d of its %d fitted cells, and its discrete rows appear to be misprinted.** "+
			"%d of their %d cells have the digits of a grid ten times finer, with exponents %.0f to %.0f too high.",
			countVerdicts(fitted, replicate.Reproduced), len(fitted.Records), sameDigits, discreteCells, exponents.least, exponents.most)},
		Blocks: []report.Block{
			report.Text("Judd (2005) solves a deterministic growth model by value iteration with a discrete grid, splines and polynomials. " +
				"How close does each come to the true value function, for a given number of nodes?"),
			lectureTable("The lecture's table under the `published` protocol: the root mean square error of the value on [0.7, 1.3], in units of consumption. "+
				besideKey+", with ours in bold where a printed digit differs. DNC means that it did not converge.", printed(lecture), twoDigits),
			report.Text("Some printed errors reflect early stopping or an inexact truth, and not the fit. So we run the table under two protocols:"),
			protocols,
			growthFigure(main),
			heading(assumedHeading),
			report.Text("The lecture prints the table without the model. Utility, production, the capital share of 0.25 and the domain [0.4, 1.6] agree with public code " +
				"that cites Judd and Solnick (1994). **Everything else was inferred by matching the printed digits:**"),
			report.List{
				"n counts intervals, and the error is that of the value in units of consumption, not that of the policy.",
				"Iteration starts from the value of keeping capital constant.",
				"The cubic spline's end slopes are the shadow prices, and Schumaker's estimated slopes are weighted by chord length.",
				"The step limit and the grid truth of the `published` protocol.",
			},
			heading(differsHeading),
			append(growthMisses(fitted), "The discrete rows have the digits of a grid ten times finer, as the further tables show."),
			report.Text("Run to convergence, these cells of the main methods diverge. A polynomial that has lost its shape can settle on a positive value function although every payoff is negative, " +
				"which a stopping rule alone would accept. Where the lecture prints a number for one, it matches the unfinished run."),
			divergences,
		},
		Details: []report.Block{
			discrete,
			lectureTable("The lecture's table under the `converged` protocol. "+besideKey+", with ours in bold where a printed digit differs.", printed(exact), twoDigits),
		},
	}
	for _, metric := range growthMetrics[:4] {
		cell := func(cell replicate.Record) string { return shown(cell, 2) }
		if metric.Kind == replicate.Count {
			cell = wholeNumber
		}
		s.Details = append(s.Details, report.Heading{Level: 2, Text: code(metric.Name)},
			lectureTable("The "+metric.Doc+", under the `converged` protocol:", r.Metric(metric.Name).Where(replicate.Is("protocol", "converged")), cell))
	}
	return s
}
