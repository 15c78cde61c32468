package hjb

import (
	"math"
	"slices"
)

// A span is the part of a ruler that a mesh covers, in the cells of the coarsest mesh. They are about a step long
// in marks, and end at each wall and knot. Only then is the error a series in the step, which can be extrapolated.
type span struct {
	ruler
	step    float64
	anchors []anchor // rising
	ends    [2]int
	rung    int // the cells that an edge moves out by
}

// An anchor is a point at which a cell ends.
type anchor struct {
	cell     int
	at, mark float64
}

// newSpan covers the range and a rung more. If no wall or knot places the cells, one ends at an offset, in cells,
// from the range's centre.
func newSpan(l line, knots []Knot, cellsInRange, offset float64) span {
	const rung = 0.4 // of the ruler's span, which takes a far edge's logarithm up by half
	r := newRuler(l)
	s := span{ruler: r, step: (r.mark(r.rim(above)) - r.mark(r.rim(below))) / cellsInRange}
	s.rung = int(math.Ceil(rung * r.span / s.step))
	if l.ends[below].kind == wall {
		s.addAnchor(l.ends[below].at)
	}
	for _, k := range knots {
		const margin = 1e-6 // of the range, from an end
		if l.farthest(below)+margin*l.half < k.At && k.At < l.farthest(above)-margin*l.half {
			s.addAnchor(k.At)
		}
	}
	if l.ends[above].kind == wall {
		s.addAnchor(l.ends[above].at)
	}
	if s.anchors == nil {
		s.addAnchor(r.locate(offset*s.step, r.rim(below), r.rim(above)))
	}
	s.ends[above] = s.anchors[len(s.anchors)-1].cell
	for side, e := range l.ends {
		if e.kind != wall {
			s.ends[side] = s.cellsTo(r.rim(side), side)
			s = s.widened(side, 1)
		}
	}
	return s
}

func (s *span) addAnchor(x float64) {
	a := anchor{at: x, mark: s.mark(x)}
	if n := len(s.anchors); n > 0 {
		last := s.anchors[n-1]
		a.cell = last.cell + int(math.Ceil((a.mark-last.mark)/s.step))
	}
	s.anchors = append(s.anchors, a)
}

// piece returns the anchor before the first one that is beyond some place, and the length of the cells there.
func (s span) piece(beyond func(anchor) bool) (from anchor, step float64) {
	k := slices.IndexFunc(s.anchors, beyond)
	switch k {
	case -1:
		return s.anchors[len(s.anchors)-1], s.step
	case 0:
		return s.anchors[0], s.step
	}
	from, to := s.anchors[k-1], s.anchors[k]
	return from, (to.mark - from.mark) / float64(to.cell-from.cell)
}

// cellsTo returns the last whole cell on the way to a point on a side.
func (s span) cellsTo(x float64, side int) int {
	from, step := s.piece(func(a anchor) bool { return a.at > x })
	return from.cell + (2*side-1)*int(math.Floor(outward(side)*(s.mark(x)-from.mark)/step))
}

// pointAt returns the point at some place in the cells, which lies between two others.
func (s span) pointAt(cell, low, high float64) float64 {
	from, step := s.piece(func(a anchor) bool { return float64(a.cell) > cell })
	if cell == float64(from.cell) {
		return from.at
	}
	return s.locate(from.mark+step*(cell-float64(from.cell)), low, high)
}

// edge returns the last point on a side.
func (s span) edge(side int) float64 {
	bracket := [2]float64{s.middlePoint(), s.middlePoint()}
	bracket[side] = s.farthest(side)
	return s.pointAt(float64(s.ends[side]), bracket[below], bracket[above])
}

func (s span) middlePoint() float64 { return s.locate(0, s.rim(below), s.rim(above)) }

// nodes divides the span evenly.
func (s span) nodes(cells int) []float64 {
	nodes := make([]float64, cells+1)
	nodes[0] = s.edge(below)
	nodes[cells] = s.edge(above)
	var fill func(low, high int)
	fill = func(low, high int) {
		middle := (low + high) / 2
		if middle == low {
			return
		}
		cell := float64(s.ends[below]) + float64((s.ends[above]-s.ends[below])*middle)/float64(cells)
		nodes[middle] = s.pointAt(cell, nodes[low], nodes[high])
		fill(low, middle)
		fill(middle, high)
	}
	fill(0, cells)
	return nodes
}

// widened moves an edge out by some rungs, or as far as it can go.
func (s span) widened(side, rungs int) span {
	if s.line.ends[side].kind == wall {
		return s
	}
	sign := 2*side - 1
	s.ends[side] = sign * min(sign*s.ends[side]+rungs*s.rung, sign*s.cellsTo(s.farthest(side), side))
	return s
}

// reaching moves the edges to about those of another span.
func (s span) reaching(other span) span {
	for side, e := range s.line.ends {
		if e.kind != wall {
			sign := 2*side - 1
			s.ends[side] = sign * min(sign*s.cellsTo(other.edge(side), side)+1, sign*s.cellsTo(s.farthest(side), side))
		}
	}
	return s
}

// A domain has a span for each axis.
type domain []span

// pilotCells is the cells across a range on the coarsest mesh, by the number of axes.
var pilotCells = [maxMeshAxes + 1]float64{0, 32, 8, 4}

func (t *terrain) newDomain() domain {
	var d domain
	for axis, l := range t.lines {
		d = append(d, newSpan(l, t.Axes[axis].Knots, pilotCells[t.dim()], 0))
	}
	return d
}

// twin returns a domain like another, whose nodes are elsewhere at every level.
func (t *terrain) twin(other domain) domain {
	const share, offset = 0.8409, 0.382 // near no simple fraction
	var d domain
	for axis, s := range other {
		d = append(d, newSpan(s.line, t.Axes[axis].Knots, share*pilotCells[t.dim()], offset).reaching(s))
	}
	return d
}

func (d domain) widened(axis, side, rungs int) domain {
	wider := slices.Clone(d)
	wider[axis] = d[axis].widened(side, rungs)
	return wider
}

func (d domain) widenedAll(rungs int) domain {
	for axis := range d {
		d = d.widened(axis, below, rungs).widened(axis, above, rungs)
	}
	return d
}

// cells returns the cells on each axis after some halvings.
func (d domain) cells(level int) []int {
	cells := make([]int, len(d))
	for axis, s := range d {
		cells[axis] = (s.ends[above] - s.ends[below]) << level
	}
	return cells
}
