// Package bermudan prices a put that can be exercised on equally spaced dates.
//
// Each expectation is split at the next date's exercise boundary. Below it the
// integral is Black and Scholes's; above it the value is smooth, and Gauss-Legendre
// nodes carry it from date to date, so that nothing is interpolated.
package bermudan

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/calculus"
)

// A Put is an option on a price that follows a geometric Brownian motion.
type Put struct {
	Strike  float64
	Rate    float64 // of interest, which must be positive
	Yield   float64 // of dividends
	Sigma   float64
	Step    float64 // years between dates
	Periods int     // steps to expiry
}

// A date is the value of the put on one date, as a function of the log price.
type date struct {
	boundary float64         // exercise below it
	held     []calculus.Node // above it, each weight times the value there
}

// Holding returns the value of not exercising today, as a function of the price.
func (p Put) Holding() func(price float64) float64 {
	sd := p.Sigma * math.Sqrt(p.Step)
	strike := math.Log(p.Strike)
	// The put is worthless this far above the strike, and exercised this far below it.
	years := p.Step * float64(p.Periods)
	reach := calculus.Tail*p.Sigma*math.Sqrt(years) + math.Abs(p.drift())*years
	next := date{boundary: strike}
	for range p.Periods - 1 {
		gain := func(x float64) float64 { return p.Strike - math.Exp(x) - p.hold(next, x) }
		today := date{boundary: calculus.Root(gain, strike-reach, strike)}
		today.held = calculus.Rule(today.boundary, strike+reach, 3*sd)
		for i, node := range today.held {
			today.held[i].Weight *= p.hold(next, node.X)
		}
		next = today
	}
	return func(price float64) float64 { return p.hold(next, math.Log(price)) }
}

// drift is the yearly drift of the log price.
func (p Put) drift() float64 { return p.Rate - p.Yield - p.Sigma*p.Sigma/2 }

// hold is the discounted expectation of the next date's value, from the log price x.
func (p Put) hold(next date, x float64) float64 {
	sd := p.Sigma * math.Sqrt(p.Step)
	mean := x + p.drift()*p.Step
	z := (next.boundary - mean) / sd
	sum := p.Strike*calculus.CDF(z) - math.Exp(mean+sd*sd/2)*calculus.CDF(z-sd)
	for _, node := range next.held {
		if math.Abs(node.X-mean) < calculus.Tail*sd {
			sum += node.Weight * calculus.PDF((node.X-mean)/sd) / sd
		}
	}
	return math.Exp(-p.Rate*p.Step) * sum
}
