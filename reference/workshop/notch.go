package workshop

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// The parameters of asset-test.
const (
	notchBeta    = 0.95
	notchReturn  = 1.04
	notchLimit   = 1
	notchBenefit = 0.3
)

var notchIncome = []float64{1.5, 1.6, 1.4, 0.5, 0.4, 0.4}

// assetTest enumerates. The best path is a chain of spells, each of which follows
// Euler's equation and ends with assets at 0 or at the limit.
func assetTest() Table {
	out := table.New("t,a,saving,value")
	for _, t := range []int{0, 2, 4} {
		for _, a := range []float64{0, 0.5, 0.98, 1.02, 2, 4, 8} {
			saving, value := bestSpells(t, a)
			table.Append(&out, float64(t), a, saving, value)
		}
	}
	return out
}

// bestSpells tries each length and end of the first spell, and each set of its periods in which to claim the benefit.
func bestSpells(t int, a float64) (saving, value float64) {
	if t == len(notchIncome) {
		return 0, 0
	}
	value = math.Inf(-1)
	for length := 1; t+length <= len(notchIncome); length++ {
		for _, end := range []float64{0, notchLimit} {
			_, later := bestSpells(t+length, end)
			for claims := range 1 << length {
				first, utility := spell(t, length, claims, a, end)
				total := utility + math.Pow(notchBeta, float64(length))*later
				if total > value {
					saving, value = first, total
				}
			}
		}
	}
	return saving, value
}

// spell returns the first saving and the utility of going from assets a to end, with the benefit
// in the periods that the bits of claims mark. The utility is -Inf if that breaks a rule.
func spell(t, length, claims int, a, end float64) (saving, utility float64) {
	claimed := func(s int) bool { return claims>>s&1 == 1 }
	income := func(s int) float64 { return notchIncome[t+s] + notchBenefit*table.Indicator(claimed(s)) }
	wealth := notchReturn*a - end/math.Pow(notchReturn, float64(length-1))
	annuity := 0.0
	for s := range length {
		wealth += income(s) / math.Pow(notchReturn, float64(s))
		annuity += math.Pow(notchBeta, float64(s))
	}
	c := wealth / annuity
	saving = end
	if length > 1 {
		saving = notchReturn*a + income(0) - c
	}
	for s := range length {
		if c <= 0 || a < 0 || claimed(s) && a > notchLimit {
			return 0, math.Inf(-1)
		}
		utility += math.Pow(notchBeta, float64(s)) * math.Log(c)
		a = notchReturn*a + income(s) - c
		c *= notchBeta * notchReturn
	}
	return saving, utility
}
