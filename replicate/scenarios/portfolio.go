package scenarios

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
)

var (
	riskAversion   = replicate.Real("gamma", "risk aversion")
	portfolioNodes = replicate.Integer("nodes", "nodes at each stage", 2, 5000)
	portfolioStage = replicate.Integer("t", "stage, of 6", 0, 5)
	// The last stage uses the utility function itself, so no fit affects it.
	fittedStages = replicate.Vary("t", 0, 1, 2, 3, 4)
)

// wealthRange is the papers' range of wealth at time t.
func wealthRange(m portfolio.Model, t int) approx.Interval {
	low, high := m.WealthRange(t, 0.9, 1.1)
	return approx.Interval{Min: low, Max: high}
}

func checkRiskAversion(c replicate.Case) error { return portfolio.Paper(c.Float("gamma")).Check(1) }

func portfolioProblem(m portfolio.Model) vfi.Problem {
	return pose.Portfolio(m, func(t int) approx.Interval { return wealthRange(m, t) })
}

// A treeTruth holds the exact stock holdings and value for each wealth in turn.
type treeTruth struct{ stocks, values []float64 }

func solveTrees(ctx context.Context, m portfolio.Model, t int, wealth []float64) (*treeTruth, error) {
	truth := new(treeTruth)
	for _, w := range wealth {
		s, err := m.From(t).Solve(ctx, w)
		if err != nil {
			return nil, err
		}
		if !s.Converged {
			return nil, fmt.Errorf("the tree at wealth %g has the KKT residual %.2g", w, s.KKT)
		}
		truth.stocks, truth.values = append(truth.stocks, s.Stocks...), append(truth.values, s.Value)
	}
	return truth, nil
}

// A planScorer measures a plan that has converged.
type planScorer func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error)

// solvePortfolio iterates the problem p, which is the model's, back to time t.
func solvePortfolio(ctx context.Context, m portfolio.Model, p vfi.Problem, scheme vfi.Scheme, nodes, t int, score planScorer) (replicate.Scorer, error) {
	scheme.Nodes = nodes
	plan, err := vfi.Backward(ctx, p, scheme, pose.Horizon(m, t))
	if err != nil {
		return refused(err)
	}
	if plan.Status != vfi.Converged {
		return replicate.Unscored(replicate.Diverged, plan.Status.String()), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		o, err := score(ctx, plan)
		o.Note = stageNote(plan.Stages...)
		return o, err
	}, nil
}

func portfolioTree() replicate.Scenario {
	metrics := []replicate.Metric{
		{Name: "bond", Doc: "money in the bond", Kind: replicate.Invariant, Floor: 1e-11},
		{Name: "stock", Doc: "money in the stock", Kind: replicate.Invariant, Floor: 1e-11},
		{Name: "value", Doc: "expected utility", Kind: replicate.Invariant, Floor: 1e-11},
		{Name: "kkt", Doc: "largest violation of an optimality condition in the tree", Floor: 1e-12},
	}
	spread := func(gamma float64, t, points int) []replicate.Case {
		wealth := approx.Uniform(wealthRange(portfolio.Paper(gamma), t), points)
		for i, w := range wealth {
			wealth[i] = math.Round(w*1e10) / 1e10 // 0.81, not 0.8100000000000001
		}
		return replicate.Grid(replicate.Vary("gamma", gamma), replicate.Vary("t", t), replicate.Vary("wealth", wealth...))
	}
	var cases []replicate.Case
	for t := range 6 {
		cases = append(cases, spread(2, t, 21)...)
	}
	for _, gamma := range []float64{0.5, 4, 6, 8} {
		cases = append(cases, spread(gamma, 0, 3)...)
	}
	model := func(c replicate.Case) portfolio.Model { return portfolio.Paper(c.Float("gamma")).From(c.Int("t")) }
	return replicate.Scenario{
		Name: "portfolio-tree", Title: "Portfolio: the exact allocations", Headline: true,
		Parameters: []replicate.Parameter{riskAversion, portfolioStage, replicate.Real("wealth", "wealth at that stage")},
		Metrics:    metrics,
		Check:      func(c replicate.Case) error { return model(c).Check(c.Float("wealth")) },
		Methods: []replicate.Method{{Name: "tree", Cases: cases, Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			s, err := model(c).Solve(ctx, c.Float("wealth"))
			if err != nil {
				return nil, err
			}
			if !s.Converged { // a reference that cannot be verified is a failure, not a finding
				return nil, fmt.Errorf("the KKT residual is %.2g", s.KKT)
			}
			return scored(metrics, s.Bond, s.Stocks[0], s.Value, s.KKT), nil
		}}},
		Report: reportPortfolioTree,
	}
}

func portfolioLinear() replicate.Scenario {
	paper := replicate.Case{replicate.Is("gamma", 2), replicate.Is("nodes", 100)}
	method := func(name string, f vfi.Formulation) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(paper[:1], paper[1:], fittedStages),
			Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
				m, t := paperModel(c), c.Int("t")
				return solvePortfolio(ctx, m, portfolioProblem(m), vfi.Scheme{Formulation: f}, c.Int("nodes"), t, func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
					stage := plan.Stages[0]
					exact, err := solveTrees(ctx, m, t, stage.Data.X)
					if err != nil {
						return replicate.Outcome{}, err
					}
					curve := replicate.Curve{Name: "stock_error", X: stage.Data.X}
					for i, stock := range exact.stocks {
						curve.Y = append(curve.Y, math.Abs(stage.Decisions[i].Control-stock)/stock)
					}
					o := replicate.Outcome{Measures: []replicate.Measure{{Metric: curve.Name, Value: slices.Max(curve.Y)}}}
					if c.Has(paper...) {
						o.Curves = []replicate.Curve{curve}
					}
					return o, nil
				})
			},
		}
	}
	return replicate.Scenario{
		Name: "portfolio-linear", Title: "Portfolio: piecewise linear value functions", Headline: true,
		Parameters: []replicate.Parameter{riskAversion, portfolioNodes, portfolioStage},
		Metrics:    []replicate.Metric{{Name: "stock_error", Doc: "largest relative error of the stock holding at a node", Floor: 1e-11}},
		Check:      checkRiskAversion,
		Methods: []replicate.Method{
			method("linear", vfi.Direct), method("linear-smooth", vfi.Smooth),
			method("min-function", vfi.MinFunction), method("convex-set", vfi.ConvexSet),
		},
		Report: reportPortfolioLinear,
	}
}
