package scenarios

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

func reportPortfolioTree(r replicate.Results) report.Section {
	gamma := r.First().Case.Text("gamma")
	base := r.Where(replicate.Is("gamma", gamma))
	figure := report.Figure{
		Name: "portfolio-allocations", Title: "Optimal holdings and value against wealth at each stage",
		Caption: fmt.Sprintf("The exact solution at γ = %s, over the wealth that each stage can reach (Figure 1 of Judd and Cai 2011). "+
			"Where the bond holding reaches zero the investor would like to borrow, and the policy has a kink.", gamma),
	}
	for _, y := range [][2]string{{"bond", "money in the bond"}, {"stock", "money in the stock"}, {"value", "expected utility"}} {
		panel := report.Panel{X: report.Axis{Label: "wealth"}, Y: report.Axis{Label: y[1]}}
		for _, stage := range base.Cases("t") {
			s := along(base.Where(stage...).Metric(y[0]), "t = "+stage.Text("t"), "wealth", ourValue)
			s.Look = report.Dense
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	kkt := r.Metric("kkt")
	return report.Section{Blocks: []report.Block{
		report.Text("An investor splits wealth between a bond that pays 4% and a stock that loses 10% or gains 40% with equal odds, " +
			"for six periods, without borrowing or shorting, to maximise the expected power utility of final wealth above 0.2. " +
			"What is the exact policy, against which the next two experiments are scored?"),
		report.Text(fmt.Sprintf("We solve for the holdings at every node of the tree of returns. "+
			"Over %d such trees the optimality conditions hold to %s or better. The paper prints no numbers for this figure.",
			len(kkt.Records), atMost(summarize(kkt, ourValue).most, 1e-14))),
		figure,
		heading(assumedHeading),
		report.List{"The paper's tree formulas multiply amounts of money by wealth once more. We use its equation (4): next wealth is the sum of each holding times its return."},
	}}
}

// errorPanels draws pointwise errors against wealth, a panel for each stage.
func errorPanels(r replicate.Results, y report.Axis, offset float64) (panels []report.Panel) {
	for _, stage := range r.Cases("t") {
		panel := report.Panel{Title: "t = " + stage.Text("t"), X: report.Axis{Label: "wealth"}, Y: y}
		for _, trace := range r.Where(stage...).Traces {
			s := report.Series{Label: trace.Method, Look: report.Dense, X: trace.X}
			for _, e := range trace.Y {
				s.Y = append(s.Y, offset+e)
			}
			panel.Series = append(panel.Series, s)
		}
		panels = append(panels, panel)
	}
	return panels
}

func reportPortfolioLinear(r replicate.Results) report.Section {
	// The gap to the naive model, solved exactly, rounded up to a power of ten.
	gap := func(methods ...string) string {
		most := summarize(r.Method(methods...), func(record replicate.Record) float64 {
			return math.Abs(ourValue(record) - ourValue(r.Method("linear").Where(record.Case...).First()))
		}).most
		return atMost(most, 1e-12)
	}
	errs := summarize(r.Method("linear"), ourValue)
	return report.Section{
		Findings: []string{fmt.Sprintf("**The min-function is another way to pose the same problem.** With 100 linear pieces the largest stock error is %.1f%% to %.0f%%, "+
			"depending on the stage, and the naive, min-function and convex-set formulations give it to within %s.",
			100*errs.least, 100*errs.most, gap("min-function", "convex-set"))},
		Blocks: []report.Block{
			report.Text("A piecewise linear value function has kinks that can stop a smooth optimiser. " +
				"Judd and Cai (2011) remove them with constraints, in a min-function or a convex set: does that make the policy more accurate?"),
			methodTable("Largest relative error of the stock holding over the 100 nodes of each stage. The paper shows only a figure.", r, firstValue(4), "t"),
			report.Figure{
				Name: "portfolio-linear", Title: "Errors of the stock holding with piecewise linear value functions",
				Caption: "Relative errors of the stock holding (Figure 2 of the paper). The four methods lie on top of one another.",
				Panels:  errorPanels(r, report.Axis{Label: "1e-6 + relative error", Log: true, Shared: true}, 1e-6),
			},
			heading(assumedHeading),
			report.List{
				"The last stage uses the utility function itself, not a fit of it.",
				"The paper's convex-set model has an inequality that lets every state claim the top node's value. We use the equality of Judd's (2020) slides.",
				"`linear` maximises the naive model exactly. `linear-smooth` gives it to our quasi-Newton method at a tolerance of 1e-8, in place of the paper's NPSOL.",
			},
			heading("Why the figure differs"),
			report.Text(fmt.Sprintf("The paper finds the min-function more accurate than the naive model. For concave data the three models have one solution, "+
				"so any gap belongs to the optimiser and not to the model. Ours leaves little of one: the largest errors of `linear-smooth` are within %s of the exact maximiser's.",
				gap("linear-smooth"))),
		},
	}
}

func reportPortfolioHermite(r replicate.Results) report.Section {
	r = r.Metric(bondError.Name)
	paperFits := []string{"chebyshev", "chebyshev-hermite", "rational"}
	table := report.Table{
		Caption: "Table 1 of the paper: the largest error of the bond holding at t = 0 with the rational spline, as a share of wealth.",
		Header:  []string{"γ", "Nodes", "Printed", "Ours", "Verdict"},
	}
	var differences report.List
	for _, cell := range printed(r).Records {
		ours := shown(cell, 3)
		if cell.Status.HasValue() && cell.Value < 1e-12 {
			ours = "below 1e-12"
		}
		table.Rows = append(table.Rows, []string{cell.Case.Text("gamma"), cell.Case.Text("nodes"), cell.Published, ours, string(cell.Verdict)})
		if cell.Verdict != replicate.Reproduced {
			differences = append(differences, fmt.Sprintf("At γ = %s we get %s against a printed %s. We have not found the cause. "+
				"An error this small is near the tolerance of an ordinary optimiser, such as the paper's, and its figure adds 1e-6 to every error.",
				cell.Case.Text("gamma"), shown(cell, 2), cell.Published))
		}
	}
	worstStage := func(r replicate.Results) string { return aboveRounding(worstOf(r)) }
	worst := func(method string, gamma, nodes int) string {
		return worstStage(r.Method(method).Where(replicate.Is("gamma", gamma), replicate.Is("nodes", nodes)))
	}
	axis := report.Axis{Label: "1e-6 + error / wealth", Log: true, Shared: true}
	return report.Section{
		Findings: []string{fmt.Sprintf("**Cai and Judd's table replicates in %d of %d cells, but the rational spline's lead depends on the case.** "+
			"At their γ = 2 with 10 nodes its worst error is %s against Chebyshev-Hermite's %s. At γ = 4 with 40 nodes it is %s against %s.",
			countVerdicts(r, replicate.Reproduced), len(table.Rows),
			worst("rational", 2, 10), worst("chebyshev-hermite", 2, 10), worst("rational", 4, 40), worst("chebyshev-hermite", 4, 40))},
		Blocks: []report.Block{
			report.Text("The maximisation step yields the value function's slope for free, as the shadow price of wealth. " +
				"Cai and Judd (2012) fit levels and slopes with a rational spline that stays concave: how much accuracy does that buy over Chebyshev polynomials?"),
			table,
			report.Figure{
				Name: "portfolio-hermite", Title: "Errors of the bond holding with Chebyshev, Chebyshev-Hermite and rational fits",
				Caption: "Errors of the bond holding at γ = 2 with 10 nodes (Figure 1 of the paper, which also adds 1e-6).",
				Panels:  errorPanels(r.Method(paperFits...), axis, 1e-6),
			},
			methodTable("The largest error over all stages. The rational spline is exact for the utility function at γ = 2, which flatters it there. "+
				"At γ = 0.5 the investor holds no bonds, and any increasing fit finds that.", r.Method(paperFits...), worstStage, "gamma", "nodes"),
			heading(assumedHeading),
			report.List{
				"The last stage uses the utility function itself, not a fit of it. This was inferred from the printed digits.",
				"The paper does not say where it measures the error. We take 401 equally spaced levels of wealth.",
				"Chebyshev fits lose concavity, so we scan for the global maximum. A local optimiser would give them other errors.",
			},
			heading(differsHeading), differences,
		},
		Details: []report.Block{
			report.Text("The largest error of the bond holding, as a share of wealth, for every fit."),
			methodTable("At t = 0:", r.Where(replicate.Is("t", 0)), worstStage, "gamma", "nodes"),
			methodTable("Over all stages:", r, worstStage, "gamma", "nodes"),
		},
	}
}
