package portfolio

import "math"

// TwoStocks returns the papers' problem with a second, calmer stock that tends to move
// with the first.
func TwoStocks(gamma float64) Model {
	m := Paper(gamma)
	m.Outcomes = []Outcome{
		{0.3, []float64{0.9, 0.95}},
		{0.2, []float64{0.9, 1.22}},
		{0.2, []float64{1.4, 0.95}},
		{0.3, []float64{1.4, 1.22}},
	}
	return m
}

// UnconstrainedStock returns the optimal stock holding in closed form, for power utility,
// one stock and two outcomes. It is known only where that is a share of the surplus
// between zero and one, for then neither limit ever binds.
func (m Model) UnconstrainedStock(wealth float64) (stock float64, known bool) {
	gamma, isPower := m.Utility.(Power)
	if !isPower || len(m.Outcomes) != 2 || len(m.Outcomes[0].Returns) != 1 {
		return 0, false
	}
	a, b := m.Outcomes[0], m.Outcomes[1]
	excessA, excessB := a.Returns[0]-m.RiskFree, b.Returns[0]-m.RiskFree
	// The first-order condition fixes the ratio of the two outcomes' surpluses.
	ratio := math.Pow(-b.Probability*excessB/(a.Probability*excessA), 1/float64(gamma))
	share := m.RiskFree * (ratio - 1) / (excessB - ratio*excessA)
	return share * (wealth - m.DiscountedFloor()), 0 <= share && share <= 1
}

// Binding returns a problem in which the investor would like to borrow over much of the
// range of wealth, so that the value is not a power of the surplus.
func Binding() Model {
	m := Paper(4)
	m.Floor = 0.4
	m.Outcomes[0].Returns[0] = 0.97
	return m
}

// Mixed is the sum of power utilities with these risk aversions.
type Mixed []Power

// Value implements [Utility].
func (m Mixed) Value(surplus float64) (total float64) {
	for _, p := range m {
		total += p.Value(surplus)
	}
	return total
}

// Marginal implements [Utility].
func (m Mixed) Marginal(surplus float64) (slope, bend float64) {
	for _, p := range m {
		s, b := p.Marginal(surplus)
		slope += s
		bend += b
	}
	return slope, bend
}
