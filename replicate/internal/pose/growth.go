package pose

import (
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
)

// Growth poses the model with next period's capital as the control, so
// that the shadow price is u'(c) F'(k) even where the fit has a kink.
func Growth(m growth.Model, domain approx.Interval) vfi.Problem {
	return vfi.Problem{
		Discount: m.Beta,
		Concave:  true,
		Monotone: true,
		Domain:   func(int) approx.Interval { return domain },
		Choice: func(_ int, k float64) vfi.Choice {
			net, netSlope := m.Output(k)
			const least = 1e-9 // consumption, as a share of net output: keeps u finite
			return vfi.Choice{
				Max: vfi.Bound{Value: k + (1-least)*net, DState: 1 + (1-least)*netSlope},
				Payoff: func(next float64) vfi.Term {
					u, marginal := m.Utility(net + (k - next))
					return vfi.Term{Value: u, DState: marginal * (1 + netSlope), DControl: -marginal}
				},
				Next: func(next float64, _ int) vfi.Term { return vfi.Term{Value: next, DControl: 1} },
			}
		},
	}
}

// GrowthSettings starts from staying put. Values have the sign of utility, which is
// checked on a region.
func GrowthSettings(m growth.Model, steps int, region approx.Interval) vfi.Settings {
	s := vfi.Settings{Start: approx.Func(m.StayPut), MaxIterations: steps, Region: region}
	if m.Gamma < -1 {
		s.Range.Min = math.Inf(-1)
	} else if m.Gamma > -1 {
		s.Range.Max = math.Inf(1)
	}
	return s
}
