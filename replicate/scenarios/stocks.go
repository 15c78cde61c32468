package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/report"
)

func portfolioStocks(fits []Fit) replicate.Scenario {
	metrics := []replicate.Metric{{Name: "stock_error", Doc: "largest error of a stock holding at t = 0, as a share of wealth, at 21 points", Floor: 1e-8}}
	var trees memo[float64, *treeTruth]
	s := replicate.Scenario{
		Name: "portfolio-stocks", Title: "A portfolio of two stocks",
		Parameters: []replicate.Parameter{riskAversion, portfolioNodes}, Metrics: metrics, Check: checkRiskAversion,
		Report: func(r replicate.Results) report.Section { return reportStocks(r, plotted(fits)) },
	}
	for _, fit := range fits {
		sizes := []int{10, 20, 40}
		if fit.Global && fit.Place == nil { // equally spaced nodes magnify rounding
			sizes = sizes[:2]
		}
		solve := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, scheme := portfolio.TwoStocks(c.Float("gamma")), fit.scheme(c.Int("nodes"))
			if fit.Fitter == (approx.Linear{}) {
				scheme.Formulation = vfi.MinFunction
			}
			return solvePortfolio(ctx, m, portfolioProblem(m), scheme, scheme.Nodes, 0, func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
				wealth, worst := approx.Uniform(wealthRange(m, 0), 21), 0.0
				exact, err := trees.get(c.Float("gamma"), func() (*treeTruth, error) { return solveTrees(ctx, m, 0, wealth) })
				for i := 0; i < len(wealth) && err == nil; i++ {
					var d vfi.Decision
					if d, err = plan.Stages[0].Decide(ctx, wealth[i]); err == nil {
						worst = max(worst, floats.Distance(d.Controls, exact.stocks[2*i:2*i+2], math.Inf(1))/wealth[i])
					}
				}
				return replicate.Outcome{Measures: measures(metrics, worst)}, err
			})
		}
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: replicate.Grid(replicate.Vary("gamma", 2, 4), replicate.Vary("nodes", sizes...)), Solve: solve})
	}
	return s
}

func reportStocks(r replicate.Results, plotted []string) report.Section {
	label := func(c replicate.Case) string {
		return fmt.Sprintf("γ = %s, %s nodes", c.Text("gamma"), c.Text("nodes"))
	}
	const caption = "The largest error of a stock holding at t = 0, as a share of wealth:"
	return report.Section{
		Blocks: []report.Block{
			report.Text("Judd and Cai state their problem for many stocks and solve it for one. Does value iteration still match the tree with two, and four outcomes? " +
				"Borrowing binds at γ = 2. Where a fit loses concavity, the search over two controls starts from the best of a sample."),
			caseTable(caption, r.Method(plotted...).Where(replicate.Is("nodes", 20)), label, aboveRounding, "gamma", "nodes"),
		},
		Details: []report.Block{caseTable(caption, r, label, aboveRounding, "gamma", "nodes")},
	}
}

// A countedUtility counts the evaluations of marginal utility.
type countedUtility struct {
	portfolio.Utility
	calls *atomic.Int64
}

func (u countedUtility) Marginal(surplus float64) (float64, float64) {
	u.calls.Add(1)
	return u.Utility.Marginal(surplus)
}

// portfolioCost scores the tree too, so it uses a risk aversion with a closed form.
func portfolioCost(fits []Fit) replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "bond_error", Doc: "error of the bond holding at a wealth of 1", Floor: 1e-8},
		// Values here span 18 orders of magnitude, so rounding can decide whether a stage's fit is
		// concave, and with that whether it is climbed or scanned.
		{Name: "evaluations", Doc: "of marginal utility in the tree; of next period's wealth in value iteration", Kind: replicate.Ungated},
	}
	model := func(c replicate.Case) portfolio.Model {
		m := portfolio.Paper(4)
		m.Periods = c.Int("periods")
		return m
	}
	score := func(c replicate.Case, stock float64, evaluations int) replicate.Scorer {
		return func(context.Context) (replicate.Outcome, error) {
			exact, known := model(c).UnconstrainedStock(1)
			if !known {
				return replicate.Outcome{}, errors.New("the model has no closed form")
			}
			return replicate.Outcome{Measures: measures(metrics, math.Abs(stock-exact), float64(evaluations))}, nil
		}
	}
	cases := replicate.Grid(replicate.Vary("periods", 2, 4, 6, 8, 10, 12, 14, 16, 18))
	s := replicate.Scenario{
		Name: "portfolio-horizon", Title: "The tree against value iteration, as the horizon grows",
		Parameters: []replicate.Parameter{replicate.Integer("periods", "periods", 1, 200)}, Metrics: metrics, Report: reportCost,
		Methods: []replicate.Method{{Name: "tree", Cases: cases, Benchmark: cases[4], Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, calls := model(c), new(atomic.Int64)
			m.Utility = countedUtility{m.Utility, calls}
			solution, err := m.Solve(ctx, 1)
			if err != nil {
				return refused(err)
			}
			if !solution.Converged {
				return replicate.Unscored(replicate.Diverged, fmt.Sprintf("the KKT residual is %.2g", solution.KKT)), nil
			}
			return score(c, solution.Stocks[0], int(calls.Load())), nil
		}}},
	}
	for _, fit := range fits {
		if fit.Global { // one polynomial cannot span the wealth of a long horizon
			continue
		}
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: cases, Benchmark: cases[4], Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, calls := model(c), new(atomic.Int64)
			plan, err := vfi.Backward(ctx, countTransitions(portfolioProblem(m), calls), fit.scheme(40), pose.Horizon(m, 0))
			if err != nil {
				return refused(err)
			}
			d, err := plan.Stages[0].Decide(ctx, 1)
			return score(c, d.Control, int(calls.Load())), err
		}})
	}
	return s
}

func reportCost(r replicate.Results) report.Section {
	drawn := r.Method("tree", "linear", "schumaker-hermite", "rational")
	periods := report.Axis{Label: "periods"}
	last := func(method, metric string) replicate.Record {
		return r.Method(method).Metric(metric).Where(replicate.Is("periods", 18)).First()
	}
	label := func(c replicate.Case) string { return "T = " + c.Text("periods") }
	return report.Section{
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("The tree doubles with every period, while value iteration adds one stage. What does that saving cost? "+
				"At 18 periods the tree takes %s evaluations and the rational spline on 40 nodes %s, with an error of %s: "+
				"the range of wealth widens until equally spaced nodes no longer resolve it.",
				shown(last("tree", "evaluations"), 2), shown(last("rational", "evaluations"), 2), shown(last("rational", "bond_error"), 2))),
			report.Figure{
				Name: "portfolio-horizon", Title: "Work and error against the number of periods", Columns: 2,
				Caption: "Work and error at γ = 4, against the closed form.",
				Panels: []report.Panel{
					{X: periods, Y: report.Axis{Label: "function evaluations", Log: true}, Series: byMethod(drawn.Metric("evaluations"), "periods")},
					{X: periods, Y: report.Axis{Label: "bond error, at least 1e-14", Log: true}, Series: floored(byMethod(drawn.Metric("bond_error"), "periods"), 1e-14)},
				},
			},
		},
		Details: []report.Block{
			caseTable("Error of the bond holding:", r.Metric("bond_error"), label, aboveRounding, "periods"),
			caseTable("Function evaluations:", r.Metric("evaluations"), label, wholeNumber, "periods"),
		},
	}
}
