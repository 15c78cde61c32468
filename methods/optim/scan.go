package optim

import (
	"math"
	"sort"
)

// Scan returns the global maximum of a function that need not be concave, or even continuous.
// It cuts the interval into equal cells, and refines every cell in which the slope turns from
// positive to negative or the values show a jump. No point that it tries is better than the one
// that it returns, but it can miss a peak narrower than a cell.
func (p Scalar) Scan(cells int) (float64, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	nothing := sample{p.Min, math.Inf(-1)}
	s := scan{Scalar: p, cells: max(cells, 1), peak: nothing, seen: nothing}
	if err := s.sweep(); err != nil {
		return 0, err
	}
	if !p.Continuous || s.peakIsBeaten() {
		if err := s.investigate(); err != nil {
			return 0, err
		}
	}
	if s.peakIsBeaten() {
		return s.seen.x, nil
	}
	return s.peak.x, nil
}

// valueRounding is the share by which the values at a peak and next to it may differ.
const valueRounding = 16 * epsilon

// A scan is the state of [Scalar.Scan].
type scan struct {
	Scalar
	cells int

	// A peak is located by its slope, to rounding. So it yields to the best point
	// seen only if that is higher by more than a margin for the rounding of values.
	peak, seen sample
	margin     float64

	suspects []cell
}

// A probe is a point with the value and slope there.
type probe struct{ x, value, slope float64 }

// A cell is the stretch between two probes, after some halvings.
type cell struct {
	left, right probe
	depth       int
}

// regular reports whether the chord's slope lies between those at the ends, as it does unless
// the cell hides a jump or an inflection.
func regular(left, right probe) bool {
	width := right.x - left.x
	rise := right.value - left.value
	byLeft, byRight := left.slope*width, right.slope*width
	return byRight <= rise && rise <= byLeft || byLeft <= rise && rise <= byRight
}

// ceiling is the highest that the tangents at the ends rise within the cell.
func (c cell) ceiling() float64 {
	width := c.right.x - c.left.x
	return max(c.left.value+max(c.left.slope, 0)*width, c.right.value-min(c.right.slope, 0)*width)
}

func (s *scan) edge(i int) float64 {
	if i == s.cells {
		return s.Max
	}
	return s.Min + (s.Max-s.Min)*float64(i)/float64(s.cells)
}

// window returns the first and last edge between which a peak can lie.
func (s *scan) window() (first, last int) {
	if s.SlopeBounds == nil {
		return 0, s.cells
	}
	rising := sort.Search(s.cells, func(i int) bool {
		least, _ := s.SlopeBounds(s.edge(i))
		return !(least > 0)
	})
	falls := func(i int) bool {
		_, most := s.SlopeBounds(s.edge(i))
		return most < 0
	}
	first = max(0, rising-2)
	// The fall mostly comes at once, or else never.
	falling := rising
	for ; falling < min(rising+2, s.cells); falling++ {
		if falls(falling) {
			return first, falling + 1
		}
	}
	if falling == s.cells || !falls(s.cells-1) {
		return first, s.cells
	}
	falling += sort.Search(s.cells-1-falling, func(i int) bool { return falls(falling + i) })
	return first, falling + 1
}

// sweep tries the edge of every cell, and refines the cells in which the slope turns.
func (s *scan) sweep() error {
	first, last := s.window()
	var left probe
	for i := first; i <= last; i++ {
		right := probe{x: s.edge(i)}
		right.value, right.slope = s.Func(right.x)
		if math.IsNaN(right.value) || math.IsNaN(right.slope) {
			return ErrNaN
		}
		s.see(right)
		if left.slope > 0 && right.slope <= 0 {
			if err := s.refine(cell{left: left, right: right}); err != nil {
				return err
			}
		} else if i > first && (!s.Continuous || !regular(left, right)) {
			s.suspect(cell{left: left, right: right})
		}
		if i == 0 && right.slope <= 0 || i == s.cells && right.slope >= 0 {
			s.offer(right)
		}
		left = right
	}
	return nil
}

func (s *scan) peakIsBeaten() bool { return s.seen.y > s.peak.y+s.margin }

func (s *scan) see(at probe) {
	if at.value > s.seen.y {
		s.seen = sample{at.x, at.value}
	}
}

// offer records a peak.
func (s *scan) offer(at probe) {
	if at.value > s.peak.y {
		s.peak = sample{at.x, at.value}
		s.margin = valueRounding * math.Abs(at.value)
	}
}

// refine finds a peak in a cell whose slope turns. If the values on the way there show that
// the cell holds more than that peak, it suspects what is left of the cell.
func (s *scan) refine(c cell) error {
	below, above := c.left, c.right
	highest := probe{value: math.Inf(-1)}
	slope := func(x float64) float64 {
		at := probe{x: x}
		at.value, at.slope = s.Func(x)
		if at.value > highest.value {
			highest = at
		}
		if at.slope > 0 {
			below = at
		} else {
			above = at
		}
		return at.slope
	}
	x, err := s.turn(slope, sample{c.left.x, c.left.slope}, sample{c.right.x, c.right.slope})
	if err != nil {
		return err
	}
	peak := probe{x: x}
	peak.value, peak.slope = s.Func(x)
	s.offer(peak)
	if s.Continuous {
		return nil
	}
	blur := c.blur(peak)
	if highest.value > peak.value+blur {
		s.see(highest)
	}
	depth := c.depth + 1
	for _, rest := range [3]cell{{c.left, below, depth}, {below, above, depth}, {above, c.right, depth}} {
		if rest.ceiling() > peak.value+blur && !regular(rest.left, rest.right) {
			s.suspect(rest)
		}
	}
	return nil
}

// blur is how far above a peak rounding may lift the values around it. They may be differences
// of large terms, so it includes a share of the amount by which they vary over the cell.
func (c cell) blur(peak probe) float64 {
	const reliefShare = 1e-5
	relief := min(c.left.slope, -c.right.slope) * (c.right.x - c.left.x)
	if math.IsInf(relief, 0) {
		relief = 0
	}
	return valueRounding*math.Abs(peak.value) + reliefShare*relief
}

func (s *scan) suspect(c cell) {
	if s.promising(c) {
		s.suspects = append(s.suspects, c)
	}
}

// promising reports whether a cell is worth halving.
func (s *scan) promising(c cell) bool {
	// A cell gets this many halvings on no evidence but that something could hide in it: a small
	// jump in a regular cell, or more options between two level ones.
	const blindDepth = 4
	if c.right.x-c.left.x <= 2*s.tolerance() {
		return false
	}
	if c.left.slope == 0 && c.right.slope == 0 {
		return c.depth < blindDepth && c.left.value != c.right.value
	}
	if c.depth >= blindDepth && regular(c.left, c.right) {
		return false
	}
	return c.ceiling() > max(s.seen.y, s.peak.y)+s.margin
}

// investigate halves the suspect cells for as long as they could hold a better point.
func (s *scan) investigate() error {
	// A jump takes about 50 halvings. Wrong slopes would make every half a suspect.
	budget := 500 + 16*s.cells
	for len(s.suspects) > 0 && budget > 0 {
		c := s.suspects[0]
		s.suspects = s.suspects[1:]
		if !s.promising(c) {
			continue
		}
		budget--
		middle := probe{x: c.left.x + (c.right.x-c.left.x)/2}
		middle.value, middle.slope = s.Func(middle.x)
		if math.IsNaN(middle.value) || math.IsNaN(middle.slope) {
			return ErrNaN
		}
		s.see(middle)
		for _, half := range [2]cell{{c.left, middle, c.depth + 1}, {middle, c.right, c.depth + 1}} {
			if !(half.left.slope > 0 && half.right.slope <= 0) {
				s.suspect(half)
				continue
			}
			if err := s.refine(half); err != nil {
				return err
			}
		}
	}
	return nil
}
