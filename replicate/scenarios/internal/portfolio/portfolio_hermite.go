package portfolio

import (
	_ "embed"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed portfolio_hermite.csv
var hermiteTable string

// Hermite is Table 1 and Figure 1 of Cai and Judd (2012), with every other fit beside theirs.
func Hermite(methods solver.Registry) replicate.Scenario {
	rows := func(gamma float64, nodes ...int) []replicate.Case {
		return replicate.Grid(replicate.Vary("gamma", gamma), replicate.Vary("nodes", nodes...), fittedStages)
	}
	s := bondExperiment{
		kind:  riskAversion,
		model: paperModel,
		cases: slices.Concat(rows(0.5, 10), rows(2, 10), rows(4, 10, 20, 40), rows(6, 20, 40), rows(8, 10, 20, 40)),
		drawn: replicate.Case{replicate.Is("gamma", 2), replicate.Is("nodes", 10)},
	}.scenario(methods)
	s.Name = "portfolio-hermite"
	s.Title = "Portfolio: Hermite and shape-preserving fits"
	s.Headline = true
	s.Published = score.Published(hermiteTable)
	s.Report = reportHermite
	return s
}

func worstStage(r replicate.Results) string { return describe.AboveRounding(describe.Worst(r)) }

func reportHermite(r replicate.Results) report.Section {
	r = r.Metric(bondError.Name)
	paperFits := r.Method("chebyshev", "chebyshev-hermite", "rational")
	return report.Section{
		Findings: []string{hermiteFinding(r)},
		Blocks: []report.Block{
			report.Text("The maximisation step yields the value function's slope for free, as the shadow price of wealth. " +
				"Cai and Judd (2012) fit levels and slopes with a rational spline that stays concave: " +
				"how much accuracy does that buy over Chebyshev polynomials?"),
			printedBondErrors(r),
			report.Figure{
				Name:    "portfolio-hermite",
				Title:   "Errors of the bond holding at each stage t, at γ = 2 with 10 nodes",
				Caption: "Errors of the bond holding at γ = 2 with 10 nodes (Figure 1 of the paper, which also adds 1e-6).",
				Panels:  errorPanels(paperFits, "error / wealth"),
			},
			describe.MethodTable("The largest error over all stages."+easyCases(paperFits), paperFits, worstStage,
				"gamma", "nodes"),
			describe.Assumed,
			report.List{
				"The last stage uses the utility function itself, not a fit of it. This was inferred from the printed digits.",
				"The paper does not say where it measures the error. We take 401 equally spaced levels of wealth.",
				"Chebyshev fits lose concavity, so we scan for the global maximum. " +
					"A local optimiser would give them other errors.",
			},
			describe.Differs,
			hermiteDifferences(r),
		},
		Details: []report.Block{
			report.Text("The largest error of the bond holding, as a share of wealth, for every fit."),
			describe.MethodTable("At t = 0:", r.Where(replicate.Is("t", 0)), worstStage, "gamma", "nodes"),
			describe.MethodTable("Over all stages:", r, worstStage, "gamma", "nodes"),
		},
	}
}

func printedBondErrors(r replicate.Results) report.Table {
	table := report.Table{
		Caption: "Table 1 of the paper: the largest error of the bond holding at t = 0 with the rational spline, " +
			"as a share of wealth.",
		Header: []string{"γ", "Nodes", "Printed", "Ours", "Verdict"},
	}
	for _, cell := range describe.Printed(r).Records {
		ours := describe.ShownAbove(cell, 3, describe.Rounding)
		row := []string{cell.Case.Text("gamma"), cell.Case.Text("nodes"), cell.Published, ours, string(cell.Verdict)}
		describe.MarkPrinted(&table, slices.Index(table.Header, "Ours"), cell)
		table.Rows = append(table.Rows, row)
	}
	return table
}

// hermiteFinding sets the rational spline's worst stage against Chebyshev-Hermite's, in the paper's
// own case and in a harder one.
func hermiteFinding(r replicate.Results) string {
	worst := func(method string, gamma, nodes int) replicate.Record {
		return describe.Worst(r.Method(method).Where(replicate.Is("gamma", gamma), replicate.Is("nodes", nodes)))
	}
	own, ownRival := worst("rational", 2, 10), worst("chebyshev-hermite", 2, 10)
	hard, hardRival := worst("rational", 4, 40), worst("chebyshev-hermite", 4, 40)
	leadsInOwn := describe.Ratio(ownRival, own).Least() >= describe.Alike
	leadsInHard := describe.Ratio(hardRival, hard).Least() >= describe.Alike
	lead := "the rational spline's lead depends on the case"
	if leadsInOwn == leadsInHard {
		lead = describe.Either(leadsInOwn, "the rational spline keeps its lead", "the rational spline has no lead")
	}
	return fmt.Sprintf("**Cai and Judd's table %s, and %s.** "+
		"At their γ = 2 with 10 nodes its worst error is %s against Chebyshev-Hermite's %s. "+
		"At γ = 4 with 40 nodes it is %s against %s.",
		describe.Replicates(describe.Printed(r), "cells"), lead,
		describe.AboveRounding(own), describe.AboveRounding(ownRival),
		describe.AboveRounding(hard), describe.AboveRounding(hardRival))
}

func easyCases(r replicate.Results) string {
	text := " The rational spline is exact for the utility function at γ = 2, which flatters it there."
	if describe.Largest(r.Where(replicate.Is("gamma", 0.5))) < describe.Rounding {
		text += " At γ = 0.5 the investor holds no bonds, and each of these fits finds that."
	}
	return text
}

func hermiteDifferences(r replicate.Results) report.List {
	var items report.List
	for _, cell := range describe.Printed(r).Records {
		if cell.Verdict == replicate.Reproduced {
			continue
		}
		item := fmt.Sprintf("At γ = %s we get %s against a printed %s. We have not found the cause.",
			cell.Case.Text("gamma"), describe.Shown(cell, 2), cell.Published)
		if max(describe.Ours(cell), describe.Theirs(cell)) < describe.Far*plotOffset {
			item += " An error this small is near the tolerance of an ordinary optimiser, such as the paper's, " +
				"and its figure adds 1e-6 to every error."
		}
		items = append(items, item)
	}
	if items == nil {
		return report.List{"None does."}
	}
	return items
}
