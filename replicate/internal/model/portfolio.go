package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/solver"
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
	wide   bool // the domain reaches further than usual
}

func (v investor) gamma() float64 { return float64(v.Utility.(portfolio.Power)) }

func readPortfolio(f input.Fields, o Options) (*Problem, error) {
	gamma := f.Number("gamma")
	var v investor
	v.Periods = f.Whole("periods", 1, maxPeriods)
	v.RiskFree = f.Number("riskfree")
	v.Floor = f.Number("floor")
	v.Utility = portfolio.Power(gamma)
	v.wealth = f.Numbers("wealth", maxPoints)
	f.Require(gamma > 0, "gamma", "positive: it is the risk aversion in (W - floor)^(1 - gamma)/(1 - gamma)")
	f.Require(v.RiskFree > 0.5, "riskfree", "a gross return above 0.5, such as 1.04 for 4%")
	f.Require(v.Floor >= 0, "floor", "at least 0")
	v.Outcomes = readOutcomes(f, o.Normalize)
	f.Refuse("wealth", v.Check(slices.Min(v.wealth)))
	if f.Err() != nil {
		return nil, f.Err()
	}
	stocks := len(v.Outcomes[0].Returns)
	p := &Problem{
		Model:   "portfolio",
		Summary: fmt.Sprintf("the first of %d periods; stocks: %d, outcomes: %d", v.Periods, stocks, len(v.Outcomes)),
		Columns: []string{"wealth", "bond"},
		Methods: v.methods(o),
		StandIn: equivalentMethod,
		Measure: "largest error of a holding, as a share of wealth",
	}
	for i := range stocks {
		p.Columns = append(p.Columns, fmt.Sprintf("stock_%d", i+1))
	}
	p.Columns = append(p.Columns, "value")
	p.Draw = func(ctx context.Context, m Method, _ Solution) (report.Figure, error) {
		wide := investor{Model: v.Model, wealth: spread(v.wealth, v.DiscountedFloor())}
		return drawCurves(ctx, wide.methods(o), m, p.Columns, "money held")
	}
	return p, nil
}

// readOutcomes leaves out those that cannot occur.
func readOutcomes(f input.Fields, normalize bool) []portfolio.Outcome {
	var outcomes []portfolio.Outcome
	sum := 0.0
	stocks := 0
	for _, table := range f.Tables("outcome", "probability", "returns") {
		probability := table.Probability("probability")
		returns := table.Numbers("returns", maxStocks)
		if stocks == 0 {
			stocks = len(returns)
		}
		table.Require(len(returns) == stocks, "returns", fmt.Sprintf("as long as in the first outcome, which has %d", stocks))
		table.Require(slices.Min(returns) >= 0, "returns", "gross returns, such as 0.9 for a loss of 10%")
		sum += probability
		if probability > 0 {
			outcomes = append(outcomes, portfolio.Outcome{Probability: probability, Returns: returns})
		}
	}
	f.Refuse("outcome", input.CheckSum(sum, normalize))
	for i := range outcomes {
		outcomes[i].Probability /= sum
	}
	return outcomes
}

// equivalentMethod is the most accurate that takes any horizon.
const equivalentMethod = "certainty-equivalent"

func (v investor) methods(o Options) []Method {
	all := []Method{{Name: "tree", Solve: v.solveTree}}
	methods := o.registry().Backward
	judge := solver.Named(methods, equivalentMethod)
	for _, method := range methods {
		solve := func(ctx context.Context, nodes int) (Solution, error) { return v.iterate(ctx, method, judge, nodes) }
		all = append(all, registered(method.About, solve))
	}
	return all
}

// A decision is the holdings, bond first, and their value.
type decision struct {
	holdings []float64
	value    float64
}

// solution makes a table from the decision at each wealth.
func (v investor) solution(s Solution, decisions []decision) Solution {
	var rows [][]float64
	var tooSmall, tooLarge bool
	for i, d := range decisions {
		rows = append(rows, slices.Concat([]float64{v.wealth[i]}, d.holdings, []float64{d.value}))
		for _, amount := range d.holdings {
			s.compared = append(s.compared, amount/v.wealth[i])
		}
		tooSmall = tooSmall || d.value == 0 && v.gamma() != 1
		tooLarge = tooLarge || math.IsInf(d.value, 0)
	}
	if tooSmall {
		s.Notes = append(s.Notes, "a value is too small to represent, and prints as 0; the holdings are not affected")
	}
	if tooLarge {
		s.Notes = append(s.Notes, "a value is too large to represent, and prints as Inf; the holdings are not affected")
	}
	s.numberRows(rows)
	return s
}

func (v investor) solveTree(ctx context.Context, _ int) (Solution, error) {
	leaves := math.Pow(float64(len(v.Outcomes)), float64(v.Periods))
	s := Solution{How: fmt.Sprintf("Newton's method on all %.0f paths of returns", leaves), Converged: true}
	var decisions []decision
	worst := 0.0
	for i := range v.wealth {
		b := v.newBracket([]int{i})
		tree, err := b.Solve(ctx, b.wealth[0])
		if errors.Is(err, portfolio.ErrTooLarge) {
			return s, refusal(err.Error(), "use --method "+equivalentMethod+", whose work grows only in step with the periods")
		}
		if err != nil {
			return s, err
		}
		worst = max(worst, tree.KKT)
		s.Converged = s.Converged && tree.Converged
		decisions = append(decisions, b.inMoney(decision{append([]float64{tree.Bond}, tree.Stocks...), tree.Value}))
	}
	s.Accuracy = known("residual", "the optimality conditions", worst)
	return v.solution(s, decisions), nil
}
