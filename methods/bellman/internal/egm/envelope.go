package egm

import (
	"math"
	"slices"
)

// A menu says which branch is best in each stretch of x, rising.
type menu []piece

// A piece is a branch, from some x to where the next piece begins.
type piece struct {
	*branch
	from float64
}

// sharp is the share of the state's size to which a kink is located.
const sharp = 1e-13

// at returns the branch of a state, if any is admissible there.
func (u menu) at(x float64) (b *branch, available bool) {
	after, _ := slices.BinarySearchFunc(u, x, func(p piece, x float64) int {
		if p.from <= x {
			return -1
		}
		return 1
	})
	if after == 0 {
		return nil, false
	}
	return u[after-1].branch, true
}

// assemble makes a stage's menus from its curves.
func (s *solver) assemble(st *stage) error {
	// A stage that is swept again keeps its memory.
	if st.menus == nil {
		st.menus = make([][]menu, s.States)
	}
	st.branches = st.branches[:0]
	for _, c := range st.cells {
		var err error
		st.branches, err = s.split(st.branches, c)
		if err != nil {
			return err
		}
	}
	st.folded = len(st.branches) > len(st.cells)
	if st.folded && !st.valued {
		return errFolded
	}
	for state := range st.menus {
		st.menus[state] = st.menus[state][:0]
	}
	st.pieces = st.pieces[:0]
	for rest := st.branches; len(rest) > 0; {
		first := rest[0].cell
		n := 1
		for n < len(rest) && rest[n].state == first.state && (rest[n].cell == first || s.System.Taste == 0) {
			n++
		}
		start := len(st.pieces)
		st.pieces = s.appendEnvelope(st.pieces, rest[:n])
		st.menus[first.state] = append(st.menus[first.state], st.pieces[start:])
		rest = rest[n:]
	}
	return nil
}

// appendEnvelope adds the pieces of the best of some branches. It compares them at all their nodes, and
// locates each switch between two nodes by bisection.
func (m *machine) appendEnvelope(pieces []piece, branches []branch) []piece {
	// More switches than this between two nodes are the rounding of a tie.
	const mostSwitches = 8
	if len(branches) == 1 {
		return append(pieces, piece{&branches[0], branches[0].edge})
	}
	var points []float64
	edge := math.Inf(1)
	for i := range branches {
		points = branches[i].landmarks(points)
		edge = min(edge, branches[i].edge)
	}
	points = slices.DeleteFunc(points, func(x float64) bool { return x <= edge })
	slices.Sort(points)
	var current *branch
	var before float64
	for _, x := range slices.Compact(points) {
		best := m.best(branches, x)
		if best == nil {
			continue
		}
		if current == nil {
			current = best
			pieces = append(pieces, piece{best, edge})
		}
		for round := 0; current != best && round < mostSwitches; round++ {
			_, before = bisect(func(x float64) bool { return m.best(branches, x) != current }, before, x, sharp*m.size)
			current = m.best(branches, before)
			if current == nil || round == mostSwitches-1 {
				current = best
			}
			pieces = append(pieces, piece{current, before})
		}
		before = x
	}
	return pieces
}

// best returns the candidate that is worth most at x, or the first of those that tie. It is nil if there is none.
func (m *machine) best(branches []branch, x float64) *branch {
	const tie = 1e-13
	var best *branch
	most := math.Inf(-1)
	for i := range branches {
		b := &branches[i]
		if x < b.low || x > b.high {
			continue
		}
		worth := b.worth(m, x)
		if worth-tie*math.Abs(worth) > most {
			best, most = b, worth
		}
	}
	return best
}

// checkJumps refuses a stage whose value jumps where an alternative becomes feasible. Savers would bunch
// just above such a point, and no first-order condition holds there.
func (m *machine) checkJumps(st *stage) error {
	const slight = 1e-6
	step := grain * m.size
	for _, c := range st.cells {
		if c.edge <= st.edges[c.state]+2*step {
			continue
		}
		below, above := st.read(m, c.state, c.edge-step), st.read(m, c.state, c.edge+step)
		if above.level-below.level > slight*m.size*below.slope {
			return refuse("the value jumps at %s, where that choice becomes feasible", m.describe(c, c.edge))
		}
	}
	return nil
}
