package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// read returns a stage's value in a state, with its derivatives. The level is 0 if the stage has no values.
func (st *stage) read(m *machine, state int, x float64) jet {
	if st.terminal != nil {
		return m.terminalAt(st.terminal[state], x)
	}
	// Rounding may leave a state just below its edge.
	edge := st.edges[state]
	if x < edge && x > edge-sharp*m.size {
		x = edge
	}
	menus := st.menus[state]
	if len(menus) == 1 {
		return menus[0].read(m, x, st.valued)
	}
	// V = taste * ln(sum of exp(v/taste)), whose slope is the mean of theirs, and whose bend has their variance too.
	taste := m.System.Taste
	best := math.Inf(-1)
	var sum, slope, bend float64
	for _, menu := range menus {
		v := menu.read(m, x, true)
		if v.level > best {
			shrink := math.Exp((best - v.level) / taste)
			sum *= shrink
			slope *= shrink
			bend *= shrink
			best = v.level
		}
		odds := math.Exp((v.level - best) / taste)
		if odds > 0 {
			sum += odds
			slope += odds * v.slope
			bend += odds * (v.bend + v.slope*v.slope/taste)
		}
	}
	if sum == 0 {
		return hopeless
	}
	slope /= sum
	return jet{best + taste*math.Log(sum), slope, bend/sum - slope*slope/taste}
}

// hopeless is the value of a state without an admissible choice.
var hopeless = jet{math.Inf(-1), math.Inf(1), math.Inf(-1)}

// read applies the envelope theorem. Along a limit that binds, s moves with x and F_s + W' is its multiplier.
func (u menu) read(m *machine, x float64, valued bool) jet {
	b, available := u.at(x)
	if !available {
		return hopeless
	}
	c := b.choose(m, x)
	var f payoff
	if b.power != nil && !valued {
		f = b.power.derivatives(x, c.s)
	} else {
		f = m.payoffAt(b.cell, x, c.s)
	}
	v := jet{slope: f.x, bend: f.xx}
	if c.slope != 0 {
		v.bend += f.xs * c.slope
	}
	if valued {
		v.level = f.level + b.worthOfSaving(c.s)
	}
	if c.held >= 0 && c.slope != 0 {
		w1, w2 := b.marginalOfSaving(c.s)
		v.slope += (f.s + w1) * c.slope
		v.bend += (f.xs+(f.ss+w2)*c.slope)*c.slope + (f.s+w1)*c.bend
	}
	return v
}

// worth returns the value of following a branch.
func (b *branch) worth(m *machine, x float64) float64 {
	s := b.choose(m, x).s
	return m.payoffAt(b.cell, x, s).level + b.worthOfSaving(s)
}

// A blend gives W at some saving from its values at two nodes: (1 - share) w[near] + share w[far] + rest.
type blend struct {
	near, far   int
	share, rest float64
}

func (c *cell) worthOfSaving(s float64) float64 {
	b := c.blendAt(s)
	if b.share == 0 {
		return c.w[b.near] + b.rest
	}
	near, far := c.w[b.near], c.w[b.far]
	w := near + b.share*(far-near) + b.rest
	// W rises, though a cubic across a wide interval may not.
	if c.w1[b.near] >= 0 && c.w1[b.far] >= 0 {
		return min(max(w, min(near, far)), max(near, far))
	}
	return w
}

// elasticity returns that of W' in the distance from the pole, between node i and the next.
func (c *cell) elasticity(i int) float64 {
	const most = 2
	ratio := c.w1[i+1] / c.w1[i]
	if !(ratio > 0 && number.Finite(ratio)) {
		return 0
	}
	return min(math.Log(ratio)/(c.grid.logs[i+1]-c.grid.logs[i]), most)
}

// blendAt is Hermite's cubic in y = (d^p - 1)/p, where d is the distance from the pole as a share of a node's.
// The power p is the one that the slopes show, so a value like -1/s or ln s is exact however near its pole.
func (c *cell) blendAt(s float64) blend {
	g := c.grid
	i := interval(g.s, s)
	p := 1 + c.elasticity(i)
	y := func(log float64) float64 {
		if p == 0 {
			return log
		}
		return math.Expm1(p*log) / p
	}
	// Measured from the node with the smaller value, nothing cancels.
	b := blend{near: i, far: i + 1}
	if p < 0 && s >= g.s[i] || s > g.s[i+1] {
		b.near, b.far = b.far, b.near
	}
	slope := c.w1[b.near] * (g.s[b.near] - g.pole)
	if s < g.s[i] && g.open {
		b.rest = c.w1[i] * (s - g.s[i])
		return b
	}
	at := y(math.Log(max(s-g.pole, 0)) - g.logs[b.near])
	if s <= g.s[i] || s >= g.s[i+1] {
		if slope != 0 {
			b.rest = slope * at
		}
		return b
	}
	span := g.logs[b.far] - g.logs[b.near]
	t := at / y(span)
	farSlope := c.w1[b.far] * (g.s[b.far] - g.pole) * math.Exp(-p*span)
	b.share = t * t * (3 - 2*t)
	b.rest = at * (1 - t) * (slope*(1-t) - farSlope*t)
	return b
}

// marginalOfSaving returns W' and W”. It takes the logarithm of W' as a cubic in that of the distance from the pole.
func (c *cell) marginalOfSaving(s float64) (w1, w2 float64) {
	g := c.grid
	i := interval(g.s, s)
	left, right := c.w1[i], c.w1[i+1]
	if !(left > 0 && right > 0) {
		w2 = (right - left) / (g.s[i+1] - g.s[i])
		return left + w2*(s-g.s[i]), w2
	}
	if g.paired[i] {
		return tangents(s, g.s[i:], c.w1[i:], c.w2[i], c.w2[i+1])
	}
	distance := max(s, g.bottom) - g.pole
	at := math.Log(distance) - g.logs[i]
	width := g.logs[i+1] - g.logs[i]
	rise := math.Log(right / left)
	first := c.w2[i] * (g.s[i] - g.pole) / left
	second := c.w2[i+1] * (g.s[i+1] - g.pole) / right
	const steepest = 3
	if at > width || !(max(math.Abs(first), math.Abs(second))*width <= steepest*math.Abs(rise)) {
		first, second = rise/width, rise/width
	}
	rise, elasticity := cubic(at, width, rise, first, second)
	w1 = left * math.Exp(rise)
	return w1, w1 * elasticity / distance
}
