package workshop

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/bellmark/bellmark/reference/internal/bermudan"
	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// searchEffort works back along the benefit's known path, with the best effort in closed form.
func searchEffort() Table {
	const beta, cost, wage, minimum, decay, efficiency = 0.95, 1.5, 1.2, 0.4, 0.85, 0.5
	employed := math.Log(wage) / (1 - beta)
	out := table.New("benefit,effort,value")
	for _, first := range []float64{0.3, 0.4, 0.7, 1, 1.4, 2} {
		var effort, value float64
		for t := sweeps; t >= 0; t-- {
			benefit := minimum + math.Pow(decay, float64(t))*(first-minimum)
			gain := beta * (employed - value)
			effort = math.Log(max(1, efficiency*gain/cost)) / efficiency
			value = math.Log(benefit) - cost*effort + beta*employed - math.Exp(-efficiency*effort)*gain
		}
		table.Append(&out, first, effort, value)
	}
	return out
}

// bandit works back along the path of beliefs after failures. Whoever plays safe learns nothing, and stays safe.
func bandit() Table {
	const beta, hit, prize, safe = 0.95, 0.25, 8, 1
	const quit = safe / (1 - beta)
	const success = prize + beta*hit*prize/(1-beta)
	out := table.New("belief,risky,value")
	for _, prior := range []float64{0, 0.1, 0.16, 0.25, 0.5, 0.9, 1} {
		value := quit
		for failures := sweeps; failures >= 0; failures-- {
			good := prior * math.Pow(1-hit, float64(failures))
			chance := hit * good / (good + (1 - prior))
			value = max(quit, chance*success+(1-chance)*beta*value)
		}
		table.Append(&out, prior, table.Indicator(value > quit), value)
	}
	return out
}

// sequentialTest walks the whole tree. Beliefs are left unscaled, which scales the costs alike and divides by nothing.
func sequentialTest() Table {
	const fee, wrong, missed, periods = 0.4, 12, 8, 10
	var costs func(t int, good, bad float64) []float64
	costs = func(t int, good, bad float64) []float64 {
		test := math.Inf(1)
		if t < periods {
			// After a conclusive result the right decision costs nothing.
			poor := floats.Min(costs(t+1, 0.3*good, 0.65*bad))
			fair := floats.Min(costs(t+1, 0.6*good, 0.3*bad))
			test = fee*(good+bad) + poor + fair
		}
		return []float64{test, wrong * bad, missed * good}
	}
	out := table.New("t,p,action,value")
	for _, t := range []int{0, 8} {
		for _, p := range []float64{0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.97, 1} {
			each := costs(t, p, 1-p)
			table.Append(&out, float64(t), p, float64(floats.MinIdx(each)), floats.Min(each))
		}
	}
	return out
}

// houseSale finds the reservation price, over which the expected excess of an offer equals the upkeep.
func houseSale() Table {
	const upkeep, lowest, spread, a, b = 2, 200, 100, 2.5, 1.5
	draw := calculus.Root(func(x float64) float64 {
		excess := a/(a+b)*(1-mathext.RegIncBeta(a+1, b, x)) - x*(1-mathext.RegIncBeta(a, b, x))
		return spread*excess - upkeep
	}, 0, 1)
	reservation := lowest + spread*draw
	out := table.New("offer,sell,value")
	for _, offer := range []float64{200, 240, 265, 280, 300} {
		table.Append(&out, offer, table.Indicator(offer > reservation), max(offer, reservation))
	}
	return out
}

func secretary() Table {
	const periods = 40
	var wait [periods]float64 // the value of passing over candidate t
	for t := periods - 2; t >= 0; t-- {
		seen := float64(t + 2)
		wait[t] = max(seen/periods, wait[t+1])/seen + (1-1/seen)*wait[t+1]
	}
	out := table.New("t,leader,hire,value")
	for _, t := range []int{0, 13, 14, 15, 30} {
		for _, leader := range []float64{0, 1} {
			hire := leader * float64(t+1) / periods
			table.Append(&out, float64(t), leader, table.Indicator(hire > wait[t]), max(hire, wait[t]))
		}
	}
	return out
}

// exchangeOption counts in units of the first asset, which makes the option a put
// on s2/s1 with strike 1 and the first yield as the rate of interest (Margrabe 1978).
func exchangeOption() Table {
	const sigma1, sigma2, correlation, periods = 0.2, 0.25, 0.4, 6
	sigma := math.Sqrt(sigma1*sigma1 + sigma2*sigma2 - 2*correlation*sigma1*sigma2)
	out := table.New("t,s1,s2,exercise,value")
	for _, t := range []int{0, 4} {
		put := bermudan.Put{Strike: 1, Rate: 0.08, Yield: 0.02, Sigma: sigma, Step: 0.25, Periods: periods - t}
		holding := put.Holding()
		for _, s1 := range []float64{80, 100, 140} {
			for _, s2 := range []float64{80, 100, 120} {
				hold := s1 * holding(s2/s1)
				table.Append(&out, float64(t), s1, s2, table.Indicator(s1-s2 > hold), max(s1-s2, hold))
			}
		}
	}
	return out
}

// correlatedOffers iterates on the value of refusing, which is smooth and depends on the persistent part alone. The
// trapezoid rule on its grid, with two steps to a deviation, is exact to rounding for a normal density.
func correlatedOffers() Table {
	const beta, benefit, rho, sigma = 0.95, 2, 0.9, 0.1
	const half, step, rounds = 50, sigma / 2, 200
	accepting := func(z, y float64) float64 { return math.Log(math.Exp(z)+y) / (1 - beta) }
	grid := floats.Span(make([]float64, 2*half+1), -half*step, half*step)
	before := make([]float64, len(grid)) // the fresh part is drawn
	refusing := func(z float64) float64 {
		mean := 0.0
		for i, next := range grid {
			mean += before[i] * calculus.PDF((next-rho*z)/sigma) * step / sigma
		}
		return math.Log(benefit) + beta*mean
	}
	for range rounds {
		for i, z := range grid {
			h := refusing(z)
			least := math.Log(max(math.Exp(h*(1-beta))-math.Exp(z), 1e-300))
			offer := func(score float64) float64 { return accepting(z, math.Exp(score)) }
			before[i] = h*calculus.CDF(least) + calculus.Normal(offer, least, math.Inf(1))
		}
	}
	out := table.New("z,y,accept,value")
	for _, point := range table.Product([]float64{-0.5, 0, 0.5}, []float64{1, 3, 12}) {
		h, a := refusing(point[0]), accepting(point[0], point[1])
		table.Append(&out, point[0], point[1], table.Indicator(a > h), max(a, h))
	}
	return out
}
