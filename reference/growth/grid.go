package growth

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Grid is the exact value of the model with capital confined to equally
// spaced points. The errors printed by Judd (2005) fit such a truth better than
// they fit the continuous one.
type Grid struct {
	low, step float64
	value     []float64
}

// Value interpolates linearly between the points.
func (g *Grid) Value(k float64) float64 {
	position := (k - g.low) / g.step
	i := max(0, min(len(g.value)-2, int(position)))
	return g.value[i] + (position-float64(i))*(g.value[i+1]-g.value[i])
}

func (g *Grid) capital(i int) float64 { return g.low + g.step*float64(i) }

// pointRounding is how far rounding may put the steady state from its point of the grid.
const pointRounding = 1e-12

// OnGrid solves the model on a fine grid over [low, high], which must lie in
// the solution's range and hold the steady state.
//
// Capital moves toward the steady state, so one pass outward from it gives
// every value exactly. Each point searches among the moves that the exact
// solution cannot rule out: the continuous value bounds the grid's from above.
func (s *Solution) OnGrid(ctx context.Context, low, high float64, intervals int) (*Grid, error) {
	if !(s.unit(low) >= -1 && s.unit(high) <= 1 && low < 1 && 1 < high) || intervals < 1 {
		return nil, fmt.Errorf("growth: cannot put %d intervals on [%g, %g], "+
			"which must hold 1 and lie in the solved range", intervals, low, high)
	}
	g := &Grid{low: low, step: (high - low) / float64(intervals), value: make([]float64, intervals+1)}
	steady := int(math.Round((1 - low) / g.step))
	if math.Abs(g.capital(steady)-1) > pointRounding {
		return nil, errors.New("growth: the steady state must be a point of the grid")
	}
	g.value[steady], _ = s.model.StayPut(1)
	for _, outward := range []int{-1, 1} {
		for i := steady + outward; 0 <= i && i <= intervals; i += outward {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			inner := i - outward
			g.value[i] = s.bestMove(g, g.capital(i), min(steady, inner), max(steady, inner))
		}
	}
	return g, nil
}

// bestMove returns the value of staying at k, or of moving to the best point from first to last.
// It searches both ways from the continuous choice.
func (s *Solution) bestMove(g *Grid, k float64, first, last int) float64 {
	net, _ := s.model.Output(k)
	_, ideal := s.next(k)
	start := max(first, min(last, int(math.Round((ideal-g.low)/g.step))))
	best, _ := s.model.StayPut(k)
	for _, direction := range []int{-1, 1} {
		for j := start; first <= j && j <= last; j += direction {
			c := net + (k - g.capital(j))
			u, _ := s.model.Utility(c)
			if j != start && (c <= 0 || u+s.model.Beta*s.Value(g.capital(j)) < best) {
				break
			}
			total := u + s.model.Beta*g.value[j]
			if c > 0 && total > best {
				best = total
			}
		}
	}
	return best
}
