package portfolio

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var stocksMetrics = []replicate.Metric{{
	Name:  "stock_error",
	Doc:   "largest error of a stock holding at t = 0, as a share of wealth, at 21 points",
	Floor: 1e-8,
}}

const stocksPoints = 21

// Stocks gives every fit a problem with two controls.
func Stocks(methods solver.Registry) replicate.Scenario {
	s := replicate.Scenario{
		Name:       "portfolio-stocks",
		Title:      "A portfolio of two stocks",
		Parameters: []replicate.Parameter{riskAversion, stageNodes},
		Metrics:    stocksMetrics,
		Check:      checkRiskAversion,
		Report:     func(r replicate.Results) report.Section { return reportStocks(r, solver.Plotted(methods.Fits)) },
	}
	truths := new(score.Memo[float64, treeTruth])
	for _, fit := range methods.Fits {
		nodes := []int{10, 20, 40}
		if fit.Class() == solver.EvenPolynomial {
			nodes = nodes[:2]
		}
		method := fit.Backward()
		solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			gamma := c.Float("gamma")
			measure := func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
				return scoreStocks(ctx, truths, gamma, plan.Stages[0])
			}
			return solve(ctx, method, staged(reference.TwoStocks(gamma), 0), c.Int("nodes"), measure)
		}
		cases := replicate.Grid(replicate.Vary("gamma", 2, 4), replicate.Vary("nodes", nodes...))
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: cases, Solve: solveCase})
	}
	return s
}

func scoreStocks(
	ctx context.Context, truths *score.Memo[float64, treeTruth], gamma float64, s vfi.Stage,
) (replicate.Outcome, error) {
	m := reference.TwoStocks(gamma)
	wealth := approx.Uniform(wealthRange(m, 0), stocksPoints)
	exact, err := truths.Get(gamma, func() (*treeTruth, error) { return solveTrees(ctx, m, 0, wealth) })
	if err != nil {
		return replicate.Outcome{}, err
	}
	worst := 0.0
	for i, w := range wealth {
		d, err := s.Decide(ctx, w)
		if err != nil {
			return replicate.Outcome{}, err
		}
		worst = max(worst, floats.Distance(d.Controls, exact.stocks[2*i:2*i+2], math.Inf(1))/w)
	}
	return score.Outcome(stocksMetrics, worst), nil
}

func reportStocks(r replicate.Results, plotted []string) report.Section {
	const caption = "The largest error of a stock holding at t = 0, as a share of wealth:"
	columns := describe.Columns{
		Parameters: []string{"gamma", "nodes"},
		Label:      func(c replicate.Case) string { return "γ = " + c.Text("gamma") + ", " + c.Text("nodes") + " nodes" },
	}
	return report.Section{
		Blocks: []report.Block{
			report.Text("Judd and Cai state their problem for many stocks and solve it for one. " +
				"Does value iteration still match the tree with two, and four outcomes? Borrowing binds at γ = 2. " +
				"Where a fit loses concavity, the search over two controls starts from the best of a sample."),
			columns.Table(caption, r.Method(plotted...).Where(replicate.Is("nodes", 20)), describe.AboveRounding),
		},
		Details: []report.Block{columns.Table(caption, r, describe.AboveRounding)},
	}
}
