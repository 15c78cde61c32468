package curves

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A flaw is a break of a curve, with how much it would disturb a rule of integration.
type flaw struct {
	period.Break
	strength float64
}

// mostBreaks is the number at which an integral is split. Each costs a piece of its rule.
const mostBreaks = 12

// mostBends is the same for [curve.bends].
const mostBends = 48

// flaws returns the curve's seams, and the kinks and jumps that its nodes have closed in on.
func (c *curve) flaws() []flaw {
	// A kink has most of the change of slope among this many pieces to each side.
	const neighbours, narrow = 3, 1e-2
	var flaws []flaw
	turn := func(i int) float64 {
		if i < 1 || i >= len(c.nodes) || c.shapes[i] > seam {
			return 0
		}
		return math.Abs(c.nodes[i].Slope - c.nodes[i-1].Slope)
	}
	for i := 1; i < len(c.nodes); i++ {
		if c.shapes[i] > seam {
			continue
		}
		left, right := &c.nodes[i-1], &c.nodes[i]
		around := 0.0
		for k := 1; k <= neighbours; k++ {
			around += turn(i-k) + turn(i+k)
		}
		steepest := max(math.Abs(left.Slope), math.Abs(right.Slope))
		span := c.x[min(i+4*neighbours, len(c.x)-1)] - c.x[max(i-4*neighbours, 0)]
		f := flaw{Break: period.Break{At: right.x, Jump: jumps(left, right)}, strength: turn(i) / steepest}
		kink := turn(i) > around && f.strength > 1e-6 && right.x-left.x < narrow*span
		switch {
		case f.Jump && c.shapes[i] == seam:
			f.strength = math.Inf(1)
		case c.shapes[i] == seam: // the slope may be continuous, but it turns at another rate
			f.strength = max(f.strength, 1e-2)
		case !kink:
			continue
		default:
			f.Break = period.Break{At: (left.x + right.x) / 2}
		}
		flaws = append(flaws, f)
	}
	return flaws
}

// bends returns places through each short stretch in which the slope rises. Such a stretch is what shocks leave of
// a convex kink, and a rule of integration passes over it no better.
func (c *curve) bends() []flaw {
	// A stretch is short if it is under this share of its distance from the first node, and slight if its slope
	// rises by less than this share.
	const short, slight = 0.5, 1e-4
	rises := func(i int) bool { return c.shapes[i] <= seam && c.nodes[i].Slope > c.nodes[i-1].Slope }
	var bends []flaw
	for last := 1; last < len(c.nodes); last++ {
		first := last - 1
		for last < len(c.nodes) && rises(last) {
			last++
		}
		stretch := c.nodes[first:last]
		from, to := &stretch[0], &stretch[len(stretch)-1]
		rise := to.Slope - from.Slope
		strength := rise / max(math.Abs(from.Slope), math.Abs(to.Slope))
		if len(stretch) < 3 || !(strength > slight) || to.x-from.x > short*(to.x-c.x[0]) {
			continue
		}
		for _, share := range []float64{0.02, 0.25, 0.75, 0.98} {
			passed := func(n node) bool { return n.Slope >= from.Slope+share*rise }
			bends = append(bends, flaw{period.Break{At: stretch[slices.IndexFunc(stretch, passed)].x}, strength})
		}
	}
	return bends
}

// jumps reports whether the slopes at two near nodes fail to explain their values.
func jumps(left, right *node) bool {
	steepest := max(math.Abs(left.Slope), math.Abs(right.Slope))
	return math.Abs(right.Value-left.Value) > 4*steepest*(right.x-left.x)+1e-11*math.Abs(left.Value)
}

// strongest returns the breaks that most need splitting at, rising.
func strongest(flaws, bends []flaw) []period.Break {
	breaks := addStrongest(nil, flaws, mostBreaks)
	breaks = addStrongest(breaks, bends, len(breaks)+mostBends)
	slices.SortFunc(breaks, func(a, b period.Break) int { return cmp.Compare(a.At, b.At) })
	return breaks
}

func addStrongest(breaks []period.Break, flaws []flaw, most int) []period.Break {
	slices.SortStableFunc(flaws, func(a, b flaw) int { return cmp.Compare(b.strength, a.strength) })
	for _, f := range flaws {
		same := func(b period.Break) bool { return math.Abs(b.At-f.At) <= 1e-12*math.Abs(f.At) }
		if len(breaks) < most && !slices.ContainsFunc(breaks, same) {
			breaks = append(breaks, f.Break)
		}
	}
	return breaks
}

// concave reports whether no slope is above the one before it by more than a share, and no value jumps.
func (c *curve) concave(share float64) bool {
	for i := 1; i < len(c.nodes); i++ {
		if c.shapes[i] > seam {
			continue
		}
		left, right := &c.nodes[i-1], &c.nodes[i]
		if right.Slope-left.Slope > share*math.Abs(left.Slope) || c.shapes[i] == seam && jumps(left, right) {
			return false
		}
	}
	return true
}
