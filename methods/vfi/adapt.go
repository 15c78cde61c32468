package vfi

import (
	"context"
	"math"
	"slices"
)

// refine adds nodes to a stage until it has this many. Each goes to the middle of the
// interval where the fit most misses the maximised value and slope.
func (d *period) refine(ctx context.Context, s Stage, nodes int) (Stage, error) {
	x, decisions, middles := slices.Clone(d.nodes), s.Decisions, map[float64]Decision{}
	for len(x) < nodes {
		worst, worstMiss := -1, -1.0
		for i := range len(x) - 1 {
			middle, width := (x[i]+x[i+1])/2, x[i+1]-x[i]
			if width < 1e-9*math.Abs(middle) { // a kink has been found
				continue
			}
			truth, known := middles[middle]
			if !known {
				var err error
				if truth, err = s.Decide(ctx, middle); err != nil {
					return Stage{}, err
				}
				middles[middle] = truth
			}
			// Decisions depend on relative slopes. A Hermite fit's slope is nearly right at the
			// middle, but a bulge of height e there tilts it by about 3 e/width on each side.
			value, slope := s.Value.Eval(middle)
			steepness := max(math.Abs(truth.Slope), math.Abs(decisions[i+1].Value-decisions[i].Value)/width/2, math.SmallestNonzeroFloat64)
			miss := (3*math.Abs(value-truth.Value)/width + math.Abs(slope-truth.Slope)) / steepness
			if math.IsNaN(miss) { // an infinite slope, which no fit follows
				miss = math.Inf(1)
			}
			if miss > worstMiss {
				worst, worstMiss = i, miss
			}
		}
		if worst < 0 {
			break
		}
		middle := (x[worst] + x[worst+1]) / 2
		x, decisions = slices.Insert(x, worst+1, middle), slices.Insert(decisions, worst+1, middles[middle])
		if err := d.fit(&s, x, decisions); err != nil {
			return Stage{}, err
		}
	}
	return s, nil
}
