package reach

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// wander returns, for each period, a box that holds the optimal paths from the printed states. Their
// shocks are drawn with flattened probabilities, so that a few paths reach far into the tails.
// The boxes also hold where each alternative leads from a path, if that has some least weight.
func wander(ctx context.Context, solved *layer.Solved, level int, leastWeight float64) ([]Box, error) {
	const fewest, most = 24, 96
	first := solved.Stages[solved.Seeds[0].Time]
	walks := make([][]Box, min(max(len(solved.Seeds), fewest), most))
	err := first.Each(ctx, len(walks), func(w *period.Worker, i int) error {
		seed := solved.Seeds[i%len(solved.Seeds)]
		if len(solved.Seeds) > len(walks) {
			seed = solved.Seeds[i*(len(solved.Seeds)-1)/(len(walks)-1)]
		}
		walk := walker{Worker: w, solved: solved, leastWeight: leastWeight}
		walk.random = rand.New(rand.NewPCG(uint64(level), uint64(i)))
		walks[i] = walk.from(ctx, seed, 30+10*level)
		return nil
	})
	if err != nil {
		return nil, err
	}
	boxes := walks[0]
	for _, walk := range walks[1:] {
		for t := range boxes {
			boxes[t].Join(walk[t])
		}
	}
	return boxes, nil
}

type walker struct {
	*period.Worker
	solved      *layer.Solved
	random      *rand.Rand
	leastWeight float64
}

// from follows one path, to the horizon if that is finite and otherwise for some steps.
func (w walker) from(ctx context.Context, seed layer.Seed, steps int) []Box {
	boxes := make([]Box, len(w.solved.Stages))
	for t := range boxes {
		boxes[t] = Empty(len(seed.At))
	}
	if w.System.Periods > 0 {
		steps = w.System.Periods - 1 - seed.Time
	}
	t, state, at := seed.Time, seed.State, slices.Clone(seed.At)
	var plan []float64
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		w.Join(w.solved.Stages[t])
		d, err := w.Decide(state, at, period.Lead{Guess: plan})
		if err != nil { // a mistake that matters shows in a sweep
			break
		}
		plan = d.Plan
		t = w.solved.Next(t)
		if w.leastWeight < 1 {
			w.survey(boxes[t], state, at, &d)
		}
		next, nextAt := w.draw(state, at, &d)
		if nextAt == nil {
			break
		}
		state, at = next, nextAt
		boxes[t].Include(at)
	}
	return boxes
}

// survey takes in where every alternative leads. One whose future is read beyond the box may look worse than it is,
// and no path would then take it there.
func (w walker) survey(box Box, state int, at []float64, d *period.Decision) {
	for option := range w.Offers(d) {
		w.OptionArrivals(state, at, option, func(a *period.Arrival) {
			if a.Weight >= w.leastWeight {
				box.Include(a.At)
			}
		})
	}
}

// draw picks one of a decision's arrivals, or returns nil if the problem ends.
func (w walker) draw(state int, at []float64, d *period.Decision) (next int, nextAt []float64) {
	// This makes a normal shock a fifth wider.
	const flattening = 0.7
	total := 0.0
	w.Arrivals(state, at, d, func(a *period.Arrival) {
		odds := math.Pow(a.Weight, flattening)
		total += odds
		if w.random.Float64()*total < odds {
			next = a.State
			nextAt = append(nextAt[:0], a.At...)
		}
	})
	return next, nextAt
}
