package model

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// margin is how close the domain comes to the discounted floor at time t: far below any given
// surplus, but well above rounding, and where utility is still a finite number.
func (v investor) margin(t int) float64 {
	surplus := slices.Min(v.wealth) - v.DiscountedFloor()
	aboveRounding := min(surplus/4, 1e-4*v.DiscountedFloor())
	atFirst := max(surplus/v.reach(), aboveRounding)
	return atFirst * math.Pow(v.RiskFree, float64(t)) / v.widening(t)
}

// widening moves both ends of the domain outward over time, so that on them bonds are not the only choice.
func (v investor) widening(t int) float64 {
	return math.Pow(min(100, v.reach()), float64(t)/float64(v.Periods))
}

// reach is the factor by which the domain lets the discounted surplus rise or fall. It keeps
// utility within a factor of 1e100 of that of the given wealth.
func (v investor) reach() float64 {
	digits := min(12, 100/v.gamma())
	if v.wide {
		digits *= 1.2
	}
	return math.Pow(10, digits)
}

// domain is the wealth that can be reached at time t, within those limits.
func (v investor) domain(t int) approx.Interval {
	worst, best := v.RiskFree, v.RiskFree
	for _, o := range v.Outcomes {
		worst = min(worst, slices.Min(o.Returns))
		best = max(best, slices.Max(o.Returns))
	}
	// A little room keeps the given wealth off the edge.
	low := 0.99 * slices.Min(v.wealth)
	high := 1.01 * slices.Max(v.wealth)
	floor := v.From(t).DiscountedFloor()
	time := float64(t)
	return approx.Interval{
		Min: max(low*math.Pow(worst, time), floor+v.margin(t)),
		Max: high * min(math.Pow(best, time), v.reach()*math.Pow(v.RiskFree, time)*v.widening(t)),
	}
}
