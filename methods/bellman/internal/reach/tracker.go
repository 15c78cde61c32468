package reach

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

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
	Spans []Box
	// Wide is for a fit that is poor beyond its box. The box then holds the unlikely steps off each path too.
	Wide    bool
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
	leastWeight := math.Inf(1)
	if t.Wide || t.problem.Alternatives > 1 {
		leastWeight = 1e-2 / math.Pow(3, float64(level))
	}
	paths, err := wander(ctx, solved, level, leastWeight)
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
		t.trim(solved.Stages[time], widened, span)
		t.Spans[time] = widened
	}
	return nil
}

// trim gives up the room on each side of a span where the model is not defined, as past a probability of 1.
func (t *Tracker) trim(stage *period.Stage, widened, span Box) {
	alone := *stage
	alone.Future = period.Zero{}
	alone.Visited = make([]bool, alone.States)
	w := alone.Hire()
	defer w.Release()
	state := max(0, slices.Index(t.Visited[stage.Time], true))
	defined := func(i int, coordinate float64) bool {
		at := make([]float64, len(span))
		for j, r := range span {
			at[j] = t.Scales[j].From((r.Min + r.Max) / 2)
		}
		at[i] = t.Scales[i].From(coordinate)
		d, err := w.Decide(state, at, period.Lead{})
		return err == nil && d.Live()
	}
	for i := range span {
		if !defined(i, widened[i].Min) {
			widened[i].Min = span[i].Min
		}
		if !defined(i, widened[i].Max) {
			widened[i].Max = span[i].Max
		}
	}
}
