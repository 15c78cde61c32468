package textbook

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// jobSearch finds the reservation wage, which solves w = (1 - beta)*benefit + beta*E max(offer, w).
func jobSearch() Table {
	const beta, benefit, sigma = 0.95, 0.4, 0.5
	const highest = 10 // far above the root
	reservation := calculus.Root(func(w float64) float64 {
		z := math.Log(w) / sigma
		best := w*calculus.CDF(z) + math.Exp(sigma*sigma/2)*calculus.CDF(sigma-z)
		return (1-beta)*benefit + beta*best - w
	}, benefit, highest)
	out := table.New("w,accept,value")
	for _, w := range []float64{0.2, 1, 1.6, 2, 4} {
		table.Append(&out, w, table.Indicator(w > reservation), max(w, reservation)/(1-beta))
	}
	return out
}
