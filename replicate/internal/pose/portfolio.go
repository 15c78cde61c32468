// Package pose states the models of reference/ as the general problems of methods/, for the
// scenarios and for users' own files. It shows a solver nothing of a true solution.
package pose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// Portfolio poses a model from time start, on these ranges of wealth. The controls are the stock holdings.
func Portfolio(m portfolio.Model, start int, domain func(t int) approx.Interval) solver.Staged {
	stocks := len(m.Outcomes[0].Returns)
	p := vfi.Problem{Discount: 1, Concave: true, Domain: domain, Choice: oneStock(m)}
	if stocks > 1 {
		p.Choice = severalStocks(m)
	}
	for _, o := range m.Outcomes {
		p.Probabilities = append(p.Probabilities, o.Probability)
	}
	u := utility(m.Utility)
	terminal := approx.Func(func(wealth float64) (float64, float64) { return u(wealth - m.Floor) })
	return solver.Staged{
		Problem:  p,
		Horizon:  vfi.Horizon{Start: start, End: m.Periods, Terminal: terminal},
		Controls: stocks,
		Utility:  approx.Transformed{Outer: u, Inverse: inverseUtility(m.Utility)},
		Floor:    func(t int) float64 { return m.From(t).DiscountedFloor() },
	}
}

func oneStock(m portfolio.Model) func(int, float64) vfi.Choice {
	return func(_ int, wealth float64) vfi.Choice {
		next := func(stock float64, outcome int) vfi.Term {
			r := m.Outcomes[outcome].Returns[0]
			return vfi.Term{Value: m.RiskFree*(wealth-stock) + r*stock, DState: m.RiskFree, DControl: r - m.RiskFree}
		}
		return vfi.Choice{Max: vfi.Bound{Value: wealth, DState: 1}, Next: next}
	}
}

func severalStocks(m portfolio.Model) func(int, float64) vfi.Choice {
	stocks := len(m.Outcomes[0].Returns)
	return func(_ int, wealth float64) vfi.Choice {
		budget := vfi.Limit{Row: slices.Repeat([]float64{1}, stocks), Bound: vfi.Bound{Value: wealth, DState: 1}}
		return vfi.Choice{Several: &vfi.Controls{
			Lower: make([]float64, stocks),
			// The budget is the limit that binds; the upper bounds never do.
			Upper:  slices.Repeat([]float64{2 * wealth}, stocks),
			Limits: []vfi.Limit{budget},
			Next: func(holdings []float64, outcome int, excess []float64) (float64, float64) {
				copy(excess, m.Outcomes[outcome].Returns)
				floats.AddConst(-m.RiskFree, excess)
				return m.RiskFree*wealth + floats.Dot(excess, holdings), m.RiskFree
			},
		}}
	}
}

func utility(u portfolio.Utility) approx.Func {
	return func(surplus float64) (float64, float64) {
		if surplus <= 0 {
			return math.Inf(-1), math.Inf(1)
		}
		slope, _ := u.Marginal(surplus)
		return u.Value(surplus), slope
	}
}

// inverseUtility returns the sure surplus that is worth a value. It knows the utility function,
// which is part of the problem, and nothing of the solution.
func inverseUtility(u portfolio.Utility) func(value float64) float64 {
	gamma, isPower := u.(portfolio.Power)
	if isPower && gamma == 1 {
		return math.Exp
	}
	if isPower {
		exponent := float64(1 - gamma)
		return func(value float64) float64 { return math.Pow(exponent*value, 1/exponent) }
	}
	// The search covers surpluses from 1e-13 to 1e13.
	const widestLog = 30
	return func(value float64) float64 {
		excess := func(log float64) float64 { return u.Value(math.Exp(log)) - value }
		log, err := optim.Root(excess, -widestLog, widestLog, 0)
		if err != nil {
			return math.NaN() // which the fit refuses
		}
		return math.Exp(log)
	}
}
