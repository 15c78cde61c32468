// Package growth is the deterministic growth model behind the comparison table
// of Judd (2005), with its solution from the Euler equation:
//
//	V(k) = max over c of u(c) + β V(F(k) - c),
//	u(c) = c^(1+γ)/(1+γ),  F(k) = k + A k^α,  A = (1-β)/(αβ).
//
// A makes the steady state k = 1.
package growth

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/reference/internal/power"
)

// A Model holds the parameters. Gamma has the lecture's sign: it is negative,
// and -1 is log utility.
type Model struct{ Beta, Gamma, Alpha float64 }

// Check returns an error that names the first invalid parameter.
func (m Model) Check() error {
	switch {
	case !(0 < m.Beta && m.Beta < 1):
		return fmt.Errorf("growth: beta is %g; it must lie between 0 and 1", m.Beta)
	case !(m.Gamma < 0) || math.IsInf(m.Gamma, 0):
		return fmt.Errorf("growth: gamma is %g; it must be negative, as in u(c) = c^(1+gamma)/(1+gamma)", m.Gamma)
	case !(0 < m.Alpha && m.Alpha < 1):
		return fmt.Errorf("growth: alpha is %g; it must lie between 0 and 1", m.Alpha)
	}
	return nil
}

// productivity is A, which is also steady-state consumption.
func (m Model) productivity() float64 { return (1 - m.Beta) / (m.Alpha * m.Beta) }

// Output returns net output F(k) - k and its slope.
func (m Model) Output(k float64) (net, slope float64) {
	net = m.productivity() * power.Of(k, m.Alpha)
	return net, m.Alpha * net / k
}

// Utility returns u(c) and u'(c).
func (m Model) Utility(c float64) (value, slope float64) {
	if m.Gamma == -1 {
		return math.Log(c), 1 / c
	}
	slope = power.Of(c, m.Gamma)
	return slope * c / (1 + m.Gamma), slope
}

// StayPut returns the value of consuming net output for ever, and its slope.
func (m Model) StayPut(k float64) (value, slope float64) {
	net, netSlope := m.Output(k)
	u, marginal := m.Utility(net)
	return u / (1 - m.Beta), marginal * netSlope / (1 - m.Beta)
}

// ConsumptionGap returns the share by which all consumption would have to rise
// to turn the value truth into the value estimate.
func (m Model) ConsumptionGap(estimate, truth float64) float64 {
	if m.Gamma == -1 {
		return math.Expm1((1 - m.Beta) * (estimate - truth))
	}
	return math.Expm1(math.Log1p((estimate-truth)/truth) / (1 + m.Gamma))
}

// EulerGap returns the share by which consumption c at capital k would have to
// rise to meet the Euler equation, given the next period's consumption.
func (m Model) EulerGap(k, c, nextC float64) float64 {
	net, _ := m.Output(k)
	_, netSlope := m.Output(k + net - c)
	return math.Expm1(math.Log(nextC/c) + m.logReturn(netSlope)/m.Gamma)
}

// logReturn is ln(β F'), written to stay accurate near the steady state.
func (m Model) logReturn(netSlope float64) float64 {
	return math.Log1p(m.Beta*netSlope - (1 - m.Beta))
}
