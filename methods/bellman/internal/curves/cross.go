package curves

import (
	"iter"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// A cross is the grid over the continuous states other than the axis. With one continuous state it
// has no rails, and one point.
type cross struct {
	axis   int
	rails  []rail
	points int
}

// A rail is the evenly spaced nodes of one such state.
type rail struct {
	state  int
	scale  reach.Scale
	span   approx.Interval // in the scale's coordinate
	nodes  int
	stride int
}

// stencilSize is the nodes of a rail that its local cubic goes through.
const stencilSize = 4

func (r *rail) step() float64 { return r.span.Width() / float64(r.nodes-1) }

// place writes the other states at a point of the grid.
func (c *cross) place(at []float64, point int) {
	for _, r := range c.rails {
		i := point / r.stride % r.nodes
		at[r.state] = r.scale.From(r.span.Min + r.step()*float64(i))
	}
}

// nearest returns the point of the grid that is closest to a state.
func (c *cross) nearest(at []float64) int {
	point := 0
	for _, r := range c.rails {
		coordinate, _ := r.scale.To(at[r.state])
		point += r.stride * int(math.Round((r.span.Clamp(coordinate)-r.span.Min)/r.step()))
	}
	return point
}

// touched yields the points of the grid that have a weight somewhere in a box.
func (c *cross) touched(box []approx.Interval) iter.Seq[int] {
	first := [maxRails]int{}
	count := [maxRails]int{1, 1}
	stride := [maxRails]int{}
	for k := range c.rails {
		r := &c.rails[k]
		first[k], _, _ = r.lagrange(box[r.state].Min)
		last, _, _ := r.lagrange(box[r.state].Max)
		count[k] = last + stencilSize - first[k]
		stride[k] = r.stride
	}
	return func(yield func(int) bool) {
		for i := range count[0] * count[1] {
			if !yield((first[0]+i%count[0])*stride[0] + (first[1]+i/count[0])*stride[1]) {
				return
			}
		}
	}
}

// A tap is one point of the grid, with its weight in an interpolation and that weight's derivative
// along each rail.
type tap struct {
	point  int
	weight float64
	slope  [maxRails]float64
}

// maxRails is as far as a full grid is of use.
const maxRails = 2

// taps appends those of a state.
func (c *cross) taps(taps []tap, at []float64) []tap {
	taps = append(taps[:0], tap{weight: 1})
	for k := range c.rails {
		r := &c.rails[k]
		first, weights, slopes := r.lagrange(at[r.state])
		count := len(taps)
		for j := 1; j < stencilSize; j++ {
			taps = append(taps, taps[:count]...)
		}
		for i := range taps {
			t, j := &taps[i], i/count
			t.point += (first + j) * r.stride
			for before := range k {
				t.slope[before] *= weights[j]
			}
			t.slope[k] = t.weight * slopes[j]
			t.weight *= weights[j]
		}
	}
	return taps
}

// lagrange returns the weights of the cubic through the four nearest nodes, and their derivatives.
// A step beyond the rail it goes on along its tangent.
func (r *rail) lagrange(x float64) (first int, weights, slopes [stencilSize]float64) {
	coordinate, stretch := r.scale.To(x)
	position := (coordinate - r.span.Min) / r.step()
	if math.IsNaN(position) {
		return 0, [stencilSize]float64{position}, slopes
	}
	inside := min(max(position, -1), float64(r.nodes))
	first = min(max(int(inside)-1, 0), r.nodes-stencilSize)
	a := inside - float64(first)
	b, c, d := a-1, a-2, a-3
	weights = [stencilSize]float64{-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6}
	slopes = [stencilSize]float64{
		-(b*c + b*d + c*d) / 6, (a*c + a*d + c*d) / 2, -(a*b + a*d + b*d) / 2, (a*b + a*c + b*c) / 6,
	}
	for j := range weights {
		weights[j] += (position - inside) * slopes[j]
		slopes[j] *= stretch / r.step()
	}
	return first, weights, slopes
}
