// Package curves approximates a value along one continuous state by cubic pieces, on nodes that it
// places afresh in every sweep. It is the scheme for kinks, jumps and singularities.
//
// Each node has the value and its slope, which the envelope theorem gives for nothing. mesh.go halves
// a piece until a fresh maximisation at its middle agrees with it, and finds each kink of the
// period's own making by a root. focus.go tells it how much each place matters to the printed rows.
//
// There is a curve for each discrete state. Any other continuous states get a grid, with a curve at
// each of its points; cross.go interpolates between those.
package curves

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A node is a solved state on a curve.
type node struct {
	x float64
	period.Decision
	// seam says that the value changes its regime between this node and the next, which is very near.
	seam bool
}

// usable reports whether a cubic can end at the node. If not, the node is a pole: the value there is
// -Inf, or its slope is not finite.
func (n *node) usable() bool { return n.Live() && math.Abs(n.Slope) < math.Inf(1) }

// A shape is how the value goes between two nodes.
type shape uint8

const (
	cubic shape = iota
	seam        // each node's tangent, up to the middle
	tail        // a power of the distance from a pole
	void        // -Inf
)

// A piece is the value from one node to the next. A curve has one more before its first node.
type piece struct {
	shape shape
	// A cubic is value + slope t + bend t² + twist t³, where t is the distance from x.
	x, value, slope, bend, twist float64
}

// A power continues the value from an anchor node, with its level and slope:
//
//	V(x) = V(anchor) + V'(anchor) d (r^p - 1)/p,  where d = anchor - pole and r = (x - pole)/d.
//
// That is exact for a power or a logarithm of the distance from the pole, which a polynomial never is.
type power struct {
	piece, anchor  int
	pole, exponent float64
	// soft says that the value is finite at the pole.
	soft bool
}

// at returns the factor of V'(anchor) in the value, and in its slope.
func (p *power) at(x, anchor float64) (rise, steepness float64, ok bool) {
	d := anchor - p.pole
	if p.exponent == 1 && (p.soft || (x-p.pole)/d > 0) {
		return x - anchor, 1, true
	}
	r := (x - p.pole) / d
	if !(r > 0) && !p.soft {
		return 0, 0, false
	}
	log := math.Log(max(r, 1e-100))
	rise = d * log
	if p.exponent != 0 {
		rise = d * math.Expm1(p.exponent*log) / p.exponent
	}
	return rise, math.Exp((p.exponent - 1) * log), true
}

// A curve is the value in one discrete state, and at one point of any other continuous ones.
type curve struct {
	first  int // its first node's number in the layer
	nodes  []node
	x      []float64
	powers []power
	shapes []shape // of the pieces

	data   []float64 // value and slope, node by node
	pieces []piece
}

func newCurve(first int, nodes []node) curve {
	c := curve{first: first, nodes: nodes, x: make([]float64, len(nodes)), shapes: make([]shape, len(nodes)+1)}
	for i := range nodes {
		c.x[i] = nodes[i].x
	}
	for i := 1; i < len(nodes); i++ {
		left, right := &nodes[i-1], &nodes[i]
		switch {
		case left.usable() && right.usable() && left.seam:
			c.shapes[i] = seam
		case left.usable() && right.usable():
			c.shapes[i] = cubic
		case left.usable():
			c.addPole(i, i-1, right)
		case right.usable():
			c.addPole(i, i, left)
		default:
			c.shapes[i] = void
		}
	}
	c.addEnd(0, 0, +1)
	c.addEnd(len(nodes), len(nodes)-1, -1)
	return c
}

// The exponents of a tail stay within these. The lower allows for any risk aversion in use.
const (
	leastExponent     = -60
	mostExponent      = 3
	leastSoftExponent = 0.02
)

func (c *curve) addPole(piece, anchor int, pole *node) {
	inward := 1
	if pole.x > c.x[anchor] {
		inward = -1
	}
	p := power{piece: piece, anchor: anchor, pole: pole.x, soft: pole.Live()}
	p.exponent = c.exponent(anchor, inward, p.pole)
	// A value that rises toward the pole must stay finite.
	if p.soft || c.nodes[anchor].Slope*float64(inward) < 0 {
		p.exponent = max(p.exponent, leastSoftExponent)
	}
	c.shapes[piece] = tail
	c.powers = append(c.powers, p)
}

// addEnd continues the curve beyond an end node, as a power of the distance from zero.
func (c *curve) addEnd(piece, end, inward int) {
	c.shapes[piece] = void
	if !c.nodes[end].Live() {
		return
	}
	if !c.nodes[end].usable() {
		// Only rounding takes a state beyond such an end.
		i := slices.IndexFunc(c.powers, func(p power) bool { return p.piece == piece+inward })
		if i >= 0 {
			c.shapes[piece] = tail
			c.powers = append(c.powers, c.powers[i])
			c.powers[len(c.powers)-1].piece = piece
		}
		return
	}
	span := approx.Interval{Min: c.x[0], Max: c.x[len(c.x)-1]}
	p := power{piece: piece, anchor: end, pole: span.Clamp(0), exponent: 1, soft: true}
	if math.Abs(c.x[end]-p.pole) > span.Width()/8 {
		p.exponent = c.exponent(end, inward, p.pole)
	}
	c.shapes[piece] = tail
	c.powers = append(c.powers, p)
}

// exponent reads it off the slopes at an anchor and at a node further in. They are a factor of two
// or more apart in distance from the pole, so that a small error in either does not tilt it.
func (c *curve) exponent(anchor, inward int, pole float64) float64 {
	const apart = 1.99
	ratio := func(i int) float64 { return (c.x[i] - pole) / (c.x[anchor] - pole) }
	other := anchor
	for next := anchor + inward; 0 <= next && next < len(c.nodes) && c.nodes[next].usable() && ratio(next) > 0; next += inward {
		other = next
		if max(ratio(other), 1/ratio(other)) >= apart {
			break
		}
	}
	exponent := 1 + math.Log(c.nodes[other].Slope/c.nodes[anchor].Slope)/math.Log(ratio(other))
	if math.IsNaN(exponent) || math.IsInf(exponent, 0) {
		return 1
	}
	return min(max(exponent, leastExponent), mostExponent)
}

// fit takes a value and a slope for each node.
func (c *curve) fit(data []float64) {
	c.data = data
	c.pieces = make([]piece, len(c.shapes))
	for i, shape := range c.shapes {
		p := &c.pieces[i]
		p.shape = shape
		if shape != cubic {
			continue
		}
		width := c.x[i] - c.x[i-1]
		p.x = c.x[i-1]
		p.value = data[2*i-2]
		p.slope = data[2*i-1]
		chord := (data[2*i] - p.value) / width
		p.bend = (3*chord - 2*p.slope - data[2*i+1]) / width
		p.twist = (p.slope + data[2*i+1] - 2*chord) / width / width
	}
}

// find returns the piece that holds x, trying a hint first. It is the number of nodes at or below x.
func (c *curve) find(x float64, hint int) int {
	low, high := 0, len(c.x)
	if 0 < hint && hint < high {
		// A search moves a state a little at a time.
		const near = 4
		switch {
		case c.x[hint-1] > x:
			high = hint - 1
			if hint > near && c.x[hint-1-near] <= x {
				low = hint - near
			}
		case c.x[hint] <= x:
			low = hint + 1
			if hint+near < high && c.x[hint+near] > x {
				high = hint + near
			}
		default:
			return hint
		}
	}
	for low < high {
		middle := (low + high) >> 1
		if c.x[middle] <= x {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// eval returns the value and its slope at x, which lies in piece i.
func (c *curve) eval(i int, x float64) (value, slope float64) {
	p := &c.pieces[i]
	if p.shape == cubic {
		t := x - p.x
		return p.value + t*(p.slope+t*(p.bend+t*p.twist)), p.slope + t*(2*p.bend+3*t*p.twist)
	}
	if math.IsNaN(x) {
		return x, 0
	}
	anchor, rise, steepness, ok := c.anchored(i, x)
	if !ok {
		return math.Inf(-1), 0
	}
	value, slope = c.data[2*anchor], c.data[2*anchor+1]
	if slope == 0 { // the rise may be infinite
		return value, 0
	}
	return value + slope*rise, slope * steepness
}

// anchored describes a piece that hangs on one node: its value is that node's, plus rise times its slope.
func (c *curve) anchored(i int, x float64) (anchor int, rise, steepness float64, ok bool) {
	switch c.shapes[i] {
	case seam:
		anchor = i
		if x-c.x[i-1] <= c.x[i]-x {
			anchor = i - 1
		}
		return anchor, x - c.x[anchor], 1, true
	case tail:
		for k := range c.powers {
			p := &c.powers[k]
			if p.piece == i {
				rise, steepness, ok = p.at(x, c.x[p.anchor])
				return p.anchor, rise, steepness, ok
			}
		}
	}
	return 0, 0, 0, false
}

// spread adds to a row how the value at x, times onValue, and its slope, times onSlope, depend on the data.
func (c *curve) spread(row *layer.Row, i int, x, onValue, onSlope float64) {
	if c.shapes[i] != cubic {
		anchor, rise, steepness, _ := c.anchored(i, x)
		row.Add(2*(c.first+anchor), onValue)
		row.Add(2*(c.first+anchor)+1, onValue*rise+onSlope*steepness)
		return
	}
	width := c.x[i] - c.x[i-1]
	t := (x - c.x[i-1]) / width
	s := 1 - t
	// Hermite's basis: the right value's share, and each slope's.
	right := onValue*t*t*(3-2*t) + onSlope*6*t*s/width
	column := 2 * (c.first + i - 1)
	row.Add(column, onValue-right)
	row.Add(column+1, onValue*width*t*s*s+onSlope*s*(1-3*t))
	row.Add(column+2, right)
	row.Add(column+3, -onValue*width*t*t*s+onSlope*t*(3*t-2))
}
