package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/report"
)

var portfolioKeys = []string{"model", "periods", "riskfree", "gamma", "floor", "wealth", "outcome"}

// The limits of a file.
const (
	maxPeriods = 1000
	maxStocks  = 100
	maxPoints  = 100_000 // of wealth or capital
)

// An investor is a model with the wealth to solve it at.
type investor struct {
	portfolio.Model
	wealth []float64
}

func readPortfolio(f input.Fields, o Options) (*Problem, error) {
	gamma := f.Number("gamma")
	v := investor{portfolio.Model{Periods: f.Whole("periods", 1, maxPeriods), RiskFree: f.Number("riskfree"), Floor: f.Number("floor"), Utility: portfolio.Power(gamma)}, f.Numbers("wealth", maxPoints)}
	f.Require(gamma > 0, "gamma", "positive: it is the risk aversion in (W - floor)^(1 - gamma)/(1 - gamma)")
	f.Require(v.RiskFree > 0.5, "riskfree", "a gross return above 0.5, such as 1.04 for 4%")
	f.Require(v.Floor >= 0, "floor", "at least 0")
	sum, stocks := 0.0, 0
	for _, table := range f.Tables("outcome", "probability", "returns") {
		outcome := portfolio.Outcome{Probability: table.Probability("probability"), Returns: table.Numbers("returns", maxStocks)}
		if stocks == 0 {
			stocks = len(outcome.Returns)
		}
		table.Require(len(outcome.Returns) == stocks, "returns", fmt.Sprintf("as long as in the first outcome, which has %d", stocks))
		table.Require(slices.Min(outcome.Returns) >= 0, "returns", "gross returns, such as 0.9 for a loss of 10%")
		if sum += outcome.Probability; outcome.Probability > 0 {
			v.Outcomes = append(v.Outcomes, outcome)
		}
	}
	f.Refuse("outcome", input.CheckSum(sum, o.Normalize))
	for i := range v.Outcomes {
		v.Outcomes[i].Probability /= sum
	}
	if f.Refuse("wealth", v.Check(slices.Min(v.wealth))); f.Err() != nil {
		return nil, f.Err()
	}
	p := &Problem{
		Model: "portfolio", Columns: []string{"wealth", "bond"}, Methods: v.methods(o), StandIn: "certainty-equivalent",
		Measure: "largest error of a holding, as a share of wealth",
		Summary: fmt.Sprintf("the first of %d periods; stocks: %d, outcomes: %d", v.Periods, stocks, len(v.Outcomes)),
	}
	for i := range stocks {
		p.Columns = append(p.Columns, fmt.Sprintf("stock_%d", i+1))
	}
	p.Columns = append(p.Columns, "value")
	p.Draw = func(ctx context.Context, m Method, _ Solution) (report.Figure, error) {
		wide := investor{v.Model, spread(v.wealth, v.DiscountedFloor())}
		return drawCurves(ctx, wide.methods(o), m, p.Columns, "money held")
	}
	return p, nil
}

func (v investor) methods(o Options) []Method {
	equivalent := vfi.Scheme{Fit: concaveEquivalent{pose.CertaintyEquivalent(v.Utility)}, Place: v.geometric}
	adaptive := equivalent
	adaptive.Adapt = true
	all := []Method{
		{Name: "tree", Solve: v.solveTree},
		v.iteration("certainty-equivalent", equivalent, 50, 100, 200, 500, 1000),
		v.iteration("certainty-equivalent-adaptive", adaptive, 25, 50, 100, 200),
	}
	for _, fit := range o.Fits {
		scheme := vfi.Scheme{Fit: fit.Fitter, Place: fit.Place}
		if fit.Fitter == (approx.Linear{}) && len(v.Outcomes[0].Returns) > 1 { // kinks would stop the search
			scheme.Formulation = vfi.MinFunction
		}
		all = append(all, v.iteration(fit.Name, scheme, fitSizes(fit)...))
	}
	return all
}

// concaveEquivalent fits the certainty equivalent with the rational spline: over many orders of
// magnitude a cubic could dip below zero. The true one is concave and the spline keeps that, but
// where it is a line rounding hides the fact, and every search would then scan.
type concaveEquivalent struct{ approx.Transformed }

func (c concaveEquivalent) Fit(d approx.Data) (approx.Function, error) {
	c.Inner = approx.Rational{}
	f, err := c.Transformed.Fit(d)
	return concave{f}, err
}

type concave struct{ approx.Function }

func (concave) Concave() bool { return true }

// solution makes a table from the holdings, bond first, and the value at each wealth.
func (v investor) solution(s Solution, at func(wealth float64) (holdings []float64, value float64, err error)) (Solution, error) {
	var rows [][]float64
	for _, w := range v.wealth {
		holdings, value, err := at(w)
		if err != nil {
			return s, err
		}
		rows = append(rows, slices.Concat([]float64{w}, holdings, []float64{value}))
		for _, amount := range holdings {
			s.compared = append(s.compared, amount/w)
		}
	}
	s.numberRows(rows)
	return s, nil
}

func (v investor) solveTree(ctx context.Context, _ int) (Solution, error) {
	leaves, worst := math.Pow(float64(len(v.Outcomes)), float64(v.Periods)), 0.0
	s, err := v.solution(Solution{How: fmt.Sprintf("Newton's method on all %.0f paths of returns", leaves)}, func(w float64) ([]float64, float64, error) {
		tree, err := v.Solve(ctx, w)
		worst = max(worst, tree.KKT)
		return append([]float64{tree.Bond}, tree.Stocks...), tree.Value, err
	})
	if errors.Is(err, portfolio.ErrTooLarge) {
		err = fmt.Errorf("%w: %w; use --method certainty-equivalent, whose work grows only in step with the periods", ErrUnsuitable, err)
	}
	s.Converged, s.Accuracy = worst <= 1e-9, known("residual", "the optimality conditions", worst)
	return s, err
}

func (v investor) iteration(name string, scheme vfi.Scheme, sizes ...int) Method {
	return Method{Name: name, Size: sizes[len(sizes)-1], Sizes: sizes, Solve: func(ctx context.Context, nodes int) (Solution, error) {
		scheme := scheme
		scheme.Nodes = nodes
		plan, err := vfi.Backward(ctx, pose.Portfolio(v.Model, v.domain), scheme, pose.Horizon(v.Model, 0))
		if err != nil {
			return Solution{}, fitError(err)
		}
		s := Solution{How: fmt.Sprintf("value iteration on %d nodes", nodes), Converged: plan.Status == vfi.Converged, Accuracy: estimated(plan.EstimateError)}
		return v.solution(s, func(w float64) ([]float64, float64, error) {
			d, err := plan.Stages[0].Decide(ctx, w)
			if d.Controls == nil {
				d.Controls = []float64{d.Control}
			}
			return append([]float64{max(0, w-floats.Sum(d.Controls))}, d.Controls...), d.Value, err
		})
	}}
}
