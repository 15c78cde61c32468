package vfi

import (
	"context"
	"math"
	"slices"
)

// refine adds nodes to a stage until it has this many. Each goes to the middle of the
// interval where the fit most misses the maximised value and slope.
func (d *period) refine(ctx context.Context, s Stage, nodes int) (Stage, error) {
	middles := map[float64]Decision{}
	for len(s.Data.X) < nodes {
		worst, err := s.worstInterval(ctx, middles)
		if err != nil {
			return Stage{}, err
		}
		if worst < 0 {
			break
		}
		middle := (s.Data.X[worst] + s.Data.X[worst+1]) / 2
		x := slices.Insert(slices.Clone(s.Data.X), worst+1, middle)
		decisions := slices.Insert(s.Decisions, worst+1, middles[middle])
		if err := d.fit(&s, x, decisions); err != nil {
			return Stage{}, err
		}
	}
	return s, nil
}

// worstInterval returns the interval to split, or -1 if none can be. It keeps the decisions
// that it takes in middles, for the next call.
func (s Stage) worstInterval(ctx context.Context, middles map[float64]Decision) (int, error) {
	const narrowest = 1e-9 // share of the state; an interval this narrow has found a kink
	x := s.Data.X
	worst, worstMiss := -1, -1.0
	for i := range len(x) - 1 {
		middle := (x[i] + x[i+1]) / 2
		if x[i+1]-x[i] < narrowest*math.Abs(middle) {
			continue
		}
		if _, known := middles[middle]; !known {
			truth, err := s.Decide(ctx, middle)
			if err != nil {
				return 0, err
			}
			middles[middle] = truth
		}
		if miss := s.miss(i, middles[middle]); miss > worstMiss {
			worst, worstMiss = i, miss
		}
	}
	return worst, nil
}

// miss returns the fit's relative error of slope on an interval, given the truth at its middle.
// Decisions depend on relative slopes. A Hermite fit's slope is nearly right at the middle, but a
// bulge of height e there tilts it by about 3 e/width on each side.
func (s Stage) miss(i int, truth Decision) float64 {
	x := s.Data.X
	width := x[i+1] - x[i]
	value, slope := s.Value.Eval((x[i] + x[i+1]) / 2)
	steepness := max(math.Abs(truth.Slope), math.Abs(chord(s.Data, i))/2, math.SmallestNonzeroFloat64)
	miss := (3*math.Abs(value-truth.Value)/width + math.Abs(slope-truth.Slope)) / steepness
	if math.IsNaN(miss) { // an infinite slope, which no fit follows
		return math.Inf(1)
	}
	return miss
}
