// Package stochastic is the stochastic growth model of Judd (2005), with a choice of
// hours. The states are capital k and log productivity z; the controls are the saving
// rate s and hours l:
//
//	y = e^z k^α l^(1-α),  c = (1 - s) y,  k⁺ = (1 - δ) k + s y,  z⁺ = ρ z + σ ε,
//
// with the payoff c^(1+γ)/(1+γ) + ψ ln(1 - l) and a standard normal ε. With log utility
// and full depreciation the solution has a closed form.
package stochastic

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/power"
)

// The parameters that all variants share.
const (
	Alpha = 0.3
	Beta  = 0.95
	Rho   = 0.9
	Sigma = 0.01

	// ψ is set so that these are the steady state's hours, unless MaxHours is lower.
	steadyHours = 1.0 / 3
)

// A Model holds the parameters that vary. Gamma is negative, and -1 is log utility.
type Model struct{ Gamma, Depreciation, MaxHours float64 }

// Steady returns capital, the saving rate and hours in the steady state without shocks
// or a limit on hours.
func (m Model) Steady() (k, saving, hours float64) {
	outputPerCapital := (1/Beta - 1 + m.Depreciation) / Alpha
	k = steadyHours * power.Of(outputPerCapital, -1/(1-Alpha))
	return k, m.Depreciation / outputPerCapital, steadyHours
}

// StayPut returns the value of keeping capital at k for ever, at z = 0 and the steady
// state's hours. It is a first guess that needs no solving.
func (m Model) StayPut(k float64) float64 {
	at := m.At(k, 0)
	u, _, _ := at.Payoff(m.Depreciation*k/at.output(steadyHours), steadyHours)
	return u / (1 - Beta)
}

// A State is the model at one k and z.
type State struct {
	model                Model
	k, z                 float64
	potential, leisure   float64 // output at l = 1, and ψ
	lastHours, lastPower float64
}

// At returns the model in a state. The result is for one goroutine at a time.
func (m Model) At(k, z float64) *State {
	steady, saving, hours := m.Steady()
	y := power.Of(steady, Alpha) * power.Of(hours, 1-Alpha)
	leisure := power.Of((1-saving)*y, m.Gamma) * (1 - Alpha) * y * (1 - hours) / hours
	return &State{model: m, k: k, z: z, potential: math.Exp(z) * power.Of(k, Alpha), leisure: leisure}
}

// output remembers its last power, since every shock asks for the same one.
func (s *State) output(hours float64) float64 {
	if hours != s.lastHours {
		s.lastHours = hours
		s.lastPower = power.Of(hours, 1-Alpha)
	}
	return s.potential * s.lastPower
}

// Payoff returns the period's utility with its derivatives in the two controls.
func (s *State) Payoff(saving, hours float64) (value, dSaving, dHours float64) {
	c := (1 - saving) * s.output(hours)
	elasticity := 1.0 // c u'(c)
	if gamma := s.model.Gamma; gamma == -1 {
		value = math.Log(c)
	} else {
		elasticity = power.Of(c, 1+gamma)
		value = elasticity / (1 + gamma)
	}
	value += s.leisure * math.Log(1-hours)
	dSaving = -elasticity / (1 - saving)
	dHours = elasticity*(1-Alpha)/hours - s.leisure/(1-hours)
	return value, dSaving, dHours
}

// NextCapital returns k⁺ with its derivatives in the two controls.
func (s *State) NextCapital(saving, hours float64) (k, dSaving, dHours float64) {
	y := s.output(hours)
	k = (1-s.model.Depreciation)*s.k + saving*y
	return k, y, saving * y * (1 - Alpha) / hours
}

// NextProductivity returns z⁺ under a standard normal shock.
func (s *State) NextProductivity(shock float64) float64 { return Rho*s.z + Sigma*shock }

// MarginalValue returns u'(c) times the gross return on capital, which is ∂V/∂k.
func (s *State) MarginalValue(saving, hours float64) float64 {
	y := s.output(hours)
	return power.Of((1-saving)*y, s.model.Gamma) * (1 - s.model.Depreciation + Alpha*y/s.k)
}

// EulerGap returns the share by which consumption misses the Euler equation, given the
// expectation of next period's MarginalValue.
func (s *State) EulerGap(saving, hours, expected float64) float64 {
	return power.Of(Beta*expected, 1/s.model.Gamma)/((1-saving)*s.output(hours)) - 1
}

// Policy returns the optimal controls, which are constant, if they have a closed form.
func (m Model) Policy() (saving, hours float64, known bool) {
	known = m.Gamma == -1 && m.Depreciation == 1
	return Alpha * Beta, min(steadyHours, m.MaxHours), known
}
