package curves

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A power continues the value from an anchor node, with its level and slope:
//
//	V(x) = V(anchor) + V'(anchor) d (r^p - 1)/p,  where d = anchor - pole and r = (x - pole)/d.
//
// That is exact for a power or a logarithm of the distance from the pole, which a polynomial never is.
type power struct {
	piece, anchor  int
	other          int // the node whose slope, with the anchor's, gave the exponent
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
	rise, steepness = powerRise(max(r, 1e-100), p.exponent)
	return d * rise, steepness, true
}

// powerRise returns (r^p - 1)/p, which is log r at p = 0, and its derivative.
func powerRise(r, p float64) (rise, steepness float64) {
	log := math.Log(r)
	if p == 0 {
		return log, 1 / r
	}
	if p*log < -1 { // 1 + (r^p - 1) would lose the digits of r^p
		scaled := math.Exp(p * log)
		return (scaled - 1) / p, scaled / r
	}
	grown := math.Expm1(p * log)
	return grown / p, (1 + grown) / r
}

// A warp is the coordinate in which the value between two nodes is nearest to a line: the power of the
// state whose slopes at the two are in the ratio of theirs. A value that is a power or a logarithm, as
// many are, then needs just a node or two for each doubling of the state.
//
// It starts from 0, with a slope of 1, at the node where the value is flatter. The cubic then loses
// no digits at that end to the other.
type warp struct{ origin, exponent float64 }

// newWarp reports false if there is no such power.
func newWarp(a, b *node) (warp, bool) {
	w := warp{origin: a.x, exponent: 1 + math.Log(b.Slope/a.Slope)/math.Log(b.x/a.x)}
	if math.Abs(b.Slope) < math.Abs(a.Slope) {
		w.origin = b.x
	}
	return w, a.x/b.x > 0 && b.x/a.x > 0 && math.Abs(w.exponent) <= -leastExponent
}

// at returns the coordinate of a state, and its derivative.
func (w warp) at(x float64) (t, steepness float64) {
	rise, steepness := powerRise(x/w.origin, w.exponent)
	return w.origin * rise, steepness
}

// of returns a node as it is in this coordinate.
func (w warp) of(n *node) node {
	t, steepness := w.at(n.x)
	return node{x: t, Decision: period.Decision{Value: n.Value, Slope: n.Slope / steepness}}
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
	c.measure(&p, inward)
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
	p := power{piece: piece, anchor: end, other: end, pole: span.Clamp(0), exponent: 1, soft: true}
	if math.Abs(c.x[end]-p.pole) > span.Width()/8 {
		c.measure(&p, inward)
	}
	c.shapes[piece] = tail
	c.powers = append(c.powers, p)
}

// measure reads an exponent off the slopes at the anchor and at a node further in. They are a factor
// of two or more apart in distance from the pole, so that a small error in either does not tilt it.
func (c *curve) measure(p *power, inward int) {
	const apart = 1.99
	p.other = p.anchor
	for next := p.anchor + inward; 0 <= next && next < len(c.nodes) && c.nodes[next].usable(); next += inward {
		ratio := c.ratio(p, next)
		if !(ratio > 0) {
			break
		}
		p.other = next
		if max(ratio, 1/ratio) >= apart {
			break
		}
	}
	p.exponent = c.exponent(p, c.nodes[p.anchor].Slope, c.nodes[p.other].Slope)
}

// ratio is a node's distance from a tail's pole, over the anchor's.
func (c *curve) ratio(p *power, i int) float64 { return (c.x[i] - p.pole) / (c.x[p.anchor] - p.pole) }

// exponent returns the one that has these slopes at a tail's two nodes, or 1 if none has.
func (c *curve) exponent(p *power, atAnchor, atOther float64) float64 {
	exponent := 1 + math.Log(atOther/atAnchor)/math.Log(c.ratio(p, p.other))
	if math.IsNaN(exponent) || math.IsInf(exponent, 0) {
		return 1
	}
	return min(max(exponent, leastExponent), mostExponent)
}
