package workshop

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// bufferStock iterates on Euler's equation. Consumption and the value are smooth on each side of the
// cash at which saving starts, so each expectation is split there, and smooth in savings throughout.
func bufferStock() Table {
	const beta, gross, sigma = 0.9, 1.02, 0.25 // gamma is 2
	const (
		most      = 12  // savings that no printed state comes near
		intervals = 400 // twice as many change the table by 2e-10
		rounds    = 240 // beta^rounds is 1e-11
	)
	kink := float64(most) // in the last period nobody saves
	consume := func(cash float64) float64 { return cash }
	value := func(cash float64) float64 { return -1 / cash }
	for range rounds {
		expect := func(f func(cash float64) float64, saved float64) float64 {
			atNormal := func(z float64) float64 { return f(gross*saved + math.Exp(sigma*z)) }
			split := math.Log(max(kink-gross*saved, 0)) / sigma
			return calculus.Normal(atNormal, -calculus.Tail, split) + calculus.Normal(atNormal, split, calculus.Tail)
		}
		marginal := func(cash float64) float64 { return math.Pow(consume(cash), -2) }
		eaten := calculus.Tabulate(func(saved float64) float64 {
			return 1 / math.Sqrt(beta*gross*expect(marginal, saved))
		}, 0, most, intervals)
		future := calculus.Tabulate(func(saved float64) float64 {
			return beta * expect(value, saved)
		}, 0, most, intervals)

		start := eaten.At(0)
		savings := calculus.Tabulate(func(cash float64) float64 {
			return calculus.Root(func(saved float64) float64 { return cash - saved - eaten.At(saved) }, 0, most)
		}, start, most+eaten.At(most), intervals)
		save := func(cash float64) float64 {
			if cash <= start {
				return 0
			}
			return savings.At(cash)
		}
		kink = start
		consume = func(cash float64) float64 { return cash - save(cash) }
		value = func(cash float64) float64 {
			saved := save(cash)
			return -1/(cash-saved) + future.At(saved)
		}
	}
	out := table.New("cash,c,value")
	for _, cash := range []float64{0.4, 0.9, 1, 1.2, 2, 3.5, 6} {
		table.Append(&out, cash, consume(cash), value(cash))
	}
	return out
}
