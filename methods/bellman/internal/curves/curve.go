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

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A node is a solved state on a curve.
type node struct {
	x float64
	period.Decision
	// seam says that the value changes its regime between this node and the next, which is very near.
	seam bool
	// warped says that the piece from this node to the next is a cubic in a power of the state.
	warped bool
}

// usable reports whether a cubic can end at the node. If not, the node is a pole: the value there is
// -Inf, or its slope is not finite.
func (n *node) usable() bool { return n.Live() && math.Abs(n.Slope) < math.Inf(1) }

// A shape is how the value goes between two nodes.
type shape uint8

const (
	cubic  shape = iota
	warped       // a cubic in a power of the state
	seam         // each node's tangent, up to where they meet
	tail         // a power of the distance from a pole
	void         // -Inf
)

// A piece is the value from one node to the next. A curve has one more before its first node.
type piece struct {
	shape shape
	// A cubic is value + slope t + bend t² + twist t³, where t is the distance from x.
	x, value, slope, bend, twist float64
	// A seam passes from one tangent to the other at x, and has slope added to both.
	// exponent is a warped one's, whose t is the rise of that power from x.
	exponent float64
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
			_, warps := newWarp(left, right)
			if left.warped && warps {
				c.shapes[i] = warped
			}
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

// fit takes a value and a slope for each node.
func (c *curve) fit(data []float64) {
	c.data = data
	c.pieces = make([]piece, len(c.shapes))
	for i, shape := range c.shapes {
		p := &c.pieces[i]
		p.shape = shape
		if shape == seam {
			c.fitSeam(i)
		}
		if shape > warped {
			continue
		}
		near, far := c.ends(i)
		if shape == warped {
			w, _ := newWarp(&c.nodes[i-1], &c.nodes[i])
			p.exponent = w.exponent
		}
		width, steepness := c.span(i, p.exponent)
		p.x = c.x[near]
		p.value = data[2*near]
		p.slope = data[2*near+1]
		farSlope := data[2*far+1] / steepness
		chord := (data[2*far] - p.value) / width
		p.bend = (3*chord - 2*p.slope - farSlope) / width
		p.twist = (p.slope + farSlope - 2*chord) / width / width
	}
}

// fitSeam joins the tangents of a seam's two nodes. Unless the value jumps there, it leaves no step between
// them, however small: a search would stop on it, and take it for a cliff.
func (c *curve) fitSeam(i int) {
	const rounding = 4e-15
	p := &c.pieces[i]
	left := node{x: c.x[i-1], Decision: period.Decision{Value: c.data[2*i-2], Slope: c.data[2*i-1]}}
	right := node{x: c.x[i], Decision: period.Decision{Value: c.data[2*i], Slope: c.data[2*i+1]}}
	width := right.x - left.x
	p.x = left.x + width/2
	if jumps(&left, &right) {
		return
	}
	if left.Slope != right.Slope {
		p.x = min(max(meeting(&left, &right), left.x), right.x)
	}
	step := right.Value - left.Value + right.Slope*(p.x-right.x) - left.Slope*(p.x-left.x)
	if math.Abs(step) > rounding*math.Abs(left.Value) && math.Abs(step) < math.Abs(right.Slope+left.Slope)*width*4 {
		p.slope = step / width
	}
}

// ends returns the node that a cubic piece starts from, and its other one.
func (c *curve) ends(i int) (near, far int) {
	if c.shapes[i] == warped && math.Abs(c.nodes[i].Slope) < math.Abs(c.nodes[i-1].Slope) {
		return i, i - 1
	}
	return i - 1, i
}

// span returns a cubic piece's coordinate at its far node, and the derivative of that.
func (c *curve) span(i int, exponent float64) (width, steepness float64) {
	near, far := c.ends(i)
	if c.shapes[i] == warped {
		return warp{c.x[near], exponent}.at(c.x[far])
	}
	return c.x[far] - c.x[near], 1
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
	if p.shape == warped {
		t, steepness := warp{p.x, p.exponent}.at(x)
		return p.value + t*(p.slope+t*(p.bend+t*p.twist)), steepness * (p.slope + t*(2*p.bend+3*t*p.twist))
	}
	anchor, rise, steepness, ok := c.anchored(i, x)
	if !ok {
		return math.Inf(-1), 0
	}
	value, slope = c.data[2*anchor], c.data[2*anchor+1]+p.slope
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
		if x <= c.pieces[i].x {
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
	if c.shapes[i] > warped {
		anchor, rise, steepness, _ := c.anchored(i, x)
		row.Add(2*(c.first+anchor), onValue)
		row.Add(2*(c.first+anchor)+1, onValue*rise+onSlope*steepness)
		return
	}
	p := &c.pieces[i]
	near, far := c.ends(i)
	width, farSteepness := c.span(i, p.exponent)
	t := (x - p.x) / width
	if p.shape == warped {
		rise, steepness := warp{p.x, p.exponent}.at(x)
		t = rise / width
		onSlope *= steepness
	}
	s := 1 - t
	// Hermite's basis: the far value's share, and each slope's.
	ofFar := onValue*t*t*(3-2*t) + onSlope*6*t*s/width
	row.Add(2*(c.first+near), onValue-ofFar)
	row.Add(2*(c.first+near)+1, onValue*width*t*s*s+onSlope*s*(1-3*t))
	row.Add(2*(c.first+far), ofFar)
	row.Add(2*(c.first+far)+1, (-onValue*width*t*t*s+onSlope*t*(3*t-2))/farSteepness)
}

// tame limits the slopes of some data that a policy's evaluation gave. The nodes were placed for the
// sweep, and may be too few for that policy's value; a cubic would then overshoot, and the next sweep
// would chase the bump. The limit is Hyman's (1983), and never holds a slope below the sweep's own.
func (c *curve) tame(data []float64) {
	for i := 1; i+1 < len(c.x); i++ {
		if c.shapes[i] != cubic || c.shapes[i+1] != cubic {
			continue
		}
		left := (data[2*i] - data[2*i-2]) / (c.x[i] - c.x[i-1])
		right := (data[2*i+2] - data[2*i]) / (c.x[i+1] - c.x[i])
		limit := 3*min(math.Abs(left), math.Abs(right)) + math.Abs(c.nodes[i].Slope)
		if left*right > 0 {
			data[2*i+1] = min(max(data[2*i+1], -limit), limit)
		}
	}
}
