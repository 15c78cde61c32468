package egm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A level is one grid of an infinite horizon.
type level struct {
	nodes int
	// tolerance is the change of a sweep at which to stop, as a share of the marginal payoff.
	tolerance float64
}

// levels goes from coarse to fine. The finest grid is laid three times, since each placing of the kinks
// shows where their echoes are.
func (s *solver) levels() []level {
	const coarsest, step, rough, finest = 12, 4, 1e-4, 1e-11
	// The error of a grid falls about as the cube of its spacing, and the iteration should leave less.
	tolerance := min(max(0.1*math.Pow(float64(s.Nodes), -3), finest), rough)
	levels := []level{{s.Nodes, 10 * rough}, {s.Nodes, rough}, {s.Nodes, tolerance}}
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
		g.place(nodes, 1/float64(nodes))
	}
	s.connect(st)
	return st
}

// mostSweeps is enough for a discount of 0.999 without any acceleration.
const mostSweeps = 30_000

// converge sweeps a stage against itself until it stops changing.
func (s *solver) converge(st *stage, tolerance float64) error {
	// After so many sweeps in which the change has not halved, it is worth asking why.
	const patience = 20
	gauge := newGauge(st, s.size)
	mixer := newMixer(len(st.part(partX)), s.mixedParts(st))
	least, since := math.Inf(1), 0
	for limit := s.sweeps + mostSweeps; s.sweeps < limit; {
		change, err := s.step(gauge)
		if err != nil || change <= tolerance {
			return err
		}
		since++
		if change < least/2 {
			least, since = change, 0
		}
		if since <= patience {
			if !s.valued && !s.plain {
				s.accelerate(st, mixer, gauge.before, gauge.weights)
			}
			continue
		}
		circles, err := s.circles(gauge)
		if err != nil || circles {
			return err
		}
		mixer.forget()
		since = 0
	}
	return fmt.Errorf("%w: its policy still changes by %.1e in a sweep", errDiverged, least)
}

// step sweeps a stage against itself, and returns the change.
func (s *solver) step(g *gauge) (float64, error) {
	copy(g.before, g.data)
	err := s.sweep(g.stage, g.stage)
	if err == nil && g.collapsed() {
		err = fmt.Errorf("%w: the longer the horizon, the less is spent, without end", period.ErrUnbounded)
	}
	return g.change(g.before), err
}

// circles reports whether some plain sweeps lead nowhere, in small steps. A node is then flipping between the two
// sides of a kink, and the grid can do no better. Slow progress, by contrast, adds up.
func (s *solver) circles(g *gauge) (bool, error) {
	const sweeps, small = 12, 1e-3
	start := slices.Clone(g.data)
	largest := 0.0
	for range sweeps {
		change, err := s.step(g)
		if err != nil {
			return false, err
		}
		largest = max(largest, change)
	}
	return largest <= small && g.change(start) <= 1.5*largest, nil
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
