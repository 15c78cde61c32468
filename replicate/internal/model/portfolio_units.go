package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/portfolio"
)

// A bracket is an investor's problem at some levels of wealth that are near each other, in
// units that keep utility near 1: money is discounted by the bond, and counted in surpluses.
type bracket struct {
	investor
	rows []int   // of the wealth in the whole problem
	unit float64 // in money
	// logGrowth is the logarithm of the final money that a unit buys in bonds.
	logGrowth float64
}

// brackets parts the wealth where utility has changed too much for one fit.
func (v investor) brackets() (all []bracket) {
	// The most digits of utility in one bracket. The domain adds up to 220 either way.
	const utilityDigits = 40
	rows := make([]int, len(v.wealth))
	for i := range rows {
		rows[i] = i
	}
	slices.SortFunc(rows, func(i, j int) int { return cmp.Compare(v.wealth[i], v.wealth[j]) })
	surplus := func(row int) float64 { return v.wealth[row] - v.DiscountedFloor() }
	span := min(v.reach(), math.Pow(10, utilityDigits/v.gamma()))
	for len(rows) > 0 {
		n := 1
		for n < len(rows) && surplus(rows[n]) <= span*surplus(rows[0]) {
			n++
		}
		all = append(all, v.newBracket(rows[:n]))
		rows = rows[n:]
	}
	return all
}

// newBracket takes the unit from the first of some rows.
func (v investor) newBracket(rows []int) bracket {
	b := bracket{rows: rows, unit: v.wealth[rows[0]] - v.DiscountedFloor()}
	b.logGrowth = math.Log(b.unit) + float64(v.Periods)*math.Log(v.RiskFree)
	b.Model = portfolio.Model{Periods: v.Periods, RiskFree: 1, Floor: v.DiscountedFloor() / b.unit, Utility: v.Utility}
	for _, o := range v.Outcomes {
		o.Returns = slices.Clone(o.Returns)
		for i := range o.Returns {
			o.Returns[i] /= v.RiskFree
		}
		b.Outcomes = append(b.Outcomes, o)
	}
	for _, row := range rows {
		b.wealth = append(b.wealth, v.wealth[row]/b.unit)
	}
	return b
}

// inMoney returns a decision in the file's units.
func (b bracket) inMoney(d decision) decision {
	holdings := floats.ScaleTo(make([]float64, len(d.holdings)), b.unit, d.holdings)
	if b.gamma() == 1 {
		return decision{holdings, d.value + b.logGrowth}
	}
	return decision{holdings, b.errorInUtility(d.value)}
}

// smallestNormal is the least number that has all its digits.
const smallestNormal = 0x1p-1022

// errorInUtility returns a difference of values in the file's units. It is 0 or infinite where
// a float64 cannot hold it.
func (b bracket) errorInUtility(difference float64) float64 {
	// In two halves, since the factor alone may be out of range.
	half := math.Exp((1 - b.gamma()) * b.logGrowth / 2)
	scaled := difference * half * half
	if difference == 0 || math.Abs(scaled) < smallestNormal {
		return 0
	}
	return scaled
}
