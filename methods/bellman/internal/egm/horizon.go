package egm

import (
	"context"
	"errors"
	"slices"
)

// A solver is the state of one solve.
type solver struct {
	*machine
	Settings
	ctx context.Context
	// valued says that sweeps carry the value, and not only its derivatives.
	valued bool
	// plain turns the acceleration off.
	plain  bool
	sweeps int
}

// sharpGap is the gap of a pair of nodes around a kink whose place is known exactly.
const sharpGap = 1e-6

func (s *solver) solve() ([]*stage, error) {
	if s.System.Periods > 0 {
		return s.backward()
	}
	st, err := s.stationary()
	// Acceleration may stray, or find the false solution that never consumes. Plain sweeps do neither.
	if err != nil && !s.valued && !errors.Is(err, errFolded) {
		s.plain = true
		st, err = s.stationary()
	}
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
			inherited = s.appendChildren(inherited, st, e)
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
