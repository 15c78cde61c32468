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

// OnGrid solves the model on a fine grid over [low, high], which must lie in
// the solution's range and hold the steady state.
//
// Capital moves toward the steady state, so one pass outward from it gives
// every value exactly. Each point searches among the moves that the exact
// solution cannot rule out: the continuous value bounds the grid's from above.
func (s *Solution) OnGrid(ctx context.Context, low, high float64, intervals int) (*Grid, error) {
	if !(s.unit(low) >= -1 && s.unit(high) <= 1 && low < 1 && 1 < high) || intervals < 1 {
		return nil, fmt.Errorf("growth: cannot put %d intervals on [%g, %g], which must hold 1 and lie in the solved range", intervals, low, high)
	}
	g := &Grid{low: low, step: (high - low) / float64(intervals), value: make([]float64, intervals+1)}
	capital := func(i int) float64 { return low + g.step*float64(i) }
	steady := int(math.Round((1 - low) / g.step))
	if math.Abs(capital(steady)-1) > 1e-12 {
		return nil, errors.New("growth: the steady state must be a point of the grid")
	}
	g.value[steady], _ = s.model.StayPut(1)
	for _, outward := range []int{-1, 1} {
		for i := steady + outward; 0 <= i && i <= intervals; i += outward {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			k := capital(i)
			net, _ := s.model.Output(k)
			_, ideal := s.next(k)
			first, last := min(steady, i-outward), max(steady, i-outward)
			start := max(first, min(last, int(math.Round((ideal-low)/g.step))))
			best, _ := s.model.StayPut(k)
			for _, direction := range []int{-1, 1} {
				for j := start; first <= j && j <= last; j += direction {
					c := net + (k - capital(j))
					u, _ := s.model.Utility(c)
					if j != start && (c <= 0 || u+s.model.Beta*s.Value(capital(j)) < best) {
						break
					}
					if total := u + s.model.Beta*g.value[j]; c > 0 && total > best {
						best = total
					}
				}
			}
			g.value[i] = best
		}
	}
	return g, nil
}
