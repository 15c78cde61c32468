package fixed

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A Domain is where a recipe puts its nodes. The papers choose it by hand, wide enough that the state stays inside.
// Here it starts as the box of some optimal paths, and grows wherever the policy at its edge leads out of it. Where
// the state has no bound that never ends, so it is cut off: the more nodes there are, the further out.
type Domain struct {
	// Boxes and Visited have an entry for each period, or one for an infinite horizon. The boxes are of the states
	// themselves, whatever the scales.
	Boxes   []reach.Box
	Visited [][]bool
	// Scales are the coordinates of the fit.
	Scales []reach.Scale
}

// mostRoom is how far a box may grow on each side of the paths, in their widths.
const mostRoom = 3

// FindDomain follows the policy of a rough solution.
func (r Recipe) FindDomain(ctx context.Context, p *period.Problem, rough *layer.Solved) (Domain, error) {
	const roomPerRootNode = 0.1
	tracker, err := track(ctx, p, rough)
	if err != nil {
		return Domain{}, err
	}
	scales, err := r.scales(ctx, tracker, rough)
	if err != nil {
		return Domain{}, err
	}
	d := Domain{Visited: tracker.Visited, Scales: scales}
	d.Boxes = d.around(tracker, 0)
	limits := d.around(tracker, mostRoom)
	if p.System.Periods == 0 {
		err = d.enclose(ctx, rough.Stages[0], limits[0])
	}
	for t := p.System.Times[0]; t < p.System.Periods-1 && err == nil; t++ {
		err = d.extend(ctx, rough.Stages[t], d.Boxes[t+1], limits[t+1])
	}
	if err != nil {
		return Domain{}, err
	}
	if d.touches(limits) {
		limits = d.around(tracker, min(roomPerRootNode*math.Sqrt(float64(r.nodes)), mostRoom))
	}
	for t, box := range d.Boxes {
		pad(box, tracker.Boxes[t])
		box.Clip(limits[t])
	}
	return d, nil
}

// Evenly returns nodes that are equally spaced in the fit's coordinate, for one state and an infinite horizon.
func (d Domain) Evenly(nodes int) []float64 {
	x := approx.Uniform(d.Scales[0].Of(d.Boxes[0][0]), nodes)
	for i := range x {
		x[i] = d.Scales[0].From(x[i])
	}
	return x
}

// wideRatio is that of a positive state's largest value to its smallest, above which equally spaced nodes would leave
// all its small values, where the value bends most, inside the first interval.
const wideRatio = 100

// scales puts a positive state in logarithms if the recipe always does, or if its paths span a wide ratio, or would
// in the long run.
func (r Recipe) scales(ctx context.Context, tracker *reach.Tracker, rough *layer.Solved) ([]reach.Scale, error) {
	scales := slices.Clone(tracker.Scales)
	for i, scale := range scales {
		wide := func(spans reach.Box) bool { return spans[i].Width() > math.Log(wideRatio) }
		if scale == reach.Plain || r.logs || slices.ContainsFunc(tracker.Spans, wide) {
			continue
		}
		falls, err := keepsFalling(ctx, tracker, rough, i)
		if err != nil {
			return nil, err
		}
		if !falls {
			scales[i] = reach.Plain
		}
	}
	return scales, nil
}

// keepsFalling reports whether, over an infinite horizon, a positive state may fall further from far below its paths.
func keepsFalling(ctx context.Context, tracker *reach.Tracker, rough *layer.Solved, i int) (bool, error) {
	if rough.Stages[rough.Seeds[0].Time].System.Periods > 0 {
		return false, nil
	}
	far := Domain{Visited: tracker.Visited, Scales: tracker.Scales}
	far.Boxes = far.around(tracker, 0)
	low := far.Boxes[0][i].Min / wideRatio
	far.Boxes[0][i] = approx.Interval{Min: low, Max: low}
	next := reach.Empty(len(tracker.Scales))
	err := far.extend(ctx, rough.Stages[0], next, tracker.Boxes[0])
	return next[i].Min < low, err
}

// pad allows for the error of the rough policy, as far as any choice is feasible.
func pad(box, feasible reach.Box) {
	const share = 0.01
	for i, bounds := range feasible {
		side := box[i]
		// The share is of the distance to 0 where that is less, since a value may be singular there.
		box[i].Min = max(side.Min-share*min(side.Width(), math.Abs(side.Min)), min(bounds.Min, side.Min))
		box[i].Max = min(side.Max+share*side.Width(), max(bounds.Max, side.Max))
	}
}

// touches reports whether any box has reached its limit.
func (d Domain) touches(limits []reach.Box) bool {
	inside := func(side, limit approx.Interval) bool { return limit.Min < side.Min && side.Max < limit.Max }
	return !slices.EqualFunc(slices.Concat(d.Boxes...), slices.Concat(limits...), inside)
}

// track returns boxes around some paths.
func track(ctx context.Context, p *period.Problem, rough *layer.Solved) (*reach.Tracker, error) {
	// A tracker's box grows by a few widths at a time, so one that has grown this much may have further to go.
	const mostRounds, heldBack = 3, 3
	tracker, err := reach.NewTracker(ctx, p)
	for round, again := 0, true; round < mostRounds && again && err == nil; round++ {
		before := slices.Concat(tracker.Spans...)
		err = tracker.Follow(ctx, rough, 0)
		again = false
		for i, span := range slices.Concat(tracker.Spans...) {
			again = again || span.Width() > heldBack*before[i].Width()
		}
	}
	return tracker, err
}

// around returns a tracker's boxes with some room on each side, as a share of their width in the fit's coordinates.
func (d Domain) around(tracker *reach.Tracker, room float64) []reach.Box {
	boxes := make([]reach.Box, len(tracker.Spans))
	for t, spans := range tracker.Spans {
		for i, tracked := range tracker.Scales {
			paths := approx.Interval{Min: tracked.From(spans[i].Min), Max: tracked.From(spans[i].Max)}
			scale := d.Scales[i]
			span := scale.Of(paths)
			side := approx.Interval{
				Min: scale.From(span.Min - room*span.Width()),
				Max: scale.From(span.Max + room*span.Width()),
			}
			// The value of a positive state is often singular at 0.
			if tracked == reach.Log && scale == reach.Plain {
				side.Min = max(side.Min, paths.Min/(1+room))
			}
			boxes[t] = append(boxes[t], side)
		}
	}
	return boxes
}

// enclose grows the box of an infinite horizon until it holds its own next states. A side that does not slow down
// has no bound, and goes to its limit.
func (d Domain) enclose(ctx context.Context, stage *period.Stage, limit reach.Box) error {
	const mostRounds, settled, unslowed = 100, 1e-4, 0.5
	box := d.Boxes[0]
	var first, last []stride
	for range mostRounds {
		before := slices.Clone(box)
		if err := d.extend(ctx, stage, box, limit); err != nil {
			return err
		}
		last = d.strides(before, box)
		if first == nil {
			first = last
		}
		moving := false
		for i, stride := range last {
			moving = moving || stride.down+stride.up > settled*d.Scales[i].Of(box[i]).Width()
		}
		if !moving {
			return nil
		}
	}
	for i := range box {
		if last[i].down > unslowed*first[i].down {
			box[i].Min = limit[i].Min
		}
		if last[i].up > unslowed*first[i].up {
			box[i].Max = limit[i].Max
		}
	}
	return nil
}

// A stride is how far the two ends of a side have moved outward, in the fit's coordinate.
type stride struct{ down, up float64 }

func (d Domain) strides(before, after reach.Box) []stride {
	var strides []stride
	for i, scale := range d.Scales {
		from, to := scale.Of(before[i]), scale.Of(after[i])
		strides = append(strides, stride{down: from.Min - to.Min, up: to.Max - from.Max})
	}
	return strides
}

// extend grows a box, within a limit, to hold the next states from the corners of a stage's own.
func (d Domain) extend(ctx context.Context, stage *period.Stage, next, limit reach.Box) error {
	// An outcome as rare as this may be left to the tangent at the edge.
	const rare = 1e-6
	from := d.Boxes[stage.Time]
	corners := 1 << len(from)
	seen := make([]reach.Box, stage.States*corners)
	err := stage.Each(ctx, len(seen), func(w *period.Worker, i int) error {
		seen[i] = reach.Empty(len(from))
		state := i / corners
		if !d.Visited[stage.Time][state] {
			return nil
		}
		at := corner(from, i%corners)
		decision, err := w.Decide(state, at, period.Lead{})
		if err != nil { // a mistake that matters shows in a sweep
			return nil
		}
		w.Arrivals(state, at, &decision, func(a *period.Arrival) {
			if a.Weight > rare {
				seen[i].Include(a.At)
			}
		})
		return nil
	})
	if err != nil {
		return err
	}
	for _, box := range seen {
		next.Join(box)
	}
	next.Clip(limit)
	return nil
}

// corner returns the one whose number has a bit set for each upper end.
func corner(box reach.Box, number int) []float64 {
	at := make([]float64, len(box))
	for i, side := range box {
		at[i] = side.Min
		if number>>i&1 == 1 {
			at[i] = side.Max
		}
	}
	return at
}
