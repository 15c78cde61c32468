package textbook

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// These models have a limit that binds at times. Each is solved on an
// endogenous grid so fine that the kinks do no harm.

func household() Table {
	const beta, gamma, gross = 0.96, 2, 1.03
	const richest = 400 // assets fall there in every state
	z, transition := rouwenhorst(0.9, 0.2, 7)
	cash := func(a float64, state int) float64 { return gross*a + math.Exp(z[state]) }
	savers := markovSaving{
		beta:       beta,
		gamma:      gamma,
		transition: transition,
		grid:       func(points int) []float64 { return savingsGrid(0, richest, 0.1, points) },
		act: func(s saver, a float64, state int) worth {
			best := s.choose(cash(a, state), 0)
			return worth{value: best.value, slope: gross * best.slope}
		},
	}.solve()
	out := table.New("a,z,c,value")
	for _, a := range []float64{0, 0.02, 0.1, 0.3, 1, 3, 10, 50} {
		for state, s := range savers {
			best := s.choose(cash(a, state), 0)
			table.Append(&out, a, z[state], best.c, best.value)
		}
	}
	return out
}

// irreversible never leaves the range of its file: the floor holds capital at 3.2, and it falls from 4.5.
func irreversible() Table {
	const alpha, beta, delta, gamma, floor = 0.33, 0.96, 0.1, 2, 0.32
	z, transition := rouwenhorst(0.9, 0.02, 5)
	choose := func(s saver, k float64, state int) (best choice, output float64) {
		output = math.Exp(z[state] + alpha*math.Log(k))
		return s.choose((1-delta)*k+output, (1-delta)*k+floor), output
	}
	savers := markovSaving{
		beta:       beta,
		gamma:      gamma,
		transition: transition,
		grid:       func(points int) []float64 { return savingsGrid(3.2, 4.5, 1, points) },
		act: func(s saver, k float64, state int) worth {
			// More capital adds to cash, but also raises the least that may be kept.
			best, output := choose(s, k, state)
			return worth{value: best.value, slope: best.slope*(1-delta+alpha*output/k) - (1-delta)*best.shadow}
		},
	}.solve()
	out := table.New("k,z,i,value")
	for _, k := range []float64{3.2, 3.4, 3.55, 3.8, 4.5} {
		for state, s := range savers {
			best, output := choose(s, k, state)
			table.Append(&out, k, z[state], output-best.c, best.value)
		}
	}
	return out
}

// An outcome is what may happen to a household between two periods of life-cycle.
type outcome struct{ probability, growth, income float64 }

// lifeOutcomes lists what may follow period t. The probabilities sum to the chance of surviving.
func lifeOutcomes(t int) []outcome {
	const retires, pension = 39, 0.7
	if t == retires {
		return []outcome{{probability: 1, growth: pension, income: 1}}
	}
	if t > retires {
		return []outcome{{probability: 1 - 0.01*math.Exp(0.1*float64(t-40)), growth: 1, income: 1}}
	}
	incomes := []float64{0.3, 0.9, 1.1, 1.25}
	probabilities := []float64{0.05, 0.4, 0.45, 0.1}
	var outcomes []outcome
	for _, permanent := range gaussNormal(5) {
		growth := (1.03 - 0.001*float64(t)) * math.Exp(-0.005+0.1*permanent.X)
		for i, income := range incomes {
			outcomes = append(outcomes, outcome{permanent.Weight * probabilities[i], growth, income})
		}
	}
	return outcomes
}

func lifeCycle() Table {
	const beta, gamma, gross, periods = 0.96, 3, 1.03, 60
	const richest = 1000 // far beyond what any printed state can expect
	grid := savingsGrid(0, richest, 0.1, 50000)
	var choose [periods]func(m float64) choice
	choose[periods-1] = func(m float64) choice {
		return choice{c: m, worth: worth{value: math.Pow(m, 1-gamma) / (1 - gamma), slope: math.Pow(m, -gamma)}}
	}
	for t := periods - 2; t >= 0; t-- {
		future := make([]worth, len(grid))
		for _, o := range lifeOutcomes(t) {
			weight := beta * o.probability * math.Pow(o.growth, 1-gamma)
			for i, saved := range grid {
				next := choose[t+1](gross*saved/o.growth + o.income)
				future[i].value += weight * next.value
				future[i].slope += weight * next.slope * gross / o.growth
			}
		}
		s := newSaver(gamma, grid, future)
		choose[t] = func(m float64) choice { return s.choose(m, 0) }
	}
	out := table.New("t,m,c,value")
	for _, t := range []int{0, 20, 39, 50, 59} {
		for _, m := range []float64{0.3, 0.8, 1, 1.5, 3, 12} {
			best := choose[t](m)
			table.Append(&out, float64(t), m, best.c, best.value)
		}
	}
	return out
}
