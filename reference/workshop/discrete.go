package workshop

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// shortestPath adds the expected wait to each road's hours, which leaves a problem without chance.
func shortestPath() Table {
	const wait, towns = 5, 6
	leads := [towns][3]int{{1, 2, 3}, {0, 2, 4}, {1, 3, 5}, {0, 2, 5}, {1, 5, 6}, {3, 4, 6}}
	hours := [towns][3]float64{{2, 4.5, 3}, {2, 1, 6}, {1, 1.5, 4}, {3, 1.5, 7}, {6, 1, 3}, {7, 1, 2}}
	risk := [towns][3]float64{{0.1, 0, 0.3}, {0, 0.2, 0.1}, {0, 0, 0.4}, {0, 0.1, 0.05}, {0, 0, 0.2}, {0, 0.1, 0.6}}
	var value [towns + 1]float64
	var best [towns]int
	for range sweeps {
		for town := range towns {
			costs := make([]float64, len(leads[town]))
			for road, p := range risk[town] {
				costs[road] = wait*p/(1-p) + hours[town][road] + value[leads[town][road]]
			}
			best[town] = floats.MinIdx(costs)
			value[town] = costs[best[town]]
		}
	}
	out := table.New("town,road,value")
	for town := range towns {
		table.Append(&out, float64(town), float64(best[town]), value[town])
	}
	return out
}

// spareParts iterates on the values of the 21 states.
func spareParts() Table {
	const beta, fixed, unit, holding, lost, mean, shelf, most = 0.98, 6, 1, 0.3, 9, 3.5, 20, 15
	chance := make([]float64, most+1)
	for demand := range chance {
		chance[demand] = distuv.Poisson{Lambda: mean}.Prob(float64(demand))
	}
	floats.Scale(1/floats.Sum(chance), chance)
	var value [shelf + 1]float64
	var best [shelf + 1]int
	for range sweeps {
		for parts := range value {
			least := math.Inf(1)
			for order := range shelf + 1 - parts {
				cost := fixed*table.Indicator(order > 0) + unit*float64(order) + holding*float64(parts)
				for demand, p := range chance {
					cost += p * (lost*float64(max(demand-parts, 0)) + beta*value[max(parts-demand, 0)+order])
				}
				if cost < least {
					least, best[parts] = cost, order
				}
			}
			value[parts] = least
		}
	}
	out := table.New("parts,order,value")
	for parts := range value {
		table.Append(&out, float64(parts), float64(best[parts]), value[parts])
	}
	return out
}
