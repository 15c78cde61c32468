package curves

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A sheaf is all the curves of one period. It is a [layer.Layer].
type sheaf struct {
	cross   cross
	curves  []curve // by discrete state, then by point of the cross
	data    []float64
	gauges  []float64
	owner   []int32          // each node's curve
	breaks  [][]period.Break // by curve
	any     []period.Break
	concave bool
}

func newSheaf(c cross, meshes [][]node, concavity float64) *sheaf {
	s := &sheaf{cross: c, concave: true}
	var flaws, bends []flaw
	for i, nodes := range meshes {
		curve := newCurve(len(s.owner), nodes)
		for k := range nodes {
			n := &nodes[k]
			s.owner = append(s.owner, int32(i))
			switch {
			case n.usable():
				s.data = append(s.data, n.Value, n.Slope)
			default:
				s.data = append(s.data, 0, 0)
			}
		}
		s.curves = append(s.curves, curve)
		s.concave = s.concave && curve.concave(concavity)
		ownFlaws, ownBends := curve.flaws(), curve.bends()
		flaws = append(flaws, ownFlaws...)
		bends = append(bends, ownBends...)
		s.breaks = append(s.breaks, strongest(ownFlaws, ownBends))
	}
	s.any = strongest(flaws, bends)
	s.fit()
	return s
}

func (s *sheaf) fit() {
	for i := range s.curves {
		c := &s.curves[i]
		c.fit(s.data[2*c.first : 2*(c.first+len(c.nodes))])
	}
}

func (s *sheaf) Nodes() int                       { return len(s.owner) }
func (s *sheaf) Order() int                       { return 2 }
func (s *sheaf) Data() []float64                  { return s.data }
func (s *sheaf) Gauge(i int) float64              { return s.gauges[i] }
func (s *sheaf) Concave() bool                    { return s.concave }
func (s *sheaf) Coefficients(dst, data []float64) { copy(dst, data) }

func (s *sheaf) Breaks(state int) []period.Break {
	if state == period.AnyState || s.cross.rails != nil {
		return s.any
	}
	return s.breaks[state]
}

// BreaksWithin implements [period.Slanted]. They are those of each curve that has a part in the interpolation.
func (s *sheaf) BreaksWithin(breaks []period.Break, state int, box []approx.Interval) []period.Break {
	first, end := state, state+1
	if state == period.AnyState {
		first, end = 0, len(s.curves)/s.cross.points
	}
	for point := range s.cross.touched(box) {
		for own := first; own < end; own++ {
			breaks = append(breaks, s.breaks[own*s.cross.points+point]...)
		}
	}
	return breaks
}

func (s *sheaf) node(i int) *node {
	c := &s.curves[s.owner[i]]
	return &c.nodes[i-c.first]
}

func (s *sheaf) Node(i int, at []float64) (int, *period.Decision) {
	track := int(s.owner[i])
	s.cross.place(at, track%s.cross.points)
	at[s.cross.axis] = s.node(i).x
	return track / s.cross.points, &s.node(i).Decision
}

func (s *sheaf) With(data []float64) layer.Layer {
	moved := *s
	moved.data = data
	moved.curves = slices.Clone(s.curves)
	for i := range s.curves {
		s.curves[i].tame(data[2*s.curves[i].first:])
	}
	moved.fit()
	return &moved
}

// A reader remembers where each lane last was.
type reader struct {
	*sheaf
	hints []int
	taps  []tap
	at    []float64
}

func (s *sheaf) newReader() *reader {
	return &reader{sheaf: s, at: make([]float64, 1+len(s.cross.rails))}
}

func (s *sheaf) NewReader() period.Reader { return s.newReader() }
func (s *sheaf) NewBasis() layer.Basis    { return s.newReader() }

func (r *reader) Read(l *period.Landings) {
	if r.cross.rails != nil {
		r.readAcross(l)
		return
	}
	if len(r.hints) < len(l.Weight) {
		r.hints = make([]int, 2*len(l.Weight))
	}
	at, slopes := l.At[0], l.Slope[0]
	for lane, weight := range l.Weight {
		if weight == 0 {
			continue
		}
		c := &r.curves[l.State[lane]]
		i := c.find(at[lane], r.hints[lane])
		r.hints[lane] = i
		l.Value[lane], slopes[lane] = c.eval(i, at[lane])
	}
}

func (r *reader) readAcross(l *period.Landings) {
	if r.hints == nil {
		r.hints = make([]int, len(r.curves))
	}
	axis := r.cross.axis
	for lane, weight := range l.Weight {
		if weight == 0 {
			continue
		}
		for i := range r.at {
			r.at[i] = l.At[i][lane]
		}
		r.taps = r.cross.taps(r.taps, r.at)
		var total, along float64
		var across [maxRails]float64
		for k := range r.taps {
			t := &r.taps[k]
			track := l.State[lane]*r.cross.points + t.point
			c := &r.curves[track]
			r.hints[track] = c.find(r.at[axis], r.hints[track])
			value, slope := c.eval(r.hints[track], r.at[axis])
			if math.IsInf(value, -1) { // whatever the sign of its weight
				total = value
				break
			}
			total += t.weight * value
			along += t.weight * slope
			for j := range across {
				across[j] += t.slope[j] * value
			}
		}
		l.Value[lane] = total
		l.Slope[axis][lane] = along
		for j, rail := range r.cross.rails {
			l.Slope[rail.state][lane] = across[j]
		}
	}
}

func (r *reader) Spread(row *layer.Row, state int, at []float64, onValue float64, onSlope []float64) bool {
	x := at[r.cross.axis]
	r.taps = r.cross.taps(r.taps, at)
	r.hints = r.hints[:0]
	for _, t := range r.taps {
		c := &r.curves[state*r.cross.points+t.point]
		i := c.find(x, 0)
		r.hints = append(r.hints, i)
		if c.shapes[i] <= seam {
			continue
		}
		value, _ := c.eval(i, x)
		if math.IsInf(value, 0) {
			return false
		}
	}
	for k, t := range r.taps {
		ofValue, ofSlope := onValue*t.weight, 0.0
		if onSlope != nil {
			ofSlope = onSlope[r.cross.axis] * t.weight
			for j, rail := range r.cross.rails {
				ofValue += onSlope[rail.state] * t.slope[j]
			}
		}
		r.curves[state*r.cross.points+t.point].spread(row, r.hints[k], x, ofValue, ofSlope)
	}
	return true
}
