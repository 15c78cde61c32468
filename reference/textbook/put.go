package textbook

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/reference/internal/bermudan"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// The terms of the put in Longstaff and Schwartz (2001), Table 1.
const (
	strike       = 40
	interest     = 0.06
	datesPerYear = 50
)

// Bounds on the puts that PutValue prices. They keep its nodes few, and the exercise boundary within its search.
const (
	leastSigma = 0.05
	mostSigma  = 1.0
	mostYears  = 10
)

// holding returns the value of not exercising the put today, as a function of the price.
func holding(sigma float64, years int) func(float64) float64 {
	put := bermudan.Put{
		Strike:  strike,
		Rate:    interest,
		Sigma:   sigma,
		Step:    1.0 / datesPerYear,
		Periods: datesPerYear * years,
	}
	return put.Holding()
}

func bermudanPut() Table {
	hold := holding(0.2, 1)
	out := table.New("t,s,exercise,value")
	for _, s := range []float64{30, 36, 38, 40, 42, 44} {
		table.Append(&out, 0, s, table.Indicator(strike-s > hold(s)), max(strike-s, hold(s)))
	}
	return out
}

// PutValue computes the value of bermudan-put at the price s, for a volatility from 0.05 to 1
// and a life of 1 to 10 years, each with 50 dates of exercise.
func PutValue(s, sigma float64, years int) (float64, error) {
	switch {
	case !(s > 0) || math.IsInf(s, 1):
		return 0, fmt.Errorf("textbook: the price is %g; it must be positive and finite", s)
	case !(sigma >= leastSigma && sigma <= mostSigma):
		return 0, fmt.Errorf("textbook: sigma is %g; it must be from %g to %g", sigma, leastSigma, mostSigma)
	case years < 1 || years > mostYears:
		return 0, fmt.Errorf("textbook: the put lasts %d years; it must be from 1 to %d", years, mostYears)
	}
	return max(strike-s, holding(sigma, years)(s)), nil
}

// PutCases returns the stored true values of the 20 cases of Longstaff and Schwartz (2001),
// Table 1, in that table's order. The columns are s, sigma, years and value.
func PutCases() (Table, error) {
	return readStored("put-cases")
}

func putCases() (Table, error) {
	out := table.New("s,sigma,years,value")
	for _, s := range []float64{36, 38, 40, 42, 44} {
		for _, sigma := range []float64{0.2, 0.4} {
			for _, years := range []int{1, 2} {
				value, err := PutValue(s, sigma, years)
				if err != nil {
					return Table{}, err
				}
				table.Append(&out, s, sigma, float64(years), value)
			}
		}
	}
	return out, nil
}
