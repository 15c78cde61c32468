package egm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A solver is the state of one solve.
type solver struct {
	*machine
	Settings
	ctx context.Context
	// valued says that sweeps carry the value, and not only its derivatives.
	valued bool
	sweeps int
}

// sharpGap is the gap of a pair of nodes around a kink whose place is known exactly.
const sharpGap = 1e-6

func (s *solver) solve() ([]*stage, error) {
	if s.System.Periods > 0 {
		return s.backward()
	}
	st, err := s.stationary()
	return []*stage{st}, err
}

// tracesKinks reports whether they outlast the expectation. A continuous shock smooths them out.
func (m *model) tracesKinks() bool {
	next := m.Continuous[0].Next.Node
	return !slices.ContainsFunc(m.draws, func(d draw) bool {
		return d.weights != nil && m.System.Graph.Uses(next, d.variable)
	})
}

// backward solves a finite horizon.
func (s *solver) backward() ([]*stage, error) {
	stages := make([]*stage, s.System.Periods)
	traces := s.tracesKinks()
	next := s.terminalStage()
	var inherited []kink
	for t := len(stages) - 1; t >= s.System.Times[0]; t-- {
		st, err := s.newStage(t)
		if err != nil {
			return nil, err
		}
		s.findEdges(st, next.edges)
		err = s.prepare(st)
		if err != nil {
			return nil, err
		}
		grids := s.layGrids(st)
		var echoes []echo
		if traces {
			for _, k := range strongest(append(inherited, next.kinks...), s.Nodes) {
				echoes = append(echoes, s.echoes(st, k)...)
			}
		}
		for _, e := range echoes {
			e.note()
		}
		for _, g := range grids {
			g.place(s.Nodes, sharpGap)
		}
		s.connect(st)
		err = s.sweep(st, next)
		if err == nil {
			err = s.finish(st)
		}
		if err != nil {
			return nil, err
		}
		inherited = nil
		for _, e := range echoes {
			k, chosen := s.kinkOf(st, e)
			if chosen {
				inherited = append(inherited, k)
			}
		}
		st.release()
		stages[t], next = st, st
	}
	return stages, nil
}

func (s *solver) finish(st *stage) error {
	s.findKinks(st)
	return s.checkJumps(st)
}

// release drops what only a sweep of the stage needs.
func (st *stage) release() {
	st.landings = nil
	for _, c := range st.cells {
		c.outcomes, c.links = nil, nil
	}
}

// A level is one grid of an infinite horizon.
type level struct {
	nodes int
	// tolerance is the change of a sweep at which to stop, as a share of the marginal payoff.
	tolerance float64
}

// levels goes from coarse to fine. The last grid is laid twice, since its kinks move as it converges.
func (s *solver) levels() []level {
	const coarsest, step, rough, finest = 12, 4, 1e-4, 1e-11
	// The error of a grid falls about as fast as this, and the iteration should leave less.
	tolerance := min(max(0.02*math.Pow(float64(s.Nodes), -3), finest), rough)
	levels := []level{{s.Nodes, math.Sqrt(tolerance * rough)}, {s.Nodes, tolerance}}
	for nodes := s.Nodes / step; nodes >= coarsest; nodes /= step {
		levels = slices.Insert(levels, 0, level{nodes, rough})
	}
	return levels
}

// stationary solves an infinite horizon, as the limit of ever longer finite ones.
func (s *solver) stationary() (*stage, error) {
	solved, err := s.newStage(0)
	if err == nil {
		err = s.settleEdges(solved)
	}
	if err == nil {
		err = s.prepare(solved)
	}
	if err != nil {
		return nil, err
	}
	// The first stage has no future, and so saves nothing.
	for _, g := range s.layGrids(solved) {
		g.place(2, 0)
	}
	solved.allocate()
	solved.valued = s.valued
	err = s.assemble(solved)
	if err != nil {
		return nil, err
	}
	for _, l := range s.levels() {
		st := s.regrid(solved, l.nodes)
		err = s.sweep(st, solved)
		if err == nil {
			err = s.converge(st, l.tolerance)
		}
		if err == nil {
			err = s.finish(st)
		}
		if err != nil {
			return nil, err
		}
		solved = st
	}
	if s.valued || s.PolicyOnly {
		return solved, nil
	}
	return solved, s.evaluate(solved)
}

// settleEdges finds the least states from which a policy can go on for ever, such as a natural limit on debt.
func (s *solver) settleEdges(st *stage) error {
	const mostRounds = 20_000
	edges := slices.Repeat([]float64{math.Inf(-1)}, s.States)
	same := func(a, b float64) bool { return a == b || math.Abs(a-b) <= sharp*s.size }
	for range mostRounds {
		s.findEdges(st, edges)
		if slices.EqualFunc(edges, st.edges, same) {
			return nil
		}
		if s.ctx.Err() != nil {
			return s.ctx.Err()
		}
		edges = st.edges
	}
	return refuse("the least %s from which a policy can go on for ever does not settle", s.Continuous[0].Name)
}

// regrid returns a stage with the cells of a solved one, and new grids that have its kinks.
func (s *solver) regrid(solved *stage, nodes int) *stage {
	st := &stage{edges: solved.edges}
	for _, c := range solved.cells {
		fresh := *c
		st.cells = append(st.cells, &fresh)
	}
	grids := s.layGrids(st)
	if s.tracesKinks() {
		s.traceKinks(st, solved, nodes/2)
	}
	for _, g := range grids {
		// A pair must be wide enough to hold its kink as that moves.
		const widest = 0.03
		g.place(nodes, min(widest, 1/float64(nodes)))
	}
	s.connect(st)
	return st
}

// mostSweeps is enough for a discount of 0.999 without any acceleration.
const mostSweeps = 30_000

// converge sweeps a stage against itself until it stops changing.
func (s *solver) converge(st *stage, tolerance float64) error {
	// A change that has not halved in so many sweeps is a kink that flips between two intervals, or a divergence.
	const patience, stall = 2000, 1e-6
	gauge := newGauge(st, s.size)
	before := make([]float64, len(st.data))
	mixer := newMixer(len(st.part(partX)), s.mixedParts(st))
	least, since := math.Inf(1), 0
	for range mostSweeps {
		copy(before, st.data)
		err := s.sweep(st, st)
		if err != nil {
			return err
		}
		change := gauge.change(before)
		since++
		if change < least/2 {
			least, since = change, 0
		}
		if change <= tolerance || change <= stall && since > patience/20 {
			return nil
		}
		if since > patience {
			break
		}
		if !s.valued {
			s.accelerate(st, mixer, before, gauge.weights)
		}
	}
	return fmt.Errorf("%w: its policy still changes by %.1e in a sweep", errDiverged, least)
}

var errDiverged = errors.New("the iteration on the first-order condition did not converge")

// mixedParts returns how many parts of a stage's data a sweep reads. W' matters only along a limit.
func (s *solver) mixedParts(st *stage) int {
	if slices.ContainsFunc(st.cells, func(c *cell) bool { return len(c.limits) > 0 }) {
		return partW2 + 1
	}
	return partLean + 1
}

// accelerate replaces the result of a sweep by a mixture of the last few, if that is still a policy.
func (s *solver) accelerate(st *stage, mixer *mixer, before, weights []float64) {
	if !mixer.mix(st.data, before, weights) {
		return
	}
	sound := true
	for i := range st.branches {
		b := &st.branches[i]
		sound = sound && b.sound()
	}
	if !sound {
		mixer.undo(st.data)
	}
}

// sound reports whether a branch still rises, and leaves something to consume.
func (b *branch) sound() bool {
	for i, x := range b.x {
		if i > 0 && !(x > b.x[i-1]) || b.power != nil && !(b.power.consumption(x, b.s[i]) > 0) {
			return false
		}
	}
	return true
}

// A gauge measures the change of a sweep.
type gauge struct {
	*stage
	// importance is less for a node that is far from the ranges, and weights are that over the node's scale.
	importance, weights []float64
	least               float64 // of a scale, which rounding sets
}

func newGauge(st *stage, size float64) *gauge {
	g := &gauge{stage: st, least: size * math.Sqrt(grain*sharp)}
	for _, c := range st.cells {
		for _, s := range c.grid.s {
			g.importance = append(g.importance, c.grid.density(s))
		}
	}
	g.weights = make([]float64, len(g.importance))
	return g
}

// change returns the largest move of a node since some earlier data, as a share of the marginal payoff there.
// With values, a move of W counts as the move of s that is worth as much.
func (g *gauge) change(before []float64) float64 {
	x, scale := g.part(partX), g.part(partScale)
	change := 0.0
	for i := range x {
		g.weights[i] = g.importance[i] / (scale[i] + g.least)
		if x[i] == before[i] {
			continue
		}
		moved := math.Abs(x[i]-before[i]) * g.weights[i]
		if !(moved <= change) {
			change = moved
			// A node has gained or lost its root.
			if !finite(moved) {
				return 1
			}
		}
	}
	if !g.valued {
		return change
	}
	w, w1 := g.part(partW), g.part(partW1)
	for i, old := range before[partW*len(x):][:len(x)] {
		if w1[i] > 0 && finite(w[i]) {
			change = max(change, math.Abs(w[i]-old)/w1[i]*g.weights[i])
		}
	}
	return change
}
