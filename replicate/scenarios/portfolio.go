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

// portfolioProblem poses a model with one stock. The control is the stock holding.
func portfolioProblem(m portfolio.Model) vfi.Problem {
	p := vfi.Problem{
		Discount: 1, Concave: true,
		Domain: func(t int) approx.Interval { return wealthRange(m, t) },
		Choice: func(_ int, wealth float64) vfi.Choice {
			return vfi.Choice{
				Max: vfi.Bound{Value: wealth, DState: 1},
				Next: func(stock float64, outcome int) vfi.Term {
					r := m.Outcomes[outcome].Returns[0]
					return vfi.Term{Value: m.RiskFree*(wealth-stock) + r*stock, DState: m.RiskFree, DControl: r - m.RiskFree}
				},
			}
		},
	}
	for _, o := range m.Outcomes {
		p.Probabilities = append(p.Probabilities, o.Probability)
	}
	return p
}

// portfolioHorizon runs from time t to the utility of final wealth.
func portfolioHorizon(m portfolio.Model, t int) vfi.Horizon {
	return vfi.Horizon{Start: t, End: m.Periods, Terminal: approx.Func(func(wealth float64) (float64, float64) {
		slope, _ := m.Utility.Marginal(wealth - m.Floor)
		return m.Utility.Value(wealth - m.Floor), slope
	})}
}

// exactStocks returns the tree's stock holdings at time t, for each wealth in turn.
func exactStocks(ctx context.Context, m portfolio.Model, t int, wealth []float64) ([]float64, error) {
	var stocks []float64
	for _, w := range wealth {
		s, err := m.From(t).Solve(ctx, w)
		if err != nil {
			return nil, err
		}
		if !s.Converged {
			return nil, fmt.Errorf("the tree at wealth %g has the KKT residual %.2g", w, s.KKT)
		}
		stocks = append(stocks, s.Stocks...)
	}
	return stocks, nil
}

// A stageScorer returns one stage's error at each wealth.
type stageScorer func(ctx context.Context, c replicate.Case, stage vfi.Stage) (replicate.Curve, error)

// portfolioMethod iterates back to the case's stage and reports the largest
// error there. It keeps the curve of the cases that hold the drawn settings.
func portfolioMethod(scheme vfi.Scheme, score stageScorer, drawn ...replicate.Setting) func(context.Context, replicate.Case) (replicate.Scorer, error) {
	return func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		m, scheme := portfolio.Paper(c.Float("gamma")), scheme
		scheme.Nodes = c.Int("nodes")
		plan, err := vfi.Backward(ctx, portfolioProblem(m), scheme, portfolioHorizon(m, c.Int("t")))
		if err != nil {
			return refused(err)
		}
		if plan.Status != vfi.Converged {
			return replicate.Unscored(replicate.Diverged, plan.Status.String()), nil
		}
		return func(ctx context.Context) (replicate.Outcome, error) {
			curve, err := score(ctx, c, plan.Stages[0])
			if err != nil {
				return replicate.Outcome{}, err
			}
			o := replicate.Outcome{Note: stageNote(plan.Stages...), Measures: []replicate.Measure{{Metric: curve.Name, Value: slices.Max(curve.Y)}}}
			if c.Has(drawn...) {
				o.Curves = []replicate.Curve{curve}
			}
			return o, nil
		}, nil
	}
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
	score := func(ctx context.Context, c replicate.Case, stage vfi.Stage) (replicate.Curve, error) {
		errs, err := exactStocks(ctx, portfolio.Paper(c.Float("gamma")), c.Int("t"), stage.Data.X)
		for i, exact := range errs {
			errs[i] = math.Abs(stage.Decisions[i].Control-exact) / exact
		}
		return replicate.Curve{Name: "stock_error", X: stage.Data.X, Y: errs}, err
	}
	paper := replicate.Case{replicate.Is("gamma", 2), replicate.Is("nodes", 100)}
	method := func(name string, f vfi.Formulation) replicate.Method {
		return replicate.Method{
			Name: name, Cases: replicate.Grid(paper[:1], paper[1:], fittedStages),
			Solve: portfolioMethod(vfi.Scheme{Formulation: f}, score, paper...),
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

func portfolioHermite(fits []Fit) replicate.Scenario {
	var trees memo[[2]float64, []float64]
	score := func(ctx context.Context, c replicate.Case, stage vfi.Stage) (replicate.Curve, error) {
		wealth := approx.Uniform(stage.Data.Domain, 401)
		curve := replicate.Curve{Name: "bond_error", X: wealth}
		exact, err := trees.get([2]float64{c.Float("gamma"), c.Float("t")}, func() ([]float64, error) {
			return exactStocks(ctx, portfolio.Paper(c.Float("gamma")), c.Int("t"), wealth)
		})
		if err != nil {
			return curve, err
		}
		for i, w := range wealth {
			d, err := stage.Decide(ctx, w)
			if err != nil {
				return curve, err
			}
			curve.Y = append(curve.Y, math.Abs(d.Control-exact[i])/w) // the bond's error is minus the stock's
		}
		return curve, nil
	}
	cases := slices.Concat(
		replicate.Grid(replicate.Vary("gamma", 0.5, 2), replicate.Vary("nodes", 10), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 4), replicate.Vary("nodes", 10, 20, 40), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 6), replicate.Vary("nodes", 20, 40), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 8), replicate.Vary("nodes", 10, 20, 40), fittedStages))
	paper := replicate.Case{replicate.Is("gamma", 2), replicate.Is("nodes", 10)}
	s := replicate.Scenario{
		Name: "portfolio-hermite", Title: "Portfolio: Hermite and shape-preserving fits", Headline: true,
		Parameters: []replicate.Parameter{riskAversion, portfolioNodes, portfolioStage},
		// Fused multiply-add moves the errors of a degree-79 polynomial by 2e-9.
		Metrics:   []replicate.Metric{{Name: "bond_error", Doc: "largest error of the bond holding, as a share of wealth, at 401 points", Floor: 1e-8}},
		Check:     checkRiskAversion,
		Published: published("portfolio-hermite"),
		Report:    reportPortfolioHermite,
	}
	for _, fit := range fits {
		s.Methods = append(s.Methods, replicate.Method{
			Name: fit.Name, Cases: cases, Benchmark: paper.With(replicate.Is("t", 0)),
			Solve: portfolioMethod(fit.scheme(0), score, paper...),
		})
	}
	return s
}
