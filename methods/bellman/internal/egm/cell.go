package egm

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A cell is the problem of one period, discrete state and alternative.
type cell struct {
	time, state, alternative int
	outcomes                 []outcome
	// limits are those on s that move with x, or that bound it from above.
	limits []limit
	// stated is the least s that the model's own bounds and constraints allow, whatever x is.
	stated float64
	// floor is the least s that is admissible, and edge is the least x from which any is. Both may be -Inf.
	floor, edge float64
	// pole is the s at which some outcome would leave nothing to live on, and W' may be infinite.
	pole float64
	// power is the payoff in closed form, if it has one.
	power *power

	grid  *grid
	links []link
	curve
}

// A stage is one period.
type stage struct {
	cells []*cell   // those that are admissible from some x
	edges []float64 // for each discrete state, the least x from which any choice is
	// terminal has a cell for each discrete state if this is the stage after the last, which has no others.
	terminal []*cell

	landings []*landing
	// data holds the cells' curves. Its first part is all that a policy in closed form needs.
	data  []float64
	menus [][]menu // for each discrete state: one, or with taste shocks one for each alternative
	kinks []kink
	// branches and pieces hold the parts of the menus.
	branches []branch
	pieces   []piece
	// valued says that the curves have W as well as its derivatives, and folded that some W is not concave.
	valued, folded bool
}

// newStage sets up the cells of a period, as far as they do not depend on the next.
func (m *machine) newStage(time int) (*stage, error) {
	st := new(stage)
	for state := range m.States {
		for alternative := range m.Alternatives {
			c := &cell{time: time, state: state, alternative: alternative, floor: math.NaN()}
			available, err := m.placeFences(c)
			if err == nil && available {
				err = m.listOutcomes(c)
			}
			if err == nil && available {
				err = m.placeBarriers(c)
			}
			if err != nil {
				return nil, err
			}
			if available {
				st.cells = append(st.cells, c)
			}
		}
	}
	return st, nil
}

// terminalStage returns the stage after the last period.
func (m *machine) terminalStage() *stage {
	st := &stage{valued: true}
	for state := range m.States {
		c := &cell{time: m.System.Periods, state: state}
		defined := func(x float64) bool {
			v := m.terminalAt(c, x)
			// A power of a negative number may be finite, but is on the far side of a pole.
			return v.level > math.Inf(-1) && (x > 0 || !math.IsInf(m.terminalAt(c, 0).slope, 0))
		}
		st.terminal = append(st.terminal, c)
		st.edges = append(st.edges, m.edgeOf(defined, func(x float64) float64 { return m.terminalAt(c, x).level }))
	}
	return st
}

// edgeOf returns the least x at which a value is defined. Where an exponential overflows is no edge.
func (m *model) edgeOf(defined func(x float64) bool, value func(x float64) float64) float64 {
	const overflowing = -1e300
	edge := lowest(defined, m.span.Max, m.size)
	if number.Finite(edge) && value(edge+grain*m.size) < overflowing {
		return math.Inf(-1)
	}
	return edge
}

// placeFences sorts the fences into a floor and limits, and reports whether they let the alternative be chosen.
func (m *machine) placeFences(c *cell) (available bool, err error) {
	c.stated = math.Inf(-1)
	for i, f := range m.fences {
		var gaps [3]jet
		for j := range gaps {
			x := m.span.Min + m.span.Width()*float64(j+1)/float64(len(gaps))
			gaps[j] = jetIn(m.fenceEngines[i].run(m.model, c, x, 0))
		}
		gap := gaps[len(gaps)-1]
		tilt := m.fenceEngines[i].frame.Scalar(3)
		// The terms of a slope that cancel may leave their rounding.
		const flat = 1e-13
		moves := slices.ContainsFunc(gaps[:], func(g jet) bool { return math.Abs(g.slope) > flat*math.Abs(tilt) })
		switch {
		case math.IsNaN(gap.level) || !number.Finite(tilt):
			return false, refuse("%s is not a number in some state, or %s moves nothing there", f.key, m.Controls[0].Name)
		case math.IsInf(gap.level, 1):
		case tilt == 0 && moves:
			return false, refuse("%s rules a choice out by %s alone, so that the value may jump", f.key, m.Continuous[0].Name)
		case tilt == 0 && (gap.level < 0 || f.strict && gap.level == 0):
			return false, nil
		case tilt == 0:
		case tilt > 0 && !moves:
			c.stated = max(c.stated, -gap.level/tilt)
		default:
			l := limit{fence: i, side: -signOf(tilt)}
			if f.straight {
				start := m.limitAt(c, &l, 0)
				l.straight, l.intercept, l.rate = true, start.level, start.slope
			}
			c.limits = append(c.limits, l)
		}
	}
	return true, nil
}

// placeBarriers raises the stated floor to where the other constraints hold under every outcome.
func (m *machine) placeBarriers(c *cell) error {
	for i, key := range m.barrierKeys {
		holds := func(s float64) bool {
			for _, o := range c.outcomes {
				m.setOutcome(m.barriers.frame, o.number)
				if !(m.barriers.run(m.model, c, 0, s).Scalar(i) >= 0) {
					return false
				}
			}
			return true
		}
		floor := lowest(holds, m.span.Max, m.size)
		for distance := m.size / topReach; floor < math.Inf(1) && distance <= m.size*topReach; distance *= 2 {
			if !holds(max(floor, m.span.Min) + distance) {
				return refuse("%s is neither linear in %s nor a floor under the saving", key, m.Controls[0].Name)
			}
		}
		c.stated = max(c.stated, floor)
	}
	return nil
}

// bounds returns the least and the greatest s at some x.
func (m *machine) bounds(c *cell, x float64) (low, high float64) {
	low, high = c.floor, math.Inf(1)
	for i := range c.limits {
		l := &c.limits[i]
		if l.side > 0 {
			high = min(high, m.limitAt(c, l, x).level)
		} else {
			low = max(low, m.limitAt(c, l, x).level)
		}
	}
	return low, high
}

// payoffOfLeast returns that of the least saving at x. It is -Inf or NaN if no choice is admissible there.
func (m *machine) payoffOfLeast(c *cell, x float64) float64 {
	low, high := m.bounds(c, x)
	if !(low <= high) {
		return math.Inf(-1)
	}
	if math.IsInf(low, -1) {
		return 0
	}
	level := m.payoffAt(c, x, low).level
	if level > math.Inf(-1) {
		return level
	}
	// A payoff that values the saving itself may be -Inf on the floor.
	return m.payoffAt(c, x, min(low+grain*m.size, (low+high)/2)).level
}

// findEdges sets the floors and the edges of a stage, given next period's edges.
func (m *machine) findEdges(st *stage, next []float64) {
	st.edges = slices.Repeat([]float64{math.Inf(1)}, m.States)
	for _, c := range st.cells {
		floor := c.stated
		c.pole = math.Inf(-1)
		for i := range c.outcomes {
			o := &c.outcomes[i]
			if !o.continues || m.straight && math.IsInf(next[o.state], -1) {
				continue
			}
			least := m.savingFor(c, o, next[o.state])
			floor = max(floor, least)
			if o.weight > 0 {
				c.pole = max(c.pole, least)
			}
		}
		if floor != c.floor {
			c.floor = floor
			c.edge = math.Inf(1)
			if floor < math.Inf(1) {
				admits := func(x float64) bool { return m.payoffOfLeast(c, x) > math.Inf(-1) }
				c.edge = m.edgeOf(admits, func(x float64) float64 { return m.payoffOfLeast(c, x) })
			}
		}
		st.edges[c.state] = min(st.edges[c.state], c.edge)
	}
}

// prepare drops the cells that nothing admits, and checks the others.
func (m *machine) prepare(st *stage) error {
	st.cells = slices.DeleteFunc(st.cells, func(c *cell) bool { return math.IsInf(c.edge, 1) })
	for _, c := range st.cells {
		err := m.probe(c)
		if err != nil {
			return err
		}
	}
	return nil
}
