package hjb

import (
	"math"

	"github.com/bellmark/bellmark/methods/optim"
)

// stretch is a coordinate in which a value is about equally hard to follow everywhere. It is linear in the
// range, the logarithm of the distance far from it or near a barrier, and the square root of that from a wall.
func (l line) stretch(x float64) float64 {
	const wallWeight = 2 // gives the way to a wall as many nodes as the range has
	s := math.Asinh((x - l.centre) / l.half)
	for side, e := range l.ends {
		gap := math.Abs(x - e.at)
		switch e.kind {
		case barrier:
			s += outward(side) * math.Log1p(math.Abs(l.centre-e.at)/gap)
		case wall:
			s -= outward(side) * wallWeight * math.Sqrt(gap/(gap+l.half))
		}
	}
	return s
}

// scale returns the distance over which a value changes by its own order.
func (l line) scale(x float64) float64 {
	scale := math.Hypot(x-l.centre, l.half)
	for _, e := range l.ends {
		if e.kind == barrier {
			scale = min(scale, math.Abs(x-e.at))
		}
	}
	return scale
}

// farthest returns the last point on a side that a grid may have.
func (l line) farthest(side int) float64 {
	const (
		vast     = 1e24  // so that a tenth power is still finite
		distinct = 1e-8  // of a barrier's own size, so that rounding leaves room for nodes
		resolved = 1e-10 // of the way to the range, where the value is smooth
	)
	e := l.ends[side]
	switch e.kind {
	case open:
		return l.centre + outward(side)*vast*l.half
	case barrier:
		rim := l.centre + outward(side)*l.half
		gap := max(math.Abs(l.centre-e.at)/vast, distinct*math.Abs(e.at))
		if e.brisk {
			gap = max(gap, resolved*math.Abs(l.centre-e.at))
		}
		return e.at - outward(side)*min(gap, math.Abs(rim-e.at)/2)
	}
	return e.at
}

// A ruler is a line with the coordinate in which its nodes are evenly spaced. That is the stretch with its tails
// compressed once more, since what lies farther out matters less.
type ruler struct {
	line
	middle, span float64 // of the stretch over the range
}

func newRuler(l line) ruler {
	low, high := l.stretch(l.rim(below)), l.stretch(l.rim(above))
	return ruler{l, (low + high) / 2, (high-low)/2 + 1}
}

// rim returns an end of the range.
func (l line) rim(side int) float64 {
	return max(l.ends[below].at, min(l.centre+outward(side)*l.half, l.ends[above].at))
}

func (r ruler) mark(x float64) float64 { return r.span * math.Asinh((r.stretch(x)-r.middle)/r.span) }

// locate returns the point between two others that has a mark.
func (r ruler) locate(mark, low, high float64) float64 {
	const rounding = 1e-15
	miss := func(x float64) float64 { return r.mark(x) - mark }
	switch {
	case miss(low) >= 0:
		return low
	case miss(high) <= 0:
		return high
	}
	x, _ := optim.Root(miss, low, high, rounding*min(r.scale(low), r.scale(high), high-low)) // the signs differ
	return x
}
