package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A power is a payoff whose marginal is a power of consumption, which is affine in x and s:
//
//	-F_s = scale * c^-gamma,    c = intercept + rate*x - s.
//
// That covers constant relative risk aversion, with or without a subsistence level, however it is written.
type power struct {
	scale, gamma    float64
	intercept, rate float64
}

// fitPower returns the power that has the derivatives of all the samples, or nil.
func fitPower(samples []sample) *power {
	a, b := samples[0], samples[1%len(samples)]
	// F_s/F_ss is c/gamma, which falls with s at the rate 1/gamma.
	tolerance := a.f.s / a.f.ss
	p := &power{gamma: (b.s - a.s) / (tolerance - b.f.s/b.f.ss), rate: -a.f.x / a.f.s}
	whole := math.Round(p.gamma)
	if agree(whole, p.gamma, 0) {
		p.gamma = whole
	}
	c := p.gamma * tolerance
	p.intercept = c + a.s - p.rate*a.x
	// What is left of terms that cancel would swamp a cake's last crumbs.
	if agree(p.intercept, 0, math.Abs(a.s)+c) {
		p.intercept = 0
	}
	p.scale = -a.f.s * math.Pow(c, p.gamma)
	if !(p.gamma > 0 && p.scale > 0 && number.Finite(p.scale)) {
		return nil
	}
	for _, at := range samples {
		c := p.consumption(at.x, at.s)
		marginal := p.marginal(c)
		if !agree(marginal, -at.f.s, 0) || !agree(p.rate*marginal, at.f.x, 0) || !agree(p.gamma*marginal/c, -at.f.ss, 0) {
			return nil
		}
	}
	return p
}

// implies reports whether a limit says only that consumption is not negative.
func (p *power) implies(l limit, size float64) bool {
	return l.side > 0 && l.straight && agree(l.rate, p.rate, 0) && agree(l.intercept, p.intercept, size)
}

func (p *power) consumption(x, s float64) float64 { return p.intercept + p.rate*x - s }

// marginal returns -F_s.
func (p *power) marginal(c float64) float64 {
	switch p.gamma {
	case 1:
		return p.scale / c
	case 2:
		return p.scale / (c * c)
	case 3:
		return p.scale / (c * c * c)
	}
	return p.scale * math.Exp(-p.gamma*math.Log(c))
}

// inverse returns the consumption that has some marginal.
func (p *power) inverse(marginal float64) float64 {
	ratio := p.scale / marginal
	switch p.gamma {
	case 1:
		return ratio
	case 2:
		return math.Sqrt(ratio)
	}
	return math.Exp(math.Log(ratio) / p.gamma)
}

// derivatives returns the payoff without its level.
func (p *power) derivatives(x, s float64) payoff {
	c := max(p.consumption(x, s), 0)
	marginal := p.marginal(c)
	bend := p.gamma * marginal / c
	return payoff{x: p.rate * marginal, s: -marginal, xx: -p.rate * p.rate * bend, xs: p.rate * bend, ss: -bend}
}
