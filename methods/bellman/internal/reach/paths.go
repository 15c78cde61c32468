package reach

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// Paths returns, for each period, a box that holds the optimal paths from the printed states. Their
// shocks are drawn with flattened probabilities, so that a few paths reach far into the tails.
func Paths(ctx context.Context, solved *layer.Solved, level int) ([]Box, error) {
	const fewest, most = 24, 96
	first := solved.Stages[solved.Seeds[0].Time]
	walks := make([][]Box, min(max(len(solved.Seeds), fewest), most))
	err := first.Each(ctx, len(walks), func(w *period.Worker, i int) error {
		seed := solved.Seeds[i%len(solved.Seeds)]
		if len(solved.Seeds) > len(walks) {
			seed = solved.Seeds[i*(len(solved.Seeds)-1)/(len(walks)-1)]
		}
		walk := walker{Worker: w, solved: solved, random: rand.New(rand.NewPCG(uint64(level), uint64(i)))}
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
	solved *layer.Solved
	random *rand.Rand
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
		next, nextAt := w.draw(state, at, &d)
		if nextAt == nil {
			break
		}
		state, at = next, nextAt
		boxes[t].Include(at)
	}
	return boxes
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

// A Scale is the coordinate in which a state is fitted: itself, or its logarithm.
type Scale bool

// The scales.
const (
	Plain Scale = false
	Log   Scale = true
)

// To returns the coordinate of a state, and its derivative. The logarithm stops short of 0.
func (s Scale) To(x float64) (coordinate, slope float64) {
	if s == Plain {
		return x, 1
	}
	x = max(x, 1e-300)
	return math.Log(x), 1 / x
}

// From returns the state at a coordinate.
func (s Scale) From(coordinate float64) float64 {
	if s == Plain {
		return coordinate
	}
	return math.Exp(coordinate)
}

// Of returns the coordinates of an interval.
func (s Scale) Of(r approx.Interval) approx.Interval {
	low, _ := s.To(r.Min)
	high, _ := s.To(r.Max)
	return approx.Interval{Min: low, Max: high}
}

// A Tracker keeps a box, in each period, around the optimal paths.
type Tracker struct {
	Region
	Scales []Scale
	// Spans are the boxes, in the coordinates of the scales.
	Spans   []Box
	problem *period.Problem
}

// NewTracker starts from the printed points.
func NewTracker(ctx context.Context, p *period.Problem) (*Tracker, error) {
	region, err := Find(ctx, p, Around(p, 1e3))
	if err != nil {
		return nil, err
	}
	t := &Tracker{Region: region, problem: p, Spans: make([]Box, len(region.Boxes))}
	for i, state := range p.Continuous {
		// Rounding may take a next state just below a limit of 0.
		positive := state.Range.Min > 0
		for _, box := range region.Boxes {
			positive = positive && (box == nil || box[i].Min >= -1e-9*state.Range.Max)
		}
		t.Scales = append(t.Scales, Scale(positive))
	}
	for time := range t.Spans {
		t.Spans[time] = t.printed()
	}
	return t, nil
}

// printed returns the span of the printed points, with a fair part of the range around them.
func (t *Tracker) printed() Box {
	const leastShare = 0.25
	var box Box
	for i, state := range t.problem.Continuous {
		whole := t.Scales[i].Of(state.Range)
		r := t.Scales[i].Of(approx.Interval{Min: slices.Min(state.At), Max: slices.Max(state.At)})
		room := max(0, leastShare*whole.Width()-r.Width()) / 2
		box = append(box, approx.Interval{Min: whole.Clamp(r.Min - room), Max: whole.Clamp(r.Max + room)})
	}
	return box
}

// Follow moves the boxes to the paths of a solution. The room around them grows with the level, so
// that two levels do not share the error of their domain.
func (t *Tracker) Follow(ctx context.Context, solved *layer.Solved, level int) error {
	// A poor solution's paths may run away, so a box grows by at most this many widths on a side.
	const fastest = 3
	paths, err := Paths(ctx, solved, level)
	if err != nil {
		return err
	}
	span := t.printed()
	for time, feasible := range t.Boxes {
		if feasible == nil {
			continue
		}
		widened := make(Box, len(span))
		for i, scale := range t.Scales {
			old := t.Spans[time][i]
			if paths[time][i].Min <= paths[time][i].Max {
				seen := scale.Of(paths[time][i])
				span[i].Min = min(span[i].Min, max(seen.Min, old.Min-fastest*old.Width()))
				span[i].Max = max(span[i].Max, min(seen.Max, old.Max+fastest*old.Width()))
			}
			room := 0.02 * float64(level) * span[i].Width()
			limit := scale.Of(feasible[i])
			widened[i].Min = max(span[i].Min-room, min(limit.Min, span[i].Min))
			widened[i].Max = min(span[i].Max+room, max(limit.Max, span[i].Max))
		}
		t.Spans[time] = widened
	}
	return nil
}
