package egm

import (
	"cmp"
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A branch is a run of a cell's nodes along which x rises: a family of local maxima.
type branch struct {
	*cell
	x, s, lean []float64
	paired     []bool
	// low and high are the ends of the states in which it is a candidate.
	low, high float64
	// cornered says that states below its first node stay on the floor.
	cornered bool
}

// A choice is the saving in some state.
type choice struct {
	s, slope, bend float64 // the bend is that of a limit that binds
	// held is free, onFloor, or the position of a limit.
	held int
}

const (
	free    = -1
	onFloor = -2
)

// choose interpolates the branch, and then applies the limits. A kink where one starts to bind is thus exact.
func (b *branch) choose(m *machine, x float64) choice {
	c := choice{held: free}
	last := len(b.x) - 1
	switch {
	case last < 0:
		c = choice{s: b.floor, held: onFloor}
	case b.cornered && x < b.x[0]:
		c.s, c.slope = b.corner(x)
		c.held = onFloor
	case x < b.x[0] || last == 0:
		c.slope = b.lean[0]
		c.s = b.s[0] + c.slope*(x-b.x[0])
	case x > b.x[last]:
		c.slope = b.lean[last]
		c.s = b.s[last] + c.slope*(x-b.x[last])
	default:
		c.s, c.slope = b.between(interval(b.x, x), x)
	}
	if c.s < b.floor {
		c = choice{s: b.floor, held: onFloor}
	}
	for i := range b.limits {
		l := &b.limits[i]
		bound := m.limitAt(b.cell, l, x)
		// On a tie, the slopes say which holds just above x. The floor's own node needs the derivative from there.
		if l.side*cmp.Or(c.s-bound.level, c.slope-bound.slope) > 0 {
			c = choice{bound.level, bound.slope, bound.bend, i}
		}
	}
	return c
}

// corner returns the saving and its slope below the first node. That is the floor, but for a grid that starts
// just above a pole, where the saving falls to the floor only at the edge.
func (b *branch) corner(x float64) (s, slope float64) {
	if !b.grid.steep || x <= b.edge {
		return b.floor, 0
	}
	slope = (b.s[0] - b.floor) / (b.x[0] - b.edge)
	return b.floor + slope*(x-b.edge), slope
}

// between returns the saving and its slope, between node i and the next.
func (b *branch) between(i int, x float64) (s, slope float64) {
	if b.paired[i] {
		return tangents(x, b.x[i:], b.s[i:], b.lean[i], b.lean[i+1])
	}
	rise, slope := cubic(x-b.x[i], b.x[i+1]-b.x[i], b.s[i+1]-b.s[i], b.lean[i], b.lean[i+1])
	return b.s[i] + rise, slope
}

// stateFor returns the x that chooses a saving.
func (b *branch) stateFor(s float64) float64 {
	i := interval(b.s, s)
	width, rise := b.s[i+1]-b.s[i], b.x[i+1]-b.x[i]
	switch {
	case b.lean[i] == 0 || b.lean[i+1] == 0:
		return b.x[i] + (s-b.s[i])*rise/width
	case b.paired[i]:
		x, _ := tangents(s, b.s[i:], b.x[i:], 1/b.lean[i], 1/b.lean[i+1])
		return x
	}
	distance, _ := cubic(s-b.s[i], width, rise, 1/b.lean[i], 1/b.lean[i+1])
	return b.x[i] + distance
}

// landmarks appends states that are close enough together to show every change along a branch.
func (b *branch) landmarks(points []float64) []float64 {
	points = append(points, b.x...)
	if b.low > b.edge || math.IsInf(b.edge, -1) {
		return points
	}
	// On the floor there are no nodes, so the grid lends its spacing.
	for _, s := range b.grid.s {
		x := b.edge + (s - b.grid.bottom)
		if len(b.x) > 0 && x >= b.x[0] {
			break
		}
		points = append(points, x)
	}
	return points
}

// split cuts a cell's nodes into branches, and appends them.
func (m *machine) split(branches []branch, c *cell) ([]branch, error) {
	first, end, err := m.rooted(c)
	if err != nil {
		return nil, err
	}
	start := first
	for i := first; i <= end; i++ {
		if i < end && (i == start || c.x[i] > c.x[i-1]) {
			continue
		}
		b := branch{cell: c, x: c.x[start:i], s: c.grid.s[start:i], lean: c.lean[start:i], paired: c.grid.paired[start:i]}
		b.low, b.high = c.edge, math.Inf(1)
		b.cornered = start == 0 && !c.grid.open
		b.tame()
		// A branch may go on as far as the next node's saving. Otherwise a jump could never pass a node.
		if start > first {
			b.low = max(c.edge, c.tangentTo(start, start-1))
		}
		if i < end {
			b.high = c.tangentTo(i-1, i)
		}
		// A lone node whose policy falls is a minimum.
		if len(b.x) != 1 || b.lean[0] > 0 || start == first || i == end {
			branches = append(branches, b)
		}
		start = i
	}
	return branches, nil
}

// tangentTo returns the x at which the tangent of one node reaches the saving of another.
func (c *cell) tangentTo(node, other int) float64 {
	if !(c.lean[node] > 0) {
		return c.x[node]
	}
	return c.x[node] + (c.grid.s[other]-c.grid.s[node])/c.lean[node]
}

// rooted returns the run of a cell's nodes that some state chooses.
func (m *machine) rooted(c *cell) (first, end int, err error) {
	end = len(c.x)
	for first < end && math.IsInf(c.x[first], -1) {
		first++
	}
	for end > first && math.IsInf(c.x[end-1], 1) {
		end--
	}
	for _, x := range c.x[first:end] {
		if !number.Finite(x) {
			return 0, 0, refuse("the first-order condition has no solution for some savings from %s", m.describe(c, m.span.Max))
		}
	}
	switch {
	case end == 0 && !c.grid.open:
	case end == 0 && c.hasLowerLimit():
	case end == 0:
		return 0, 0, refuse("no limit on borrowing holds %s back at %s", m.Controls[0].Name, m.describe(c, m.span.Max))
	case end == first || end < len(c.x) && c.x[end-1] < m.span.Max:
		return 0, 0, refuse("the first-order condition has no solution at %s", m.describe(c, m.span.Max))
	}
	return first, end, nil
}

func (c *cell) hasLowerLimit() bool {
	for _, l := range c.limits {
		if l.side < 0 {
			return true
		}
	}
	return false
}

// tame keeps each slope between 0 and three times the chords beside it, so that the cubics rise (Fritsch and
// Carlson 1980). That matters only beside a kink that has no nodes of its own.
func (b *branch) tame() {
	const steepest = 3
	x := b.x
	s, lean := b.s[:len(x)], b.lean[:len(x)]
	for i := 1; i < len(x); i++ {
		width, rise := x[i]-x[i-1], s[i]-s[i-1]
		for j := i - 1; j <= i; j++ {
			if !(lean[j] >= 0 && lean[j]*width <= steepest*rise) {
				lean[j] = rise / width
			}
		}
	}
	// Beside the pole, the slope is a ratio of two infinities.
	if b.cornered && b.grid.steep && len(x) > 1 {
		lean[0] = (s[1] - s[0]) / (x[1] - x[0])
	}
}

// plainBranch returns the policy of a discrete state if that is one branch, with a payoff in closed form
// and no limit but the floor. Otherwise it returns nil.
func (st *stage) plainBranch(state int) *branch {
	if st.menus == nil || len(st.menus[state]) != 1 || len(st.menus[state][0]) != 1 {
		return nil
	}
	b := st.menus[state][0][0].branch
	if b.power == nil || len(b.limits) > 0 || !b.cornered || len(b.x) < 2 {
		return nil
	}
	return b
}

// landPlainly is [solver.land] for a plain branch, without values. It is the inner loop of the commonest models.
func (b *branch) landPlainly(l *landing) {
	p := b.power
	last := len(b.x) - 1
	v1, v2 := l.v1[:len(l.next)], l.v2[:len(l.next)]
	i := 0
	for k, next := range l.next {
		x := next.level
		var s, slope float64
		switch {
		case x >= b.x[last]:
			slope = b.lean[last]
			s = b.s[last] + slope*(x-b.x[last])
		case x >= b.x[0]:
			for b.x[i+1] <= x {
				i++
			}
			s, slope = b.between(i, x)
		default:
			s, slope = b.corner(x)
		}
		c := p.consumption(x, s)
		marginal := p.rate * p.marginal(c)
		bend := -p.gamma * marginal * (p.rate - slope) / c
		v1[k] = marginal * next.slope
		v2[k] = bend*next.slope*next.slope + marginal*next.bend
	}
}
