package textbook

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A worth is a value and its slope.
type worth struct{ value, slope float64 }

// A saver splits cash between consumption, with CRRA utility, and savings, whose worth is
// known on a grid. Euler's equation gives the cash from which each point is chosen (Carroll 2006).
type saver struct {
	gamma   float64
	savings []float64
	future  []worth
	cash    []float64
}

func newSaver(gamma float64, savings []float64, future []worth) saver {
	cash := make([]float64, len(savings))
	for i, saved := range savings {
		cash[i] = saved + math.Pow(future[i].slope, -1/gamma)
	}
	return saver{gamma: gamma, savings: savings, future: future, cash: cash}
}

// savingsGrid returns points from lo to hi whose spacing grows with their distance from lo - offset.
// A small offset crowds them near the limit, where the kinks are.
func savingsGrid(lo, hi, offset float64, points int) []float64 {
	grid := floats.LogSpan(make([]float64, points), offset, offset+hi-lo)
	floats.AddConst(lo-offset, grid)
	grid[0] = lo
	return grid
}

// locate returns the interval of the grid that is nearest to x, and x's place in it, from 0 to 1 if inside.
func locate(grid []float64, x float64) (i int, share float64) {
	i = sort.SearchFloat64s(grid[1:len(grid)-1], x)
	return i, (x - grid[i]) / (grid[i+1] - grid[i])
}

// A choice is the best split of some cash.
type choice struct {
	c      float64
	worth          // of the cash
	shadow float64 // what the value would gain for each unit that the least savings fell
}

// choose splits the cash, saving at least least.
func (s saver) choose(cash, least float64) choice {
	i, share := locate(s.cash, cash)
	saved := s.savings[i] + share*(s.savings[i+1]-s.savings[i])
	limited := saved < least
	if limited {
		saved = least
		i, share = locate(s.savings, saved)
	}
	future := s.between(i, share)
	c := cash - saved
	marginal := math.Pow(c, -s.gamma)
	best := choice{c: c, worth: worth{value: c*marginal/(1-s.gamma) + future.value, slope: marginal}}
	if limited {
		best.shadow = marginal - future.slope
	}
	return best
}

// between interpolates the value of savings by Hermite's cubic and its slope by a line.
// Beyond the grid it follows the last tangent.
func (s saver) between(i int, share float64) worth {
	left, right := s.future[i], s.future[i+1]
	width := s.savings[i+1] - s.savings[i]
	if share > 1 {
		return worth{value: right.value + (share-1)*width*right.slope, slope: right.slope}
	}
	rise := right.value - left.value
	bend := (1-share)*(width*left.slope-rise) + share*(rise-width*right.slope)
	return worth{
		value: left.value + share*rise + share*(1-share)*bend,
		slope: left.slope + share*(right.slope-left.slope),
	}
}

// A markovSaving problem lasts for ever, with one asset and a Markov state.
type markovSaving struct {
	beta, gamma float64
	transition  [][]float64
	grid        func(points int) []float64
	// act returns the worth of holding the asset in a Markov state, given that state's saver.
	act func(s saver, asset float64, state int) worth
}

// solve returns a saver for each Markov state. Most of the sweeps are spent on a coarse grid.
func (m markovSaving) solve() []saver {
	stages := []struct{ points, sweeps int }{{2000, 700}, {10000, 150}, {50000, 100}}
	// Start from a future that is worth ln(1 + savings).
	savers := make([]saver, len(m.transition))
	grid := m.grid(stages[0].points)
	first := make([]worth, len(grid))
	for i, saved := range grid {
		first[i] = worth{value: math.Log1p(saved), slope: 1 / (1 + saved)}
	}
	for state := range savers {
		savers[state] = newSaver(m.gamma, grid, first)
	}
	for _, stage := range stages {
		grid = m.grid(stage.points)
		for range stage.sweeps {
			savers = m.earlier(savers, grid)
		}
	}
	return savers
}

// earlier goes back one period.
func (m markovSaving) earlier(later []saver, grid []float64) []saver {
	held := make([][]worth, len(later))
	for state, s := range later {
		held[state] = make([]worth, len(grid))
		for i, asset := range grid {
			held[state][i] = m.act(s, asset, state)
		}
	}
	savers := make([]saver, len(later))
	for state, row := range m.transition {
		future := make([]worth, len(grid))
		for next, p := range row {
			for i, w := range held[next] {
				future[i].value += m.beta * p * w.value
				future[i].slope += m.beta * p * w.slope
			}
		}
		savers[state] = newSaver(m.gamma, grid, future)
	}
	return savers
}
