package egm

import (
	"errors"
	"math"
)

// A curve is a cell's solution at the nodes of its grid.
type curve struct {
	// x is the state that chooses each node: -Inf if all choose more, and +Inf if all choose less.
	x []float64
	// lean is the slope of the policy there, ds/dx.
	lean []float64
	// w, w1 and w2 are W and its derivatives.
	w, w1, w2 []float64
	// scale is the move in x that would change the marginal payoff by its own size.
	scale []float64
}

// A landing is where the nodes of a grid lead under some outcome. Cells share it if they can, so that a
// transition matrix costs a product and no more.
type landing struct {
	state int
	next  []jet
	// These are next period's value there, with its derivatives in s.
	v, v1, v2 []float64
}

// A link is a term of a cell's expectation.
type link struct {
	*landing
	weight float64
}

// errFolded is the error of a sweep without values that finds several local maxima.
var errFolded = errors.New("the value is not concave")

// connect gives the cells of a stage their curves and links, once their grids have nodes.
func (m *machine) connect(st *stage) {
	type key struct {
		grid  *grid
		state int
		next  jet
	}
	known := map[key]*landing{}
	st.landings = nil
	for _, c := range st.cells {
		c.links = nil
		s := c.grid.s
		position := map[*landing]int{}
		for i := range c.outcomes {
			o := &c.outcomes[i]
			if o.weight == 0 {
				continue
			}
			// Two smooth maps that agree in three numbers at an arbitrary point are the same.
			k := key{c.grid, o.state, m.next(c, o, s[len(s)/2])}
			l := known[k]
			if l == nil {
				l = m.newLanding(c, o)
				known[k] = l
				st.landings = append(st.landings, l)
			}
			j, linked := position[l]
			if linked {
				c.links[j].weight += o.weight
				continue
			}
			position[l] = len(c.links)
			c.links = append(c.links, link{l, o.weight})
		}
	}
	st.allocate()
}

func (m *machine) newLanding(c *cell, o *outcome) *landing {
	n := len(c.grid.s)
	values := make([]float64, 3*n)
	l := &landing{state: o.state, next: make([]jet, n), v: values[:n], v1: values[n : 2*n], v2: values[2*n:]}
	for i, s := range c.grid.s {
		l.next[i] = m.next(c, o, s)
	}
	return l
}

// The parts of a stage's data, each with a number for every node of every cell.
const (
	partX = iota
	partLean
	partW1
	partW2
	partW
	partScale
	parts
)

func (st *stage) allocate() {
	total := 0
	for _, c := range st.cells {
		total += len(c.grid.s)
	}
	st.data = make([]float64, parts*total)
	start := 0
	for _, c := range st.cells {
		n := len(c.grid.s)
		part := func(i int) []float64 { return st.part(i)[start : start+n] }
		c.curve = curve{part(partX), part(partLean), part(partW), part(partW1), part(partW2), part(partScale)}
		// No state saves anything until a sweep says so, as in a last period.
		for i := range c.x {
			c.x[i] = math.Inf(1)
		}
		start += n
	}
}

func (st *stage) part(i int) []float64 {
	n := len(st.data) / parts
	return st.data[i*n : (i+1)*n]
}

// sweep solves a stage given the next, which may be the same one.
func (s *solver) sweep(st, next *stage) error {
	err := s.ctx.Err()
	if err != nil {
		return err
	}
	s.sweeps++
	for _, l := range st.landings {
		s.land(l, next)
	}
	st.valued = s.valued
	for _, c := range st.cells {
		c.expect()
		if s.valued {
			c.expectValue()
		}
		err := s.invert(c)
		if err != nil {
			return err
		}
	}
	return s.assemble(st)
}

// land reads next period's value at a landing.
func (s *solver) land(l *landing, next *stage) {
	b := next.plainBranch(l.state)
	if b != nil && !s.valued {
		b.landPlainly(l)
		return
	}
	edge := next.edges[l.state]
	for i, x := range l.next {
		v := next.read(s.machine, l.state, max(x.level, edge))
		l.v[i] = v.level
		l.v1[i] = v.slope * x.slope
		l.v2[i] = v.bend*x.slope*x.slope + v.slope*x.bend
	}
}

// expect sums the derivatives of a cell's links.
func (c *cell) expect() {
	w1 := c.w1
	w2 := c.w2[:len(w1)]
	clear(w1)
	clear(w2)
	for _, l := range c.links {
		v1, v2 := l.v1[:len(w1)], l.v2[:len(w1)]
		for i := range w1 {
			w1[i] += l.weight * v1[i]
			w2[i] += l.weight * v2[i]
		}
	}
}

func (c *cell) expectValue() {
	clear(c.w)
	for _, l := range c.links {
		for i, v := range l.v {
			c.w[i] += l.weight * v
		}
	}
}
