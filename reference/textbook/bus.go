package textbook

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// busEngine solves for the 90 values by Newton's method. Its unknowns are the cost per period,
// (1 - beta)*V(0), and each V(mileage) - V(0), which keeps a discount near 1 from costing digits.
func busEngine() (Table, error) {
	const beta, replacement, theta, bins = 0.9999, 10.075, 2.293, 90
	driven := []float64{0.3919, 0.5953, 0.0128}
	relative := func(x []float64, mileage int) float64 {
		if mileage == 0 {
			return 0
		}
		return x[min(mileage, bins-1)]
	}
	// The scores of keeping and replacing are their costs, less beta*V(0), with the sign changed.
	scores := func(x []float64, mileage int) []float64 {
		keep := 0.001 * theta * float64(mileage)
		replace := replacement
		for miles, p := range driven {
			keep += beta * p * relative(x, mileage+miles)
			replace += beta * p * relative(x, miles)
		}
		return []float64{-keep, -replace}
	}
	x := make([]float64, bins)
	err := newton(func(r, x []float64) {
		for mileage := range r {
			r[mileage] = x[0] + relative(x, mileage) + floats.LogSumExp(scores(x, mileage))
		}
	}, x)
	if err != nil {
		return Table{}, err
	}
	out := table.New("mileage,replace,probability,value")
	for _, mileage := range []int{0, 20, 40, 60, 89} {
		each := scores(x, mileage)
		value := x[0]/(1-beta) + relative(x, mileage)
		for replace, score := range each {
			table.Append(&out, float64(mileage), float64(replace), math.Exp(score-floats.LogSumExp(each)), value)
		}
	}
	return out, nil
}
