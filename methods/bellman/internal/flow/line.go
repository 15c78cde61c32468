package flow

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A foothold is a point along one lever.
type foothold struct{ x, height, slope, bend, noise float64 }

func (c *climber) foothold(k int, x float64) foothold {
	c.at[k] = x
	height := c.height()
	return foothold{x, height, c.slope(k), c.bend(k, k), noise * c.stake()}
}

// A bracket holds a peak between the best point so far and a far end.
type bracket struct {
	foothold
	far   float64
	tried bool    // the far end has been evaluated
	bound bool    // the far end is the lever's bound
	last  float64 // the length of Newton's step from the point before
	haste float64 // grows while steps in one direction do not arrive, since the peak may be at any scale
}

const (
	// newtonSettled is a step of Newton's method, as a share of the control, after which the error is rounding.
	newtonSettled = 1e-7
	// lineSteps is enough to cross all the scales and then bisect to rounding.
	lineSteps = 200
)

// line climbs along one lever, from a feasible point to the nearest peak. That may be at a bound, a kink, a jump or
// the end of what is feasible. It reports whether it is a smooth one instead, and leaves the frame there.
func (c *climber) line(k int) (smooth bool) {
	b := bracket{foothold: c.foothold(k, c.at[k]), bound: true, last: math.Inf(1), haste: 2}
	if math.IsNaN(b.slope) {
		b.slope = c.spot(k, 0.5, c.natural) - b.x // as at the tip of a root: any way in will do
	}
	b.far = c.edge(k, b.slope)
	for range lineSteps {
		if b.slope == 0 || b.x == b.far {
			smooth = b.slope == 0 && b.bend < 0
			break
		}
		step := math.Copysign(math.Inf(1), b.slope)
		if b.bend < 0 && number.Finite(b.bend) {
			step = -b.slope / b.bend
		}
		room := min(math.Abs(b.x), b.x-c.low[k], c.high[k]-b.x)
		if math.Abs(step) <= newtonSettled*room || b.x+step == b.x && room > 0 {
			smooth = true
			if last := c.foothold(k, b.x+step); last.height >= b.height-b.noise {
				b.foothold = last
			}
			break
		}
		x := b.next(step, c.natural)
		if x == b.x || x == b.far && b.tried {
			break
		}
		b.see(c.foothold(k, x))
	}
	c.at[k] = b.x
	c.height()
	c.runaway = c.runaway || math.Abs(b.x) >= vast*c.natural/2 && b.x != c.low[k] && b.x != c.high[k]
	return smooth
}

// next returns the point to try, given Newton's step.
func (b *bracket) next(step, natural float64) float64 {
	const (
		quick     = 0.6 // of the step before
		wide      = 8   // the ratio of a bracket's ends above which it is split in logarithms
		mostHaste = 1e16
	)
	gap := b.far - b.x
	inside := math.Abs(step) < math.Abs(gap)
	converging := math.Abs(step) < quick*b.last
	b.last = math.Abs(step)
	if inside && converging {
		return b.x + step
	}
	haste := b.haste
	b.haste = min(haste*haste, mostHaste)
	switch ratio := b.far / b.x; {
	case !b.tried:
		if !number.Finite(step) && math.Abs(b.far) >= vast*natural/2 {
			step = math.Copysign(max(math.Abs(b.x), natural), gap)
		}
		if math.Abs(haste*step) < math.Abs(gap) {
			return b.x + haste*step
		}
		return b.far
	case ratio < 0:
		return 0 // where kinks often are
	case b.bound || b.far == 0:
		if x := b.far - gap/haste; x != b.far {
			return x
		}
	case b.x == 0:
		return b.far / haste
	case ratio > wide || ratio < 1.0/wide:
		return b.x * math.Sqrt(ratio)
	}
	return b.x + gap/2
}

// see narrows the bracket by a new point.
func (b *bracket) see(f foothold) {
	switch {
	case f.height < b.height-b.noise || math.IsNaN(f.slope):
		b.bound = b.bound && f.x == b.far
		b.far = f.x
		b.tried = true
	case f.slope*(b.far-b.x) < 0:
		b.far = b.x
		b.bound = false
		b.tried = true
		b.foothold = f
	default:
		b.foothold = f
	}
}

// scanPoints is the number of points along a lever among which other peaks are sought.
const scanPoints = 24

// scan calls visit at each point along a lever that is higher than its neighbours, but for that near which it
// started. The other levers stay where they were, which visit must not rely on or see to.
func (c *climber) scan(k int, home []float64, visit func()) {
	var xs, heights [scanPoints + 3]float64
	size := max(math.Abs(home[k]), c.natural*math.Pow(2, -scanPoints))
	if home[k] == c.clamp(k, 0) {
		size = c.natural
	}
	n := 0
	add := func(x float64) {
		if number.Finite(x) && (n == 0 || x > xs[n-1]) {
			xs[n] = x
			n++
		}
	}
	special := [2]float64{min(home[k], c.clamp(k, 0)), max(home[k], c.clamp(k, 0))}
	for i := range scanPoints + 1 {
		x := c.spot(k, float64(i)/scanPoints, size)
		for _, s := range special {
			if s < x {
				add(s)
			}
		}
		add(x)
	}
	copy(c.at, home)
	for i, x := range xs[:n] {
		c.at[k] = x
		heights[i] = c.height()
	}
	for i, x := range xs[:n] {
		rises := i == 0 || heights[i] > heights[i-1]
		falls := i == n-1 || heights[i] >= heights[i+1]
		// A jump can put a peak right beside a point that is lower than its neighbour.
		beside := c.jumps && (x == c.clamp(k, 0) || i > 0 && xs[i-1] == c.clamp(k, 0) || i < n-1 && xs[i+1] == 0)
		if (rises && falls || beside) && x != home[k] && number.Finite(heights[i]) {
			copy(c.at, home)
			c.at[k] = x
			visit()
		}
	}
}
