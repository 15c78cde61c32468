// Package reach finds the states that a solver must cover. A model's ranges say only where the answer
// is wanted; where the state goes from there is for the solver to find out.
package reach

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A Box has an interval for each continuous state.
type Box []approx.Interval

// Ranges returns the model's own.
func Ranges(p *period.Problem) Box {
	var box Box
	for _, state := range p.Continuous {
		box = append(box, state.Range)
	}
	return box
}

// Empty returns a box that holds nothing, for some continuous states.
func Empty(dimensions int) Box {
	return slices.Repeat(Box{{Min: math.Inf(1), Max: math.Inf(-1)}}, dimensions)
}

// Include grows the box to hold a point.
func (b Box) Include(at []float64) {
	for i, x := range at {
		b[i] = approx.Interval{Min: min(b[i].Min, x), Max: max(b[i].Max, x)}
	}
}

// Join grows the box to hold another.
func (b Box) Join(other Box) {
	for i, r := range other {
		b[i] = approx.Interval{Min: min(b[i].Min, r.Min), Max: max(b[i].Max, r.Max)}
	}
}

// Clip shrinks the box to lie within another, unless it is empty.
func (b Box) Clip(limit Box) {
	for i, r := range b {
		if r.Min <= r.Max {
			b[i] = approx.Interval{Min: limit[i].Clamp(r.Min), Max: limit[i].Clamp(r.Max)}
		}
	}
}

// samples returns the box's corners and its middle, and for an interval two points more.
func (b Box) samples() [][]float64 {
	if len(b) == 1 {
		var points [][]float64
		for _, x := range approx.Uniform(b[0], 5) {
			points = append(points, []float64{x})
		}
		return points
	}
	var points [][]float64
	middle := make([]float64, len(b))
	for corner := range 1 << len(b) {
		at := make([]float64, len(b))
		for i, r := range b {
			at[i] = [2]float64{r.Min, r.Max}[corner>>i&1]
			middle[i] = (r.Min + r.Max) / 2
		}
		points = append(points, at)
	}
	if len(b) > 0 {
		points = append(points, middle)
	}
	return points
}

// A Region is where any feasible choices can take the printed states. It is found from samples, so
// it may miss a little. It has an entry for each period, or just one for an infinite horizon.
type Region struct {
	Boxes   []Box
	Visited [][]bool
}

// Find returns the region, cut off at a limit. A period that nothing reaches gets the model's ranges.
func Find(ctx context.Context, p *period.Problem, limit Box) (Region, error) {
	rule, err := p.NewRule(period.Effort{Scan: 6, Nodes: 1, PanelNodes: 1})
	if err != nil {
		return Region{}, err
	}
	e := explorer{ctx: ctx, Problem: p, rule: rule, limit: limit}
	if p.System.Periods == 0 {
		return e.closure()
	}
	return e.forward()
}

type explorer struct {
	*period.Problem
	ctx   context.Context
	rule  *period.Rule
	limit Box
}

// printed marks the discrete states that are printed.
func (e explorer) printed(visited []bool) {
	values := make([]float64, len(e.Discrete))
	var mark func(i int)
	mark = func(i int) {
		if i == len(values) {
			visited[e.StateOf(values)] = true
			return
		}
		for _, values[i] = range e.Discrete[i].At {
			mark(i + 1)
		}
	}
	mark(0)
}

func marked(visited []bool) []int {
	var states []int
	for state, is := range visited {
		if is {
			states = append(states, state)
		}
	}
	return states
}

// step returns where some discrete states lead from a box, and those of the next discrete states
// that it has newly marked.
func (e explorer) step(t int, states []int, from Box, visited []bool) (to Box, found []int, err error) {
	stage := period.Stage{Problem: e.Problem, Rule: e.rule, Time: t, Future: period.Zero{}}
	w := stage.Hire()
	defer w.Release()
	to = Empty(len(from))
	visit := func(state int, at []float64) {
		to.Include(at)
		if !visited[state] {
			visited[state] = true
			found = append(found, state)
		}
	}
	samples := from.samples()
	for _, state := range states {
		if err := e.ctx.Err(); err != nil {
			return nil, nil, err
		}
		for _, at := range samples {
			w.Explore(state, at, visit)
		}
	}
	to.Clip(e.limit)
	return to, found, nil
}

func (e explorer) forward() (Region, error) {
	s := e.System
	r := Region{Boxes: make([]Box, s.Periods), Visited: make([][]bool, s.Periods)}
	box := Empty(len(e.Continuous))
	visited := make([]bool, e.States)
	for t := s.Times[0]; t < s.Periods; t++ {
		if slices.Contains(s.Times, t) {
			box.Join(Ranges(e.Problem))
			e.printed(visited)
		}
		for i, state := range e.Continuous {
			// An interval needs some width to carry a fit.
			const thinnest = 1e-6
			if !(box[i].Width() > thinnest*state.Range.Width()) {
				box[i : i+1].Join(Box{state.Range})
			}
		}
		r.Boxes[t] = box
		r.Visited[t] = visited
		if t == s.Periods-1 {
			break
		}
		states := marked(visited)
		visited = make([]bool, e.States)
		var err error
		box, _, err = e.step(t, states, box, visited)
		if err != nil {
			return Region{}, err
		}
	}
	return r, nil
}

// closure grows the ranges until nothing leads out of them. A state that creeps outward is followed in
// ever longer strides, each of which is kept only if the state still goes on from its end.
func (e explorer) closure() (Region, error) {
	const mostRounds, patient = 150, 4
	visited := make([]bool, e.States)
	e.printed(visited)
	box := Ranges(e.Problem)
	stride := 1.0
	for round := range mostRounds {
		next, err := e.spread(box, visited)
		if err != nil {
			return Region{}, err
		}
		next.Join(box)
		if settled(box, next) {
			break
		}
		if round >= patient {
			next, stride, err = e.leap(box, next, 2*stride, visited)
			if err != nil {
				return Region{}, err
			}
		}
		box = next
	}
	return Region{Boxes: []Box{box}, Visited: [][]bool{visited}}, nil
}

// spread steps from a box with every discrete state that is visited or comes to be.
func (e explorer) spread(from Box, visited []bool) (Box, error) {
	all := Empty(len(from))
	for states := marked(visited); len(states) > 0; {
		to, found, err := e.step(0, states, from, visited)
		if err != nil {
			return nil, err
		}
		all.Join(to)
		states = found
	}
	return all, nil
}

func settled(box, next Box) bool {
	// What lies this little outside is extrapolated to well below any tolerance.
	const slight = 1e-9
	for i := range box {
		if next[i].Width()-box[i].Width() > slight*min(box[i].Width(), period.Size(box[i])) {
			return false
		}
	}
	return true
}

// leap tries a multiple of the last step, and returns the new box and the multiple to build on.
func (e explorer) leap(box, next Box, stride float64, visited []bool) (Box, float64, error) {
	far := slices.Clone(next)
	for i := range far {
		far[i].Min += stride * (next[i].Min - box[i].Min)
		far[i].Max += stride * (next[i].Max - box[i].Max)
	}
	far.Clip(e.limit)
	beyond, _, err := e.step(0, marked(visited), far, slices.Clone(visited))
	if err != nil {
		return nil, 0, err
	}
	kept := false
	for i := range far {
		if far[i].Min < next[i].Min && beyond[i].Min <= far[i].Min {
			next[i].Min = far[i].Min
			kept = true
		}
		if far[i].Max > next[i].Max && beyond[i].Max >= far[i].Max {
			next[i].Max = far[i].Max
			kept = true
		}
	}
	if !kept {
		return next, max(stride/8, 0.5), nil
	}
	return next, stride, nil
}

// Around returns the model's ranges, widened on each side by a multiple of their sizes.
func Around(p *period.Problem, multiple float64) Box {
	box := Ranges(p)
	for i, r := range box {
		box[i] = approx.Interval{Min: r.Min - multiple*period.Size(r), Max: r.Max + multiple*period.Size(r)}
	}
	return box
}
