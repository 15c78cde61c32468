package curves

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A focus tells how much a place on the axis matters in one period: by the discounted probability
// that the printed states lead there or further out. Each printed state starts with a mass of 1.
type focus struct {
	x            []float64 // rising
	below, above []float64 // the mass at or below each, and at or above
	most         float64   // the mass of one printed state, over all time
	// seen holds every next state that had any weight.
	seen approx.Interval
}

// flatFocus is for before anything is solved: all of the range matters, and nothing else does.
func flatFocus(r approx.Interval) *focus {
	return &focus{
		x:     []float64{math.Nextafter(r.Min, math.Inf(-1)), r.Min, r.Max, math.Nextafter(r.Max, math.Inf(1))},
		below: []float64{0, 1, 1, 1},
		above: []float64{1, 1, 1, 0},
		most:  1,
		seen:  r,
	}
}

// mass returns the most that any place from low to high has.
func (f *focus) mass(low, high float64) float64 {
	last := len(f.x) - 1
	atOrAbove, _ := slices.BinarySearch(f.x, high)
	atOrBelow, found := slices.BinarySearch(f.x, low)
	if !found {
		atOrBelow--
	}
	return min(f.below[min(atOrAbove, last)], f.above[max(atOrBelow, 0)], f.most)
}

// A flow is the mass on each node of a sheaf.
type flow struct {
	*sheaf
	mass []float64
	seen approx.Interval
}

func newFlow(l layer.Layer) *flow {
	s := l.(*sheaf)
	return &flow{sheaf: s, mass: make([]float64, s.Nodes()), seen: reach.Empty(1)[0]}
}

// A share is the part of a node's mass that goes to another.
type share struct {
	to     int32
	weight float32
}

// divide splits an arrival between the usable nodes on either side.
func (f *flow) divide(a *period.Arrival) (left, right share) {
	x := a.At[f.cross.axis]
	c := &f.curves[a.State*f.cross.points+f.cross.nearest(a.At)]
	i := c.find(x, 0)
	low, high := max(i-1, 0), min(i, len(c.x)-1)
	toHigh := 0.0
	switch {
	case !c.nodes[low].usable():
		toHigh = 1
	case c.nodes[high].usable() && high > low:
		toHigh = (x - c.x[low]) / (c.x[high] - c.x[low])
	}
	left = share{int32(c.first + low), float32(a.Weight * (1 - toHigh))}
	right = share{int32(c.first + high), float32(a.Weight * toHigh)}
	return left, right
}

func (f *flow) note(a *period.Arrival) {
	x := a.At[f.cross.axis]
	f.seen = approx.Interval{Min: min(f.seen.Min, x), Max: max(f.seen.Max, x)}
}

func (f *flow) receive(a *period.Arrival, mass float64) {
	left, right := f.divide(a)
	f.mass[left.to] += mass * float64(left.weight)
	f.mass[right.to] += mass * float64(right.weight)
	f.note(a)
}

// sow adds where the printed states of a period lead.
func (f *flow) sow(w *period.Worker, solved *layer.Solved, t int) {
	for _, seed := range solved.Seeds {
		if seed.Time != t {
			continue
		}
		for _, option := range seed.Options {
			w.OptionArrivals(seed.State, seed.At, option, func(a *period.Arrival) { f.receive(a, 1) })
		}
	}
}

// negligible is the mass below which a node is not followed, unless its value is large enough to make up for that.
const negligible = 1e-16

func (f *flow) matters(i int, scale float64) bool {
	return f.mass[i]*max(1, math.Abs(f.data[2*i])/scale) > negligible
}

// trace returns the flow of each period that has a layer.
func trace(ctx context.Context, solved *layer.Solved) ([]*flow, error) {
	flows := make([]*flow, len(solved.Layers))
	first := solved.Seeds[0].Time
	w := solved.Stages[first].Hire()
	defer w.Release()
	if w.System.Periods == 0 {
		flows[0] = newFlow(solved.Layers[0])
		flows[0].sow(w, solved, 0)
		return flows, flows[0].circulate(ctx, w, solved.Scale)
	}
	at := make([]float64, len(w.Continuous))
	for t := first; t+1 < len(flows); t++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		w.Join(solved.Stages[t])
		next := newFlow(solved.Layers[t+1])
		next.sow(w, solved, t)
		flows[t+1] = next
		for i := 0; t > first && i < flows[t].Nodes(); i++ {
			if flows[t].matters(i, solved.Scale) {
				state, d := flows[t].Node(i, at)
				w.Arrivals(state, at, d, func(a *period.Arrival) { next.receive(a, flows[t].mass[i]) })
			}
		}
	}
	return flows, nil
}

// circulate sums the mass over an infinite horizon, or as much of it as is cheap to follow.
func (f *flow) circulate(ctx context.Context, w *period.Worker, scale float64) error {
	const fewestSteps, mostSteps, work = 40, 3000, 2e7
	shares := make([][]share, f.Nodes()) // of the nodes that have had mass
	at := make([]float64, len(w.Continuous))
	now := &flow{sheaf: f.sheaf, mass: slices.Clone(f.mass)}
	next := make([]float64, f.Nodes())
	done := 0
	for step := 0; step < fewestSteps || step < mostSteps && done < work; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		before := done
		clear(next)
		for i, mass := range now.mass {
			if !now.matters(i, scale) {
				continue
			}
			if shares[i] == nil {
				shares[i] = f.sharesOf(w, i, at)
			}
			for _, s := range shares[i] {
				next[s.to] += mass * float64(s.weight)
			}
			done += 1 + len(shares[i])
		}
		if done == before {
			break
		}
		now.mass, next = next, now.mass
		floats.Add(f.mass, now.mass)
	}
	return nil
}

func (f *flow) sharesOf(w *period.Worker, i int, at []float64) []share {
	shares := []share{}
	state, d := f.Node(i, at)
	w.Arrivals(state, at, d, func(a *period.Arrival) {
		left, right := f.divide(a)
		shares = append(shares, left, right)
		f.note(a)
	})
	return shares
}

// focus sums the flow over the curves.
func (f *flow) focus(seeds int) *focus {
	order := make([]int, f.Nodes())
	x := make([]float64, f.Nodes())
	for i := range x {
		x[i] = f.node(i).x
	}
	floats.Argsort(x, order)
	result := &focus{seen: f.seen}
	var masses []float64
	for k, i := range order {
		if k == 0 || x[k] != x[k-1] {
			result.x = append(result.x, x[k])
			masses = append(masses, 0)
		}
		masses[len(masses)-1] += f.mass[i]
	}
	result.below = floats.CumSum(make([]float64, len(masses)), masses)
	slices.Reverse(masses)
	result.above = floats.CumSum(masses, masses)
	slices.Reverse(result.above)
	result.most = max(1, result.above[0]/float64(seeds))
	return result
}

// pressure is how much of the printed values rests on what lies beyond each end of the curves.
func (f *flow) pressure() (low, high float64) {
	for i := range f.curves {
		c := &f.curves[i]
		last := len(c.x) - 1
		width := c.x[last] - c.x[0]
		low += f.mass[c.first] * math.Abs(c.data[1]) * width
		high += f.mass[c.first+last] * math.Abs(c.data[2*last+1]) * width
	}
	return low, high
}
