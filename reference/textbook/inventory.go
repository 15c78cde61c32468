package textbook

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// inventory iterates on whole stocks. Demands are whole, so the expected cost of a
// stock after ordering has its convex kinks, and hence its minima, at whole numbers.
func inventory() Table {
	const beta, fixed, unit, holding, shortage, largestOrder = 0.95, 12, 1, 0.4, 5, 50
	const (
		lowest, highest = -30, 60 // the best policy keeps far inside these stocks
		sweeps          = 700     // beta^sweeps is 3e-16
	)
	demands := []int{1, 3, 4, 8}
	probabilities := []float64{0.2, 0.4, 0.3, 0.1}
	// Each is indexed by the stock less the lowest.
	var value, stocked [highest - lowest + 1]float64
	var best [highest - lowest + 1]int
	for range sweeps {
		for i := range stocked {
			stocked[i] = 0
			for j, demand := range demands {
				left := float64(lowest + i - demand)
				cost := holding*max(left, 0) + shortage*max(-left, 0)
				stocked[i] += probabilities[j] * (cost + beta*value[max(i-demand, 0)])
			}
		}
		for i := range value {
			value[i] = math.Inf(1)
			for order := 0; order <= largestOrder && i+order < len(stocked); order++ {
				cost := fixed*table.Indicator(order > 0) + unit*float64(order) + stocked[i+order]
				if cost < value[i] {
					value[i], best[i] = cost, order
				}
			}
		}
	}
	out := table.New("stock,order,value")
	for _, stock := range []int{-10, -2, 1, 6, 12, 30} {
		table.Append(&out, float64(stock), float64(best[stock-lowest]), value[stock-lowest])
	}
	return out
}
