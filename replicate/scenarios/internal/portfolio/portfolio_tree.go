package portfolio

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var treeMetrics = []replicate.Metric{
	{Name: "bond", Doc: "money in the bond", Kind: replicate.Invariant, Floor: 1e-11},
	{Name: "stock", Doc: "money in the stock", Kind: replicate.Invariant, Floor: 1e-11},
	{Name: "value", Doc: "expected utility", Kind: replicate.Invariant, Floor: 1e-11},
	{Name: "kkt", Doc: "largest violation of an optimality condition in the tree", Floor: 1e-12},
}

// Tree is the exact solution itself.
func Tree() replicate.Scenario {
	var cases []replicate.Case
	for t := range 6 {
		cases = append(cases, treeCases(2, t, 21)...)
	}
	for _, gamma := range []float64{0.5, 4, 6, 8} {
		cases = append(cases, treeCases(gamma, 0, 3)...)
	}
	return replicate.Scenario{
		Name:       "portfolio-tree",
		Title:      "Portfolio: the exact allocations",
		Headline:   true,
		Parameters: []replicate.Parameter{riskAversion, stage, replicate.Real("wealth", "wealth at that stage")},
		Metrics:    treeMetrics,
		Check:      func(c replicate.Case) error { return remainingModel(c).Check(c.Float("wealth")) },
		Methods:    []replicate.Method{{Name: "tree", Cases: cases, Solve: solveTree}},
		Report:     reportTree,
	}
}

// treeCases spreads some points over the wealth that a stage can reach.
func treeCases(gamma float64, t, points int) []replicate.Case {
	wealth := approx.Uniform(wealthRange(reference.Paper(gamma), t), points)
	for i, w := range wealth {
		wealth[i] = math.Round(w*1e10) / 1e10 // 0.81, not 0.8100000000000001
	}
	return replicate.Grid(replicate.Vary("gamma", gamma), replicate.Vary("t", t), replicate.Vary("wealth", wealth...))
}

func remainingModel(c replicate.Case) reference.Model { return paperModel(c).From(c.Int("t")) }

func solveTree(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	s, err := remainingModel(c).Solve(ctx, c.Float("wealth"))
	if err != nil {
		return nil, err
	}
	if !s.Converged { // a reference that cannot be verified is a failure, not a finding
		return nil, fmt.Errorf("the KKT residual is %.2g", s.KKT)
	}
	return score.Known(treeMetrics, s.Bond, s.Stocks[0], s.Value, s.KKT), nil
}

func reportTree(r replicate.Results) report.Section {
	kkt := r.Metric("kkt")
	return report.Section{Blocks: []report.Block{
		report.Text("An investor splits wealth between a bond that pays 4% and a stock that loses 10% or gains 40% " +
			"with equal odds, for six periods, without borrowing or shorting, to maximise the expected power utility " +
			"of final wealth above 0.2. What is the exact policy, against which the next two experiments are scored?"),
		report.Text(fmt.Sprintf("We solve for the holdings at every node of the tree of returns. "+
			"Over %d such trees the optimality conditions hold to %s or better. The paper prints no numbers for this figure.",
			len(kkt.Records), describe.AtMost(describe.Summarize(kkt, describe.Ours).Most, 1e-14))),
		treeFigure(r),
		describe.Assumed,
		report.List{"The paper's tree formulas multiply amounts of money by wealth once more. " +
			"We use its equation (4): next wealth is the sum of each holding times its return."},
	}}
}

func treeFigure(r replicate.Results) report.Figure {
	gamma := r.First().Case.Text("gamma")
	drawn := r.Where(replicate.Is("gamma", gamma))
	figure := report.Figure{
		Name:  "portfolio-allocations",
		Title: "Optimal holdings and value against wealth at each stage",
		Caption: "The exact solution at γ = " + gamma + ", over the wealth that each stage can reach " +
			"(Figure 1 of Judd and Cai 2011).",
	}
	bonds := describe.Summarize(drawn.Metric("bond"), describe.Ours)
	if bonds.Least <= describe.Rounding && bonds.Most > describe.Rounding {
		figure.Caption += " Where the bond holding reaches zero the investor would like to borrow, and the policy has a kink."
	}
	for _, metric := range treeMetrics[:3] {
		panel := report.Panel{X: report.Axis{Label: "wealth"}, Y: report.Axis{Label: metric.Doc}}
		for _, t := range drawn.Cases("t") {
			s := describe.Along(drawn.Where(t...).Metric(metric.Name), "t = "+t.Text("t"), "wealth", describe.Ours)
			s.Look = report.Dense
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
