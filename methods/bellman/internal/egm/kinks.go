package egm

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A limit that starts to bind is a kink in the policy, and a switch of choices is a jump. Each makes a weaker kink
// a period earlier, at every saving that can lead to it. A cubic across one would lose two orders of accuracy.

// A kink is a state at which the policy is not smooth.
type kink struct {
	state int
	x     float64
	// strength is roughly the jump in the policy's slope.
	strength float64
}

const (
	// ofJump is the strength of a jump in the policy itself, which goes before any kink.
	ofJump = 100
	// faint is the strength below which a kink is not worth two nodes.
	faint = 1e-4
)

// An echo is a kink of one cell's W.
type echo struct {
	*cell
	mark
}

// findKinks lists those that a stage makes itself.
func (m *machine) findKinks(st *stage) {
	st.kinks = nil
	for state, menus := range st.menus {
		for _, menu := range menus {
			for i, p := range menu {
				end := math.Inf(1)
				if i+1 < len(menu) {
					end = menu[i+1].from
					st.kinks = append(st.kinks, kink{state, end, ofJump})
				}
				st.kinks = m.appendBindings(st.kinks, p.branch, p.from, end)
			}
		}
	}
}

// appendBindings adds the points between two others at which a branch meets or leaves a limit.
func (m *machine) appendBindings(kinks []kink, b *branch, from, to float64) []kink {
	// So near the edge, nothing is smooth or matters.
	from = max(from, b.edge+m.size*math.Sqrt(grain))
	add := func(below, above float64) {
		strength := math.Abs(b.choose(m, above).slope - b.choose(m, below).slope)
		kinks = append(kinks, kink{b.state, above, strength})
	}
	if len(b.limits) == 0 {
		if b.cornered && len(b.x) > 1 && from < b.x[0] && b.x[0] < to {
			add(math.Nextafter(b.x[0], from), b.x[0])
		}
		return kinks
	}
	points := b.landmarks(nil)
	slices.Sort(points)
	points = slices.DeleteFunc(points, func(x float64) bool { return x <= from || x >= to })
	for i := 1; i < len(points); i++ {
		before := b.choose(m, points[i-1]).held
		changed := func(x float64) bool { return b.choose(m, x).held != before }
		if changed(points[i]) {
			add(bisect(changed, points[i-1], points[i], sharp*m.size))
		}
	}
	return kinks
}

// echoes returns those of a kink of the next period in the cells of a stage.
func (m *machine) echoes(st *stage, k kink) []echo {
	var found []echo
	for _, c := range st.cells {
		for i := range c.outcomes {
			o := &c.outcomes[i]
			strength := k.strength * o.probability
			if o.state != k.state || o.weight == 0 || strength < faint {
				continue
			}
			s := m.savingFor(c, o, k.x)
			if s > c.grid.bottom && number.Finite(s) {
				found = append(found, echo{c, mark{s, strength}})
			}
		}
	}
	return found
}

// note asks for nodes around an echo. Without them, the error would be its strength times the spacing there.
func (e echo) note() {
	g := e.grid
	distance := min(e.s-g.pole, math.Exp(g.top))
	g.marks = append(g.marks, mark{e.s, e.strength * distance * g.density(e.s)})
}

// appendChildren adds the kinks that an echo makes in a stage that has been solved: wherever its saving is chosen.
func (m *machine) appendChildren(kinks []kink, solved *stage, e echo) []kink {
	for _, menu := range solved.menus[e.state] {
		for _, p := range menu {
			if p.alternative != e.alternative {
				continue
			}
			add := func(x float64, held int) {
				b, _ := menu.at(x)
				if b != p.branch {
					return
				}
				// The slope of the policy passes on a share of the jump, and stretches what is left.
				choice := p.choose(m, x)
				strength := e.strength * min(choice.slope*choice.slope, 1)
				if choice.held == held && strength >= faint {
					kinks = append(kinks, kink{e.state, x, strength})
				}
			}
			if len(p.s) > 1 && p.s[0] <= e.s && e.s <= p.s[len(p.s)-1] {
				add(p.stateFor(e.s), free)
			}
			for i := range p.limits {
				x := m.stateOnLimit(p.cell, &p.limits[i], e.s)
				if number.Finite(x) {
					add(x, i)
				}
			}
		}
	}
	return kinks
}

// stateOnLimit returns the x at which a limit that rises is at some saving. It is not finite if there is none.
func (m *machine) stateOnLimit(c *cell, l *limit, s float64) float64 {
	if l.straight {
		return (s - l.intercept) / l.rate
	}
	return lowest(func(x float64) bool { return m.limitAt(c, l, x).level >= s }, m.span.Max, m.size)
}

// traceKinks marks the grids of an infinite horizon, by following the kinks of a solved stage back
// through its own policy, the strongest first.
func (m *machine) traceKinks(st, solved *stage, most int) {
	byStrength := func(a, b kink) int { return cmp.Compare(a.strength, b.strength) }
	pending := slices.SortedStableFunc(slices.Values(solved.kinks), byStrength)
	for ; most > 0 && len(pending) > 0; most-- {
		k := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for _, e := range m.echoes(st, k) {
			e.note()
			for _, child := range m.appendChildren(nil, solved, e) {
				i, _ := slices.BinarySearchFunc(pending, child, byStrength)
				pending = slices.Insert(pending, i, child)
			}
		}
	}
}

// strongest keeps some of the kinks.
func strongest(kinks []kink, most int) []kink {
	slices.SortStableFunc(kinks, func(a, b kink) int { return cmp.Compare(b.strength, a.strength) })
	return kinks[:min(len(kinks), most)]
}
