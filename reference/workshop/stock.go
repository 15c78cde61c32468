package workshop

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// In these models it is best to order up to one level. Counting what is left over at
// its cost of replacement makes that level the optimum of a single period (Veinott 1965).

// baseStock sums the cost of each period until demand has brought the stock down to the level.
// Demand is negative with probability 4e-17, which is ignored.
func baseStock() Table {
	const beta, unit, holding, shortage, mean, sd = 0.9, 2, 0.5, 6, 100, 12
	const drained = 8 // periods after which no printed stock is above the level
	period := func(y float64) float64 {
		return unit*(y-beta*(y-mean)) + holding*calculus.Excess(y-mean, sd) + shortage*calculus.Excess(mean-y, sd)
	}
	level := calculus.Root(func(y float64) float64 {
		return shortage - unit*(1-beta) - (holding+shortage)*calculus.CDF((y-mean)/sd)
	}, 0, 2*mean)
	out := table.New("stock,order,value")
	for _, stock := range []float64{-50, 0, 100, 120, 210, 300} {
		value := period(max(stock, level)) + beta/(1-beta)*period(level) - unit*stock
		for n := 1.0; n < drained; n++ {
			spread := sd * math.Sqrt(n)
			extra := func(z float64) float64 { return period(stock-n*mean+spread*z) - period(level) }
			value += math.Pow(beta, n) * calculus.Normal(extra, (level-stock+n*mean)/spread, calculus.Tail)
		}
		table.Append(&out, stock, max(level-stock, 0), value)
	}
	return out
}

// newsvendor is below the level after one period from every printed stock.
func newsvendor() Table {
	const beta, price, cost, keeps, lo, hi = 0.97, 5, 3, 0.6, 20.0, 100.0
	const overage = price - beta*keeps*cost
	const level = lo + (hi-lo)*(price-cost)/overage
	period := func(y float64) float64 { return (price-cost)*y - overage*(y-lo)*(y-lo)/(2*(hi-lo)) }
	out := table.New("stock,order,value")
	for _, stock := range []float64{0, 30, 60, 75, 100} {
		value := cost*stock + period(max(stock, level)) + beta/(1-beta)*period(level)
		table.Append(&out, stock, max(level-stock, 0), value)
	}
	return out
}

// reserves is below the level after one period from every printed state, with probability 1 - 1e-12 or more.
// Holding nothing costs the whole fine, which is more than a period costs at the level.
func reserves() Table {
	const beta, carry, fine, median, sigma = 0.95, 0.1, 20, 10, 0.25
	score := func(y float64) float64 { return math.Log(y/median) / sigma }
	period := func(y float64) float64 {
		z := score(y)
		left := y*calculus.CDF(z) - median*math.Exp(sigma*sigma/2)*calculus.CDF(z-sigma)
		return (1+carry)*y + fine*calculus.CDF(-z) - beta*left
	}
	level := calculus.Root(func(y float64) float64 {
		return fine*calculus.PDF(score(y))/(sigma*y) + beta*calculus.CDF(score(y)) - 1 - carry
	}, median, 4*median)
	out := table.New("reserves,topup,value")
	for _, held := range []float64{0, 4, 10, 15, 18} {
		value := period(max(held, level)) + beta/(1-beta)*period(level) - held
		table.Append(&out, held, max(level-held, 0), value)
	}
	return out
}
