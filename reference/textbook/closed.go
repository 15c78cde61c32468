package textbook

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// A cobbDouglas economy has log utility, and capitals that last one period. A share beta*share[i] of
// output goes to capital i, and the value is linear in log output and z. Shocks add nothing to it on average.
type cobbDouglas struct {
	beta, rho, scale float64
	shares           []float64
}

func (e cobbDouglas) at(capitals []float64, z float64) (c float64, invested []float64, value float64) {
	output := e.scale * math.Exp(z)
	saved := 0.0
	replaced := math.Log(e.scale) // log output tomorrow, from a unit of output today and z = 0
	for i, share := range e.shares {
		output *= math.Pow(capitals[i], share)
		saved += e.beta * share
		replaced += share * math.Log(e.beta*share)
	}
	for _, share := range e.shares {
		invested = append(invested, e.beta*share*output)
	}
	slope := 1 / (1 - saved)
	level := (math.Log(1-saved) + e.beta*slope*replaced) / (1 - e.beta)
	news := slope * e.beta * e.rho / (1 - e.beta*e.rho)
	return (1 - saved) * output, invested, level + slope*math.Log(output) + news*z
}

func brockMirman() Table {
	economy := cobbDouglas{beta: 0.96, rho: 0.9, scale: 1, shares: []float64{0.36}}
	out := table.New("k,z,c,value")
	for _, k := range []float64{0.1, 0.15, 0.2, 0.3} {
		for _, z := range []float64{-0.15, 0, 0.1} {
			c, _, value := economy.at([]float64{k}, z)
			table.Append(&out, k, z, c, value)
		}
	}
	return out
}

func fourCapitals() Table {
	economy := cobbDouglas{beta: 0.95, rho: 0.8, scale: 3.6, shares: []float64{0.08, 0.1, 0.12, 0.15}}
	out := table.New("k1,k2,k3,k4,z,i1,i2,i3,i4,value")
	axes := [][]float64{{0.1, 0.14}, {0.15, 0.2}, {0.19}, {0.2, 0.27}}
	for _, capitals := range table.Product(axes...) {
		for _, z := range []float64{-0.05, 0.02} {
			_, invested, value := economy.at(capitals, z)
			table.Append(&out, slices.Concat(capitals, []float64{z}, invested, []float64{value})...)
		}
	}
	return out
}

// cake eats a share 1 - (beta E R^(1-gamma))^(1/gamma) of wealth (Levhari and Srinivasan 1969).
func cake() Table {
	const beta, gamma, mu, sigma = 0.95, 2.0, 0.01, 0.1
	moment := math.Exp((1-gamma)*mu + (1-gamma)*(1-gamma)*sigma*sigma/2)
	eaten := 1 - math.Pow(beta*moment, 1/gamma)
	out := table.New("w,c,value")
	for _, w := range []float64{0.5, 1, 2, 5, 10} {
		table.Append(&out, w, eaten*w, calculus.CRRA(eaten*w, gamma)/eaten)
	}
	return out
}

// merton holds a constant share in stocks, and consumes a constant share of wealth (Merton 1969).
func merton() Table {
	const gamma, rho, r, mu, sigma = 2.0, 0.05, 0.02, 0.06, 0.2
	const share = (mu - r) / (gamma * sigma * sigma)
	const eaten = (rho - (1-gamma)*(r+share*(mu-r)/2)) / gamma
	out := table.New("w,c,share,value")
	for _, w := range []float64{1, 2, 5, 10} {
		table.Append(&out, w, eaten*w, share, calculus.CRRA(eaten*w, gamma)/eaten)
	}
	return out
}

// ramsey consumes a constant share of capital, because gamma equals alpha.
func ramsey() Table {
	const gamma, delta, rho, sigma = 0.4, 0.08, 0.04, 0.05
	const eaten = (rho+delta*(1-gamma))/gamma + (1-gamma)*sigma*sigma/2
	out := table.New("k,c,value")
	for _, k := range []float64{3, 5, 7.5, 12} {
		table.Append(&out, k, eaten*k, math.Pow(eaten, -gamma)*(calculus.CRRA(k, gamma)+1/rho))
	}
	return out
}
