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

// Fused multiply-add moves the errors of a degree-79 polynomial by 2e-9.
var bondError = replicate.Metric{Name: "bond_error", Doc: "largest error of the bond holding, as a share of wealth, at 401 points", Floor: 1e-8}

func paperModel(c replicate.Case) portfolio.Model { return portfolio.Paper(c.Float("gamma")) }

// bondScorer scores the plan's first stage, which is for time t. Models with one key share their trees.
func bondScorer(truths *memo[string, *treeTruth], key string, m portfolio.Model, t int) planScorer {
	return func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
		stage := plan.Stages[0]
		curve := replicate.Curve{Name: bondError.Name, X: approx.Uniform(stage.Data.Domain, 401)}
		exact, err := truths.get(fmt.Sprint(key, " ", t), func() (*treeTruth, error) { return solveTrees(ctx, m, t, curve.X) })
		if err != nil {
			return replicate.Outcome{}, err
		}
		var values gap
		for i, w := range curve.X {
			d, err := stage.Decide(ctx, w)
			if err != nil {
				return replicate.Outcome{}, err
			}
			curve.Y = append(curve.Y, math.Abs(d.Control-exact.stocks[i])/w) // the bond's error is minus the stock's
			v, _ := stage.Value.Eval(w)
			values.add(v, exact.values[i])
		}
		rest, err := values.measures(ctx, plan)
		return replicate.Outcome{Measures: append([]replicate.Measure{{Metric: curve.Name, Value: slices.Max(curve.Y)}}, rest...), Curves: []replicate.Curve{curve}}, err
	}
}

// bondScenario scores each scheme's bond holding on the models that one parameter names. It
// keeps the curves of the cases that hold the drawn settings, if any are given.
func bondScenario(name, title string, kind replicate.Parameter, model func(replicate.Case) portfolio.Model, schemes []portfolioScheme, cases []replicate.Case, drawn ...replicate.Setting) replicate.Scenario {
	truths, values := new(memo[string, *treeTruth]), valueGap
	values.Floor = 1e-6 // a polynomial on 40 equally spaced nodes magnifies rounding to 5e-7
	s := replicate.Scenario{
		Name: name, Title: title,
		Parameters: []replicate.Parameter{kind, portfolioNodes, portfolioStage},
		Metrics:    []replicate.Metric{bondError, values, valueEstimate},
		Check:      func(c replicate.Case) error { return model(c).Check(1) },
	}
	for _, method := range schemes {
		s.Methods = append(s.Methods, replicate.Method{Name: method.name, Cases: cases, Benchmark: cases[len(cases)/10], Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			m, t := model(c), c.Int("t")
			return solvePortfolio(ctx, m, portfolioProblem(m), method.scheme(m), c.Int("nodes"), t, func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
				o, err := bondScorer(truths, c.Text(kind.Name), m, t)(ctx, plan)
				if drawn == nil || !c.Has(drawn...) {
					o.Curves = nil
				}
				return o, err
			})
		}})
	}
	return s
}

func portfolioHermite(fits []Fit) replicate.Scenario {
	cases := slices.Concat(
		replicate.Grid(replicate.Vary("gamma", 0.5, 2), replicate.Vary("nodes", 10), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 4), replicate.Vary("nodes", 10, 20, 40), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 6), replicate.Vary("nodes", 20, 40), fittedStages),
		replicate.Grid(replicate.Vary("gamma", 8), replicate.Vary("nodes", 10, 20, 40), fittedStages))
	s := bondScenario("portfolio-hermite", "Portfolio: Hermite and shape-preserving fits", riskAversion, paperModel, portfolioSchemes(fits), cases,
		replicate.Is("gamma", 2), replicate.Is("nodes", 10))
	s.Headline, s.Published, s.Report = true, published(s.Name), reportPortfolioHermite
	return s
}
