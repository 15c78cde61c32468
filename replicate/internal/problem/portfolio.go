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
		wide := investor{Model: v.Model, wealth: spread(v.wealth, v.DiscountedFloor())}
		return drawCurves(ctx, wide.methods(o), m, p.Columns, "money held")
	}
	return p, nil
}

// A schemer says how to approximate an investor's value.
type schemer func(v investor) vfi.Scheme

func (v investor) equivalent() vfi.Scheme {
	return vfi.Scheme{Fit: concaveEquivalent{pose.Portfolio(v.Model, 0, v.domain).Utility}, Place: v.geometric}
}

func (v investor) adaptiveEquivalent() vfi.Scheme {
	scheme := v.equivalent()
	scheme.Adapt = true
	return scheme
}

func (v investor) methods(o Options) []Method {
	all := []Method{
		{Name: "tree", Solve: v.solveTree},
		v.iteration("certainty-equivalent", investor.equivalent, 50, 100, 200, 500, 1000),
		v.iteration("certainty-equivalent-adaptive", investor.adaptiveEquivalent, 25, 50, 100, 200),
	}
	for _, fit := range o.Fits {
		scheme := vfi.Scheme{Fit: fit.Fitter, Place: fit.Place}
		if fit.Fitter == (approx.Linear{}) && len(v.Outcomes[0].Returns) > 1 { // kinks would stop the search
			scheme.Formulation = vfi.MinFunction
		}
		all = append(all, v.iteration(fit.Name, func(investor) vfi.Scheme { return scheme }, fitSizes(fit)...))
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
			return s, fmt.Errorf("%w: %w; use --method certainty-equivalent, whose work grows only in step with the periods",
				ErrUnsuitable, err)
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

func (v investor) iteration(name string, scheme schemer, sizes ...int) Method {
	solve := func(ctx context.Context, nodes int) (Solution, error) {
		s := Solution{How: fmt.Sprintf("value iteration on %d nodes", nodes), Converged: true}
		decisions := make([]decision, len(v.wealth))
		var all []iterated
		for _, b := range v.brackets() {
			it, err := b.iterate(ctx, scheme(b.investor), nodes)
			if err != nil {
				return Solution{}, fitError(err)
			}
			for i, row := range b.rows {
				decisions[row] = b.inMoney(it.decisions[i])
			}
			s.Converged = s.Converged && it.converged
			all = append(all, it)
		}
		s.Accuracy = func(ctx context.Context) (Accuracy, error) { return estimateAll(ctx, all) }
		return v.solution(s, decisions), nil
	}
	return Method{Name: name, Size: sizes[len(sizes)-1], Sizes: sizes, Solve: solve}
}

// An iterated is a bracket's solution by value iteration, in the bracket's units.
type iterated struct {
	bracket
	plan      vfi.Plan
	decisions []decision
	converged bool
}

func (b bracket) iterate(ctx context.Context, scheme vfi.Scheme, nodes int) (iterated, error) {
	scheme.Nodes = nodes
	p := pose.Portfolio(b.Model, 0, b.domain)
	plan, err := vfi.Backward(ctx, p.Problem, scheme, p.Horizon)
	if err != nil {
		return iterated{}, err
	}
	it := iterated{bracket: b, plan: plan, converged: plan.Status == vfi.Converged}
	for _, w := range b.wealth {
		d, err := plan.Stages[0].Decide(ctx, w)
		if err != nil {
			return iterated{}, err
		}
		if d.Controls == nil {
			d.Controls = []float64{d.Control}
		}
		bond := max(0, w-floats.Sum(d.Controls))
		it.decisions = append(it.decisions, decision{append([]float64{bond}, d.Controls...), d.Value})
		it.converged = it.converged && d.Converged
	}
	return it, nil
}

func estimateAll(ctx context.Context, all []iterated) (Accuracy, error) {
	worst, worstShare := smallestNormal, 0.0 // smaller values print as 0
	for _, it := range all {
		estimate, share, err := it.estimate(ctx)
		if err != nil {
			return Accuracy{}, err
		}
		worst = max(worst, it.errorInUtility(estimate))
		worstShare = max(worstShare, share)
	}
	return estimated(worst, worstShare, "certainty-equivalent"), nil
}

// secondNodes is enough for the certainty equivalent to judge any other fit.
const secondNodes = 200

// estimate returns the value's error, also as a share of it. Residuals are followed along the
// plan's own decisions, so they miss what a bad fit has hidden from those, and they cannot see
// the domain. A second solve with another fit, on a wider domain, sees both.
func (it iterated) estimate(ctx context.Context) (estimate, share float64, err error) {
	estimate, err = it.plan.EstimateError(ctx)
	if err != nil {
		return 0, 0, err
	}
	wider := it.bracket
	wider.wide = true
	second, err := wider.iterate(ctx, wider.equivalent(), secondNodes)
	if err != nil {
		return 0, 0, fmt.Errorf("the second solve, for the estimate: %w", err)
	}
	residuals, largest := estimate, 0.0
	for i, d := range it.decisions {
		other := second.decisions[i].value
		size := min(math.Abs(d.value), math.Abs(other))
		if it.gamma() == 1 { // a logarithm's level depends on the units, and its error is a share already
			size = 1
		}
		// The second value is no truth either, so leave it half as much again.
		gap := 1.5 * math.Abs(d.value-other)
		estimate = max(estimate, gap)
		share = max(share, gap/size)
		largest = max(largest, size)
	}
	return estimate, max(share, residuals/largest), nil
}
