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
)

// Portfolio poses a model on these ranges of wealth. The controls are the stock holdings.
func Portfolio(m portfolio.Model, domain func(t int) approx.Interval) vfi.Problem {
	p := vfi.Problem{
		Discount: 1, Concave: true,
		Domain: domain,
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
	if len(m.Outcomes[0].Returns) > 1 {
		p.Choice = severalStocks(m)
	}
	return p
}

// Horizon runs from time t to the utility of final wealth.
func Horizon(m portfolio.Model, t int) vfi.Horizon {
	u := utility(m.Utility)
	return vfi.Horizon{Start: t, End: m.Periods, Terminal: approx.Func(func(wealth float64) (float64, float64) { return u(wealth - m.Floor) })}
}

func severalStocks(m portfolio.Model) func(int, float64) vfi.Choice {
	stocks := len(m.Outcomes[0].Returns)
	return func(_ int, wealth float64) vfi.Choice {
		return vfi.Choice{Several: &vfi.Controls{
			// The budget is the limit that binds; the upper bounds never do.
			Lower: make([]float64, stocks), Upper: slices.Repeat([]float64{2 * wealth}, stocks),
			Limits: []vfi.Limit{{Row: slices.Repeat([]float64{1}, stocks), Bound: vfi.Bound{Value: wealth, DState: 1}}},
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

// CertaintyEquivalent fits the sure surplus that is worth as much as the value. It knows
// the utility function, which is part of the problem, and nothing of the solution.
func CertaintyEquivalent(u portfolio.Utility) approx.Transformed {
	return approx.Transformed{Outer: utility(u), Inverse: func(value float64) float64 {
		switch gamma, isPower := u.(portfolio.Power); {
		case isPower && gamma == 1:
			return math.Exp(value)
		case isPower:
			return math.Pow(float64(1-gamma)*value, 1/float64(1-gamma))
		}
		log, err := optim.Root(func(log float64) float64 { return u.Value(math.Exp(log)) - value }, -30, 30, 0)
		if err != nil {
			return math.NaN() // which the fit refuses
		}
		return math.Exp(log)
	}}
}
