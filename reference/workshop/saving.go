package workshop

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// In these models consumption is linear in wealth, and the value has the form of the utility.

// propensity is the share of wealth consumed for ever under CRRA utility, where moment is
// E R^(1-gamma). The value is then u(c)/propensity.
func propensity(beta, gamma, moment float64) float64 {
	return 1 - math.Pow(beta*moment, 1/gamma)
}

func lastCrumb() Table {
	const beta, gamma, keeps = 0.92, 0.6, 0.97
	eaten := propensity(beta, gamma, math.Pow(keeps, 1-gamma))
	out := table.New("w,c,value")
	for _, w := range []float64{0, 0.001, 0.1, 1, 5} {
		table.Append(&out, w, eaten*w, calculus.CRRA(eaten*w, gamma)/eaten)
	}
	return out
}

// hugeUnits adds the present value of revenue to wealth. Since beta R > 1 the fund grows, and no bound binds.
func hugeUnits() Table {
	const beta, gamma, gross, revenue = 0.97, 5, 1.04, 2e10
	spent := propensity(beta, gamma, math.Pow(gross, 1-gamma))
	out := table.New("fund,spending,value")
	for _, fund := range []float64{1e11, 5e11, 1.2e12, 3e12} {
		spending := spent * (fund + revenue/(gross-1))
		table.Append(&out, fund, spending, calculus.CRRA(spending, gamma)/spent)
	}
	return out
}

// portfolioShare finds the share from E (R - riskfree) return^-gamma = 0, whatever the wealth.
func portfolioShare() Table {
	const beta, gamma, riskfree, mu, sigma = 0.94, 4, 1.02, 0.06, 0.18
	expect := func(f func(excess float64) float64) float64 {
		atNormal := func(z float64) float64 { return f(math.Exp(mu+sigma*z) - riskfree) }
		return calculus.Normal(atNormal, -calculus.Tail, calculus.Tail)
	}
	share := calculus.Root(func(share float64) float64 {
		return expect(func(excess float64) float64 { return excess * math.Pow(riskfree+share*excess, -gamma) })
	}, 0, 1)
	moment := expect(func(excess float64) float64 { return math.Pow(riskfree+share*excess, 1-gamma) })
	eaten := propensity(beta, gamma, moment)
	out := table.New("w,c,share,value")
	for _, w := range []float64{1, 3, 8, 20} {
		table.Append(&out, w, eaten*w, share, calculus.CRRA(eaten*w, gamma)/eaten)
	}
	return out
}

// cara has c = slope*w + level by Euler's equation, and the value u(c)/slope by the envelope theorem.
func cara() Table {
	const alpha, beta, gross, mean, sd, periods = 1.5, 0.96, 1.03, 1, 0.3, 30
	var slope, level [periods + 1]float64
	slope[periods] = 1
	for t := periods - 1; t >= 0; t-- {
		next := slope[t+1]
		certain := level[t+1] + next*mean - alpha*next*next*sd*sd/2 - math.Log(beta*gross)/alpha
		slope[t] = next * gross / (1 + next*gross)
		level[t] = certain / (1 + next*gross)
	}
	out := table.New("t,w,c,value")
	for _, t := range []int{0, 15, 29} {
		for _, w := range []float64{-2, 0, 3, 8} {
			c := slope[t]*w + level[t]
			table.Append(&out, float64(t), w, c, -math.Exp(-alpha*c)/alpha/slope[t])
		}
	}
	return out
}

// health has the value scale[t][ill]*u(w). The best of a*u(c) + b*u(w - c) divides
// w in the ratio of the gamma-th roots of a and b.
func health() Table {
	const beta, gamma, bequest, mu, sigma, bins, periods = 0.85, 3.0, 2, 0.1, 0.2, 7, 6
	need := [2]float64{1, 1.6}
	survival := [periods][2]float64{{0.97, 0.9}, {0.95, 0.85}, {0.9, 0.75}, {0.82, 0.6}, {0.7, 0.45}, {0.5, 0.25}}
	risk := [periods][2]float64{{0.1, 0.6}, {0.15, 0.65}, {0.2, 0.7}, {0.3, 0.8}, {0.4, 0.9}, {0.5, 1}}
	moment := 0.0
	for bin := range bins {
		lo := distuv.UnitNormal.Quantile(float64(bin) / bins)
		hi := distuv.UnitNormal.Quantile(float64(bin+1) / bins)
		mean := bins * math.Exp(mu+sigma*sigma/2) * (calculus.CDF(hi-sigma) - calculus.CDF(lo-sigma))
		moment += math.Pow(mean, 1-gamma) / bins
	}
	var scale, eaten [periods + 1][2]float64
	scale[periods] = [2]float64{bequest, bequest}
	for t := periods - 1; t >= 0; t-- {
		for ill := range 2 {
			alive := (1-risk[t][ill])*scale[t+1][0] + risk[t][ill]*scale[t+1][1]
			future := beta * moment * (survival[t][ill]*alive + (1-survival[t][ill])*bequest)
			today := math.Pow(need[ill], 1/gamma)
			total := today + math.Pow(future, 1/gamma)
			eaten[t][ill] = today / total
			scale[t][ill] = math.Pow(total, gamma)
		}
	}
	out := table.New("t,w,ill,c,value")
	for _, t := range []int{0, 3, 5} {
		for _, w := range []float64{1, 4, 10} {
			for ill := range 2 {
				value := scale[t][ill] * calculus.CRRA(w, gamma)
				table.Append(&out, float64(t), w, float64(ill), eaten[t][ill]*w, value)
			}
		}
	}
	return out
}

// studentLoan consumes the least, over all horizons, of what would reach the floor on that date along Euler's equation.
func studentLoan() Table {
	const beta, gamma, gross, limit, target = 0.96, 2.0, 1.05, 1, 0.5
	pay := []float64{0.3, 0.4, 0.6, 1, 1.5, 1.9, 2.2, 2.4, 2.4, 2.2, 2, 1.8}
	growth := math.Pow(beta*gross, 1/gamma)
	consume := func(t int, a float64) float64 {
		least := math.Inf(1)
		annuity := 0.0
		for end := t; end < len(pay); end++ {
			// Ending period end at the floor means that a - annuity*c equals it.
			a = gross*a + pay[end]
			annuity = gross*annuity + math.Pow(growth, float64(end-t))
			floor := -float64(limit)
			if end == len(pay)-1 {
				floor = target
			}
			least = min(least, (a-floor)/annuity)
		}
		return least
	}
	out := table.New("t,a,c,value")
	for _, start := range []int{0, 4, 11} {
		for _, first := range []float64{-1, -0.5, 0, 1, 3, 6} {
			a := first
			value := 0.0
			for t := start; t < len(pay); t++ {
				c := consume(t, a)
				value += math.Pow(beta, float64(t-start)) * calculus.CRRA(c, gamma)
				a = gross*a + pay[t] - c
			}
			table.Append(&out, float64(start), first, consume(start, first), value)
		}
	}
	return out
}
