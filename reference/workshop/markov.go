package workshop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// In these models only a function of a Markov state is unknown.

// tauchen returns the points and the transition matrix of Tauchen (1986). The end bins are unbounded.
func tauchen(rho, sigma, mean, width float64, points int) (z []float64, transition [][]float64) {
	reach := width * sigma / math.Sqrt(1-rho*rho)
	z = floats.Span(make([]float64, points), -reach, reach)
	for _, from := range z {
		row := make([]float64, points)
		below := 0.0
		for j := range points - 1 {
			upTo := calculus.CDF(((z[j]+z[j+1])/2 - rho*from) / sigma)
			row[j] = upTo - below
			below = upTo
		}
		row[points-1] = 1 - below
		transition = append(transition, row)
	}
	floats.AddConst(mean, z)
	return z, transition
}

// labour saves a share alpha*beta of output and works constant hours. The value is slope*ln k + level(z).
func labour() Table {
	const alpha, beta, leisure = 0.3, 0.95, 1.8
	const saved = alpha * beta
	const slope = alpha / (1 - saved)
	const hours = (1 - alpha) / (1 - alpha + leisure*(1-saved))
	z, transition := tauchen(0.8, 0.04, 0, 3, 5)
	output := func(k, z float64) float64 { return math.Exp(z) * math.Pow(k, alpha) * math.Pow(hours, 1-alpha) }
	level := make([]float64, len(z))
	for range sweeps {
		for i := range z {
			y := output(1, z[i])
			future := slope*math.Log(saved*y) + floats.Dot(transition[i], level)
			level[i] = math.Log((1-saved)*y) + leisure*math.Log(1-hours) + beta*future
		}
	}
	out := table.New("k,z,c,hours,value")
	for _, k := range []float64{0.02, 0.06, 0.12} {
		for i := range z {
			table.Append(&out, k, z[i], (1-saved)*output(k, z[i]), hours, slope*math.Log(k)+level[i])
		}
	}
	return out
}

// firmExit hires until the marginal product is the wage, which is 1.
func firmExit() Table {
	const alpha, beta, overhead, scrap = 0.64, 0.9, 1.2, 0.5
	z, transition := tauchen(0.85, 0.2, 0.6, 2.5, 11)
	workers := func(z float64) float64 { return math.Pow(alpha*math.Exp(z), 1/(1-alpha)) }
	value := make([]float64, len(z))
	for range sweeps {
		for i := range z {
			profit := workers(z[i])*(1/alpha-1) - overhead
			value[i] = max(scrap, profit+beta*floats.Dot(transition[i], value))
		}
	}
	out := table.New("z,exit,n,value")
	for i := range z {
		exit := table.Indicator(value[i] == scrap)
		table.Append(&out, z[i], exit, (1-exit)*workers(z[i]), value[i])
	}
	return out
}

// tobinQ has the value q(margin)*k, and invests at a rate that is linear in the expected q, within its bounds.
func tobinQ() Table {
	const r, delta, friction, slowest, fastest = 0.05, 0.12, 8, -0.5, 0.15
	margin := []float64{0.08, 0.2, 0.3}
	transition := [][]float64{{0.8, 0.2, 0}, {0.15, 0.7, 0.15}, {0.05, 0.25, 0.7}}
	var q, rate [3]float64
	for range sweeps {
		for i, row := range transition {
			sales := floats.Dot(row, margin)
			future := 0.0
			for j, p := range row {
				future += p * q[j] / (1 + r + 0.1*margin[j])
			}
			x := max(slowest, min(fastest, (sales+future-1)/friction))
			rate[i] = x
			q[i] = sales*(1+x) - x - friction*x*x/2 + future*(1-delta+x)
		}
	}
	out := table.New("k,margin,i,value")
	for _, k := range []float64{1, 4, 10} {
		for i := range margin {
			table.Append(&out, k, margin[i], rate[i]*k, q[i]*k)
		}
	}
	return out
}

// patience has the value scale(z)*u(w). Its chain and its Gauss rules are small enough to write down.
func patience() Table {
	const gamma, rho, sigma, mean = 3.0, 0.6, 0.06, -0.07
	const p, q = (1 + rho) / 2, (1 - rho) / 2
	reach := sigma * math.Sqrt(2/(1-rho*rho))
	z := []float64{mean - reach, mean, mean + reach}
	transition := [][]float64{{p * p, 2 * p * q, q * q}, {p * q, p*p + q*q, p * q}, {q * q, 2 * p * q, p * p}}

	// Beta(2, 3) has the orthogonal quadratic 7x^2 - 6x + 1, and the mean 0.4.
	low := (3 - math.Sqrt2) / 7
	high := (3 + math.Sqrt2) / 7
	heavy := (0.4 - low) / (high - low)
	damages := []calculus.Node{{X: low, Weight: 1 - heavy}, {X: high, Weight: heavy}}
	root3 := math.Sqrt(3)
	markets := []calculus.Node{{X: -root3, Weight: 1.0 / 6}, {X: 0, Weight: 2.0 / 3}, {X: root3, Weight: 1.0 / 6}}
	moment := 0.0
	for _, market := range markets {
		for _, rent := range []float64{0.1 - 0.1/root3, 0.1 + 0.1/root3} {
			for _, damage := range damages {
				gross := 1.15 + (0.01 + 0.15*market.X) + rent - 0.4*damage.X
				moment += market.Weight * damage.Weight * math.Pow(gross, 1-gamma) / 2
			}
		}
	}

	scale := make([]float64, len(z))
	for range sweeps {
		for i, row := range transition {
			future := math.Exp(z[i]) * moment * floats.Dot(row, scale)
			scale[i] = math.Pow(1+math.Pow(future, 1/gamma), gamma)
		}
	}
	out := table.New("w,z,c,value")
	for _, w := range []float64{1, 4, 10} {
		for i := range z {
			table.Append(&out, w, z[i], w*math.Pow(scale[i], -1/gamma), scale[i]*calculus.CRRA(w, gamma))
		}
	}
	return out
}
