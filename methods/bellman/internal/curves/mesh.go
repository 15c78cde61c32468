package curves

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A standard is how closely one period's curves must fit.
type standard struct {
	// tolerance is for where the printed states go, and loose for anywhere else that a choice could.
	tolerance, loose float64
	focus            *focus
	// value is the size of the printed values, and length that of the state.
	value, length float64
	// slopes says that they matter, since a continuous control is chosen by them.
	slopes bool
	// blurred says that a continuous shock moves the axis.
	blurred bool
	// deepest is how near a pole the nodes may go, as a share of the length.
	deepest float64
}

// valueError returns the error that is allowed in a value of some size, where this much mass goes.
func (s *standard) valueError(size, mass float64) float64 {
	// A value far above the printed ones needs no more digits than they do, over the periods that count.
	wanted := s.tolerance * max(s.value/mass, size/s.focus.most)
	return min(wanted, s.loose*(s.value+size))
}

// gauge turns a change of a value into a share of the printed ones.
func (s *standard) gauge(n *node) float64 {
	if !n.usable() {
		return 0
	}
	// Far from the paths the fit is rough, and shifts by that much whenever its nodes do.
	const leeway = 10
	size := math.Abs(n.Value)
	mass := min(1, s.focus.mass(n.x, n.x))
	return max(mass/(s.value+mass*size), s.tolerance/(leeway*s.loose*(s.value+size)))
}

// A mesher adds the nodes between two others.
type mesher struct {
	*standard
	*period.Worker
	state   int
	at      []float64
	typical float64      // slope on this curve
	scan    bool         // at every node
	plans   [3][]float64 // scratch, for leads
	nodes   []node
	budget  *atomic.Int64 // nodes left, for the whole sweep
	err     error
}

func (m *mesher) solve(x float64, lead period.Lead) node {
	if m.err == nil && m.budget.Add(-1) < 0 {
		m.err = fmt.Errorf("%w: the value would need over %d nodes", period.ErrTooLarge, maxNodes)
	}
	if m.err != nil {
		return node{x: x, Decision: period.Decision{Value: math.Inf(-1)}}
	}
	m.at[m.Axis] = x
	d, err := m.Decide(m.state, m.at, lead)
	if err != nil {
		m.err = err
		d.Value = math.Inf(-1)
	}
	return node{x: x, Decision: d}
}

// hints carries the choices of two nodes to a state between them.
func (m *mesher) hints(x float64, a, b *node) period.Lead {
	if a.Plan == nil {
		return period.Lead{}
	}
	m.Extrapolate(m.plans[1], a.Plan, x-a.x)
	m.Extrapolate(m.plans[2], b.Plan, x-b.x)
	return period.Lead{Hints: m.plans[1:]}
}

// solveBetween starts from the neighbours' choices, if all that was seen at them is one peak.
func (m *mesher) solveBetween(a, b *node) node {
	x := a.x + (b.x-a.x)/2
	lead := m.hints(x, a, b)
	if a.Plan != nil && !m.scan && !a.Rugged && !b.Rugged {
		m.Interpolate(m.plans[0], a.Plan, b.Plan, b.x-a.x)
		lead.Guess = m.plans[0]
	}
	return m.solve(x, lead)
}

// fill adds the nodes after a, up to and with b.
func (m *mesher) fill(a, b node, depth int) {
	// An island of finite values is looked for this many halvings deep.
	const islands = 2
	switch {
	case m.err != nil || adjacent(a.x, b.x, m.length):
		m.sew(&a, &b)
	case a.usable() && b.usable():
		m.refine(a, b, depth)
	case a.usable():
		m.approach(b, a)
	case b.usable():
		m.approach(a, b)
	case depth < islands:
		middle := m.solve((a.x+b.x)/2, period.Lead{})
		m.fill(a, middle, depth+1)
		m.fill(middle, b, depth+1)
	default:
		m.nodes = append(m.nodes, b)
	}
}

// adjacent reports whether no state worth telling apart lies between two.
func adjacent(a, b, length float64) bool {
	middle := a + (b-a)/2
	return middle == a || middle == b || math.Abs(b-a) < 1e-40*length
}

// sew adds b, with a seam between it and the last node.
func (m *mesher) sew(a, b *node) {
	last := &m.nodes[len(m.nodes)-1]
	last.seam = a.usable() && b.usable()
	m.nodes = append(m.nodes, *b)
}

func (m *mesher) refine(a, b node, depth int) {
	middle := m.solveBetween(&a, &b)
	switch {
	case middle.usable() && m.fitsWarped(&a, &middle, &b):
		m.nodes[len(m.nodes)-1].warped = true
		middle.warped = true
		m.nodes = append(m.nodes, middle, b)
	case middle.usable() && m.fits(&a, &middle, &b):
		m.nodes = append(m.nodes, middle, b)
	case middle.usable() && b.x-a.x < m.finest(middle.x) && m.steps(&a, &b):
		m.locate(a, b, depth, nearerInValue)
	default:
		if a.Regime == b.Regime && m.splitAtKink(a, middle, b, depth) {
			return
		}
		m.half(a, middle, depth+1)
		m.half(middle, b, depth+1)
	}
}

func nearerInValue(left, n, right *node) bool {
	return math.Abs(n.Value-left.Value) < math.Abs(n.Value-right.Value)
}

// half goes on with one half of a piece that did not fit.
func (m *mesher) half(a, b node, depth int) {
	if a.usable() && b.usable() && a.Regime != b.Regime && !adjacent(a.x, b.x, m.length) {
		m.locate(a, b, depth, func(left, n, _ *node) bool { return n.Regime == left.Regime })
		return
	}
	m.fill(a, b, depth)
}

// steps reports whether the value jumps between two near nodes, by enough to matter.
func (m *mesher) steps(a, b *node) bool {
	return jumps(a, b) && math.Abs(b.Value-a.Value) > m.valueError(math.Abs(a.Value), m.focus.mass(a.x, b.x))
}

// finest is the width of a piece in which a kink does no harm, since a control can be off by no more.
func (m *mesher) finest(x float64) float64 {
	return m.tolerance * min(m.length, math.Abs(x)+1e-2*m.length) / 4
}

// fits reports whether the cubic from a to b agrees with the node at its middle.
func (m *mesher) fits(a, middle, b *node) bool {
	width := b.x - a.x
	chord := (b.Value - a.Value) / width
	size := max(math.Abs(a.Value), math.Abs(b.Value))
	const rounding = 4e-15
	missed := math.Abs((a.Value+b.Value)/2 + width*(a.Slope-b.Slope)/8 - middle.Value)
	tilted := math.Abs(1.5*chord - (a.Slope+b.Slope)/4 - middle.Slope)
	// A cubic's slope is most wrong at a fifth of its width, by about three times missed/width.
	slopeError := max(tilted, 3*missed/width) - 6*rounding*size/width
	mass := m.focus.mass(a.x, b.x)
	if slopeError*width/3 > m.valueError(min(math.Abs(a.Value), math.Abs(b.Value)), mass) {
		return false
	}
	return !m.slopes || m.fitsSlopes(a, middle, b, slopeError, missed)
}

// fitsSlopes is the part of [mesher.fits] for a continuous control, given the cubic's errors in slope and in value.
func (m *mesher) fitsSlopes(a, middle, b *node, slopeError, missed float64) bool {
	width := b.x - a.x
	steepest := max(math.Abs(a.Slope), math.Abs(middle.Slope), math.Abs(b.Slope))
	share := m.slopeShare(a, b)
	narrow := width < m.finest(middle.x)*share/m.tolerance
	size := steepest + m.typical/10
	if m.blurred {
		// The slope of a piece that is narrow beside the shock counts only toward a mean.
		const spread = 0.04
		share *= max(1, spread*m.finest(middle.x)/m.tolerance/width)
	}
	// A value that is not concave may have ripples, which one node in a wide piece can miss by luck.
	const wide, wary = 0.02, 10
	if m.scan && width > wide*m.length {
		share /= wary
	}
	// Slopes and values may each be smooth and yet disagree, as under a rule of integration. No halving mends that.
	bowed := math.Abs((a.Slope+b.Slope)/2 - middle.Slope)
	excusable := m.Noises() > 0 && slopeError <= 10*m.loose*size || width < m.loose*m.length
	biased := excusable && max(bowed, 3*missed/width) <= share*size
	return slopeError <= share*size || narrow || biased
}

// slopeShare is the error that is allowed in a piece's slope, as a share of it.
func (m *mesher) slopeShare(a, b *node) float64 {
	// Where no best choice leads, a slope need only not mislead a search.
	const roughest = 0.03
	weight := m.weight(a, b)
	if weight == 0 {
		return max(m.loose, roughest)
	}
	return min(m.tolerance/min(weight, 1), m.loose)
}

// fitsWarped is [mesher.fits] for a cubic in a power of the state. That is slower to evaluate, so it
// must save much: the piece is wide, and the fit far better than it need be.
func (m *mesher) fitsWarped(a, middle, b *node) bool {
	const wide, better = 1.2, 30
	w, ok := newWarp(a, b)
	if !ok || max(a.x/b.x, b.x/a.x) < wide || a.Regime != b.Regime {
		return false
	}
	left, mid, right := w.of(a), w.of(middle), w.of(b)
	width := right.x - left.x
	chord := (right.Value - left.Value) / width
	// In this coordinate the slope is the same at both ends, and for a power everywhere.
	slopeError := max(math.Abs(chord-left.Slope), math.Abs(mid.Slope-left.Slope))
	rounding := 1e-13*math.Abs(chord) + 1e-14*max(math.Abs(a.Value), math.Abs(b.Value))/math.Abs(width)
	share := min(m.tolerance/min(m.weight(a, b), 1), m.loose) / better
	return slopeError <= share*math.Abs(chord)+rounding
}

// weight is the mass on a piece, times how far its value is above the printed ones.
func (m *mesher) weight(a, b *node) float64 {
	return m.focus.mass(a.x, b.x) * max(1, math.Abs(a.Value)/m.value, math.Abs(b.Value)/m.value)
}

// locate closes in on the change between two nodes, given a test of which side a node is on, and
// goes on with the piece to each side.
func (m *mesher) locate(a, b node, depth int, isLeft func(left, n, right *node) bool) {
	left, right := a, b
	// A jump is followed to the last digit, since a state may sit right on it.
	for !adjacent(left.x, right.x, m.length) && (right.x-left.x > m.finest(left.x)/30 || m.steps(&left, &right)) {
		var n node
		if left.x < 0 && 0 < right.x {
			n = m.solve(0, period.Lead{})
		} else {
			n = m.solveBetween(&left, &right)
		}
		if !n.usable() {
			m.fill(a, n, depth+1)
			m.fill(n, b, depth+1)
			return
		}
		if isLeft(&left, &n, &right) {
			left = n
		} else {
			right = n
		}
		if math.Abs(right.x-left.x) < 1e-20*m.length {
			break
		}
	}
	m.bridge(a, left, right, b, depth)
}

// approach adds the nodes between a pole and a usable node: it finds where the finite values end,
// and goes toward there in equal ratios for as long as that matters.
func (m *mesher) approach(pole, live node) {
	const ratio = 4
	edge := m.edge(pole, live)
	rungs := []node{live}
	for m.err == nil && m.deeper(&edge, &rungs[len(rungs)-1]) {
		last := rungs[len(rungs)-1]
		n := m.solve(edge.x+(last.x-edge.x)/ratio, period.Lead{})
		if n.usable() {
			rungs = append(rungs, n)
		} else {
			edge = m.edge(n, last)
		}
	}
	// The rungs run from the usable node toward the pole.
	if edge.x != pole.x {
		rungs = append(rungs, edge)
	}
	rungs = append(rungs, pole)
	if pole.x < live.x {
		slices.Reverse(rungs)
	}
	for i := 1; i < len(rungs); i++ {
		if rungs[i-1].usable() && rungs[i].usable() {
			m.fill(rungs[i-1], rungs[i], 0)
		} else {
			m.nodes = append(m.nodes, rungs[i])
		}
	}
}

// edge returns the last node without a usable value, on the way from a pole to a node with one.
func (m *mesher) edge(pole, live node) node {
	// Most poles are at a round number, which is the node itself.
	const near, digits = 1e-6, 1e-13
	probe := m.solve(pole.x+near*(live.x-pole.x), period.Lead{})
	if probe.usable() {
		return pole
	}
	pole = probe
	for m.err == nil && math.Abs(live.x-pole.x) > digits*(math.Abs(pole.x)+m.length) {
		n := m.solve((pole.x+live.x)/2, period.Lead{})
		if n.usable() {
			live = n
		} else {
			pole = n
		}
	}
	return pole
}

// deeper reports whether the tail from a node to a pole holds more than the tolerance can leave to a guess.
func (m *mesher) deeper(pole, n *node) bool {
	// The exponent needs two nodes this near, at any tolerance. Past the last limit, a payoff would overflow.
	const always, digits, largest = 1e-2, 1e-9, 1e80
	distance := math.Abs(n.x - pole.x)
	if distance < max(m.deepest*m.length, digits*math.Abs(pole.x)) || math.Abs(n.Value) > largest*m.value {
		return false
	}
	stake := m.focus.mass(min(pole.x, n.x), max(pole.x, n.x)) * math.Abs(n.Slope) * distance
	return distance > always*m.length || stake > m.tolerance*m.value
}
