package textbook

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// The discount of poverty-trap, whose utility is 2*sqrt(c).
const trapBeta = 0.9

// trapResources returns what can be consumed or saved from capital k, and its slope.
func trapResources(k float64) (level, slope float64) {
	const setup = 2
	modern := 1 / (1 + math.Exp(-6*(k-setup)))
	level = 0.8*k + 0.4*math.Pow(k, 0.3) + 0.8*modern
	slope = 0.8 + 0.12*math.Pow(k, -0.7) + 4.8*modern*(1-modern)
	return level, slope
}

// povertyTrap lets a grid choose between the steady states, and polishes the path by Newton's method.
func povertyTrap() (Table, error) {
	const horizon = 120 // by which each path is at its steady state
	next := trapGridPolicy()
	out := table.New("k,c,value")
	for _, k := range []float64{0.05, 0.15, 0.3, 0.5, 0.8, 1.2, 2, 4} {
		path := []float64{next(k)}
		for len(path) < horizon {
			path = append(path, next(path[len(path)-1]))
		}
		// The path starts after k, and stays at its last point for ever.
		consumption := func(path []float64, t int) float64 {
			held := k
			if t > 0 {
				held = path[t-1]
			}
			resources, _ := trapResources(held)
			return resources - path[min(t, horizon-1)]
		}
		err := newton(func(r, path []float64) {
			for t := range r {
				_, slope := trapResources(path[t])
				r[t] = consumption(path, t+1) - math.Pow(trapBeta*slope, 2)*consumption(path, t)
			}
		}, path)
		if err != nil {
			return Table{}, err
		}
		value := 2 * math.Sqrt(consumption(path, horizon)) / (1 - trapBeta)
		for t := horizon - 1; t >= 0; t-- {
			value = 2*math.Sqrt(consumption(path, t)) + trapBeta*value
		}
		table.Append(&out, k, consumption(path, 0), value)
	}
	return out, nil
}

// trapGridPolicy returns the best next capital among the points of a grid, by trying them all.
func trapGridPolicy() func(k float64) float64 {
	const (
		points = 600
		sweeps = 120 // the error that they leave, 3e-6 of the value, is below the grid's
	)
	grid := floats.Span(make([]float64, points), 0.01, 4)
	value := make([]float64, points)
	choose := func(k float64) (next, best float64) {
		resources, _ := trapResources(k)
		for j := range sort.SearchFloat64s(grid, resources) {
			total := 2*math.Sqrt(resources-grid[j]) + trapBeta*value[j]
			if total > best {
				next, best = grid[j], total
			}
		}
		return next, best
	}
	for range sweeps {
		for i, k := range grid {
			_, value[i] = choose(k)
		}
	}
	return func(k float64) float64 {
		next, _ := choose(k)
		return next
	}
}
