// Package portfolio is the multi-stage portfolio problem of Judd and Cai (2011)
// and Cai and Judd (2012), with its exact solution on the scenario tree.
//
// An investor splits wealth between a bond and some stocks each period, without
// borrowing or shorting, to maximise the expected utility of final wealth:
//
//	W' = Rf B + R·S,  B + sum(S) = W,  B >= 0,  S >= 0.
package portfolio

import (
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/reference/internal/power"
)

// A Model is a portfolio problem. Holdings are amounts of money.
type Model struct {
	Periods  int
	RiskFree float64 // the bond's gross return
	Outcomes []Outcome
	Floor    float64 // K: utility is of final wealth less this
	Utility  Utility
}

// An Outcome is one realisation of the stocks' gross returns.
type Outcome struct {
	Probability float64
	Returns     []float64
}

// A Utility is an increasing, strictly concave function of a positive surplus. It is
// called concurrently.
type Utility interface {
	Value(surplus float64) float64
	// Marginal returns u' and -u''.
	Marginal(surplus float64) (slope, bend float64)
}

// Power is the utility s^(1-γ)/(1-γ) with risk aversion γ > 0, or ln s at γ = 1.
type Power float64

// Value implements [Utility].
func (p Power) Value(surplus float64) float64 {
	if p == 1 {
		return math.Log(surplus)
	}
	return power.Of(surplus, 1-float64(p)) / (1 - float64(p))
}

// Marginal implements [Utility].
func (p Power) Marginal(surplus float64) (slope, bend float64) {
	slope = power.Of(surplus, -float64(p))
	return slope, float64(p) * slope / surplus
}

// Paper returns the papers' problem with risk aversion gamma; theirs is 2.
func Paper(gamma float64) Model {
	return Model{
		Periods: 6, RiskFree: 1.04, Floor: 0.2, Utility: Power(gamma),
		Outcomes: []Outcome{{0.5, []float64{0.9}}, {0.5, []float64{1.4}}},
	}
}

// From returns the problem that remains at time t.
func (m Model) From(t int) Model {
	m.Periods -= t
	return m
}

// DiscountedFloor returns the wealth that bonds alone turn into the floor.
// The problem has a solution only above it.
func (m Model) DiscountedFloor() float64 {
	return m.Floor * math.Pow(m.RiskFree, -float64(m.Periods))
}

// floorMargin keeps a range of wealth off the floor, where the value may be infinite.
const floorMargin = 1e-6

// WealthRange returns the wealth that can be reached at time t from the range
// [low, high] at time 0, kept 1e-6 above the discounted floor.
func (m Model) WealthRange(t int, low, high float64) (float64, float64) {
	worst, best := m.RiskFree, m.RiskFree
	for _, o := range m.Outcomes {
		for _, r := range o.Returns {
			worst, best = min(worst, r), max(best, r)
		}
	}
	for s := 1; s <= t; s++ {
		low = max(worst*low, m.From(s).DiscountedFloor()+floorMargin)
		high *= best
	}
	return low, high
}

// sumRounding is how far from one the probabilities may sum, as typed decimals do.
const sumRounding = 1e-9

// Check returns an error that names the first invalid field, or says that
// wealth is too low for the problem to have a solution.
func (m Model) Check(wealth float64) error {
	positive := func(v float64) bool { return v > 0 && !math.IsInf(v, 0) }
	gamma, isPower := m.Utility.(Power)
	switch {
	case m.Periods < 1:
		return fmt.Errorf("portfolio: %d periods; at least 1 is needed", m.Periods)
	case !positive(m.RiskFree):
		return fmt.Errorf("portfolio: the risk-free return is %g; it is a gross return, such as 1.04", m.RiskFree)
	case m.Floor != 0 && !positive(m.Floor):
		return fmt.Errorf("portfolio: the floor is %g; it must not be negative", m.Floor)
	case m.Utility == nil || len(m.Outcomes) == 0 || len(m.Outcomes[0].Returns) == 0:
		return errors.New("portfolio: the model needs a utility, an outcome and a stock")
	case isPower && !positive(float64(gamma)):
		return fmt.Errorf("portfolio: risk aversion is %g; it must be positive", gamma)
	case !positive(wealth - m.DiscountedFloor()):
		return fmt.Errorf("portfolio: wealth %g is not above the discounted floor %.6g", wealth, m.DiscountedFloor())
	}
	sum := 0.0
	for j, o := range m.Outcomes {
		if !positive(o.Probability) {
			return fmt.Errorf("portfolio: outcome %d has probability %g; it must be positive", j+1, o.Probability)
		}
		if stocks := len(m.Outcomes[0].Returns); len(o.Returns) != stocks {
			return fmt.Errorf("portfolio: outcome %d has %d returns, but outcome 1 has %d", j+1, len(o.Returns), stocks)
		}
		for i, r := range o.Returns {
			if r != 0 && !positive(r) {
				return fmt.Errorf("portfolio: outcome %d gives stock %d the gross return %g", j+1, i+1, r)
			}
		}
		sum += o.Probability
	}
	if math.Abs(sum-1) > sumRounding {
		return fmt.Errorf("portfolio: the outcomes' probabilities sum to %g", sum)
	}
	return nil
}
