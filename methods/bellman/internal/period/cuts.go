package period

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
)

// A cut is an end of a piece of a control's range. Within a piece the formulas are smooth.
type cut struct {
	at    float64
	level *level  // what makes it, or nil for a bound
	bound *output // likewise
	lane  int
	jump  bool
}

// divide cuts the control's range, given the controls before it. It reports whether any of it is left.
func (l *line) divide() bool {
	r, ok := l.bounds(l.k)
	if !ok {
		return false
	}
	low := cut{at: r.Min, bound: &l.min[l.k]}
	high := cut{at: r.Max, bound: &l.max[l.k]}
	l.cuts = l.cuts[:0]
	l.curved = false
	for i := range l.levels {
		level := &l.levels[i]
		switch {
		case level.last != l.k:
		case !level.linear:
			l.curved = l.curved || level.constraint
			l.findRoots(level, r)
		case level.constraint:
			ok = ok && l.tighten(level, r, &low, &high)
		default:
			l.findLinearRoots(level, r)
		}
	}
	if !ok || low.at > high.at+l.rounding(high.at) {
		return false
	}
	high.at = max(low.at, high.at)
	l.arrange(low, high)
	return true
}

// arrange sorts the cuts between two ends, and joins those that coincide.
func (l *line) arrange(low, high cut) {
	inner := l.cuts
	slices.SortStableFunc(inner, func(a, b cut) int { return cmp.Compare(a.at, b.at) })
	arranged := append(l.spare[:0], low)
	for _, c := range inner {
		last := &arranged[len(arranged)-1]
		switch {
		case math.Abs(c.at-last.at) <= l.rounding(c.at):
			last.jump = last.jump || c.jump
		case math.Abs(c.at-high.at) <= l.rounding(c.at):
			high.jump = high.jump || c.jump
		case low.at < c.at && c.at < high.at:
			arranged = append(arranged, c)
		}
	}
	l.cuts = append(arranged, high)
	l.spare = inner
}

// limitsAt runs the limits with the control at u.
func (l *line) limitsAt(u float64) {
	l.controls[l.k] = u
	l.run(l.limitFrame)
}

// tighten moves the ends in to a linear constraint. It reports false if no value meets it.
func (l *line) tighten(constraint *level, r approx.Interval, low, high *cut) bool {
	from := r.Clamp(0)
	l.limitsAt(from)
	for lane := range l.lanesOf(constraint) {
		slack := l.limit(constraint, constraint.value, lane)
		slope := l.limit(constraint, constraint.slope[alongControl(l.k)], lane)
		root := cut{at: from - slack/slope, level: constraint, lane: lane}
		switch {
		case math.IsNaN(slack) && lane == 0:
			l.undefined(constraint.Formula, &l.extremes, lane)
			return false
		case slope > 0 && root.at > low.at:
			*low = root
		case slope < 0 && root.at < high.at:
			*high = root
		case slope == 0 && (slack < 0 || slack == 0 && constraint.strict):
			return false
		}
	}
	return true
}

func (l *line) findLinearRoots(s *level, r approx.Interval) {
	newton := func(u float64, lane int) float64 {
		return u - l.limit(s, s.value, lane)/l.limit(s, s.slope[alongControl(l.k)], lane)
	}
	first := len(l.cuts)
	from := r.Clamp(0)
	l.limitsAt(from)
	for lane := range l.lanesOf(s) {
		root := newton(from, lane)
		if r.Min-l.rounding(root) <= root && root <= r.Max+l.rounding(root) && !math.IsInf(root, 0) {
			l.cuts = append(l.cuts, cut{at: root, level: s, lane: lane, jump: s.jump})
		}
	}
	if !s.jump {
		return
	}
	// An equality holds at one number alone, which a second step finds.
	for i := first; i < len(l.cuts); i++ {
		c := &l.cuts[i]
		l.limitsAt(c.at)
		c.at = newton(c.at, c.lane)
	}
}

// findRoots looks for the sign changes of a level that is not linear, in each of its lanes. A
// constraint has just one, its least slack.
func (l *line) findRoots(s *level, r approx.Interval) {
	// A level is cheap beside the objective, and floor() has a root at every whole number.
	const finer = 4
	l.grid = l.spread(l.grid[:0], r, finer*l.stage.Rule.Scan)
	for lane := range l.lanesOf(s) {
		excess := func(u float64) float64 {
			l.limitsAt(u)
			value := l.limit(s, s.value, lane)
			if s.constraint {
				value, _ = l.slack(s)
			}
			if math.IsNaN(value) {
				return -1
			}
			return value
		}
		for _, root := range roots(excess, r, l.grid) {
			c := cut{at: root, level: s, lane: lane, jump: s.jump}
			if s.constraint {
				l.limitsAt(root)
				_, c.lane = l.slack(s)
			}
			l.cuts = append(l.cuts, c)
		}
		if s.constraint {
			return
		}
	}
}

// roots returns where f is 0 at the ends of a range or on a grid within it, or changes sign between them.
func roots(f func(float64) float64, r approx.Interval, grid []float64) []float64 {
	var found []float64
	before, valueBefore := r.Min, f(r.Min)
	if valueBefore == 0 {
		found = append(found, before)
	}
	for _, u := range append(grid, r.Max) {
		value := f(u)
		if value == 0 && valueBefore != 0 {
			found = append(found, u)
		} else if valueBefore != 0 && value != 0 && value > 0 != (valueBefore > 0) {
			root, err := optim.Root(f, before, u, 0)
			if err == nil {
				found = append(found, root)
			}
		}
		before, valueBefore = u, value
	}
	return found
}

// pieces yields the ends of each feasible piece.
func (l *line) pieces(yield func(low, high cut) bool) {
	curved := func(c *level) bool { return c.last == l.k && !c.linear }
	for i := 1; i < len(l.cuts); i++ {
		low, high := l.cuts[i-1], l.cuts[i]
		l.controls[l.k] = (low.at + high.at) / 2
		if l.curved && !l.allowed(curved) {
			continue
		}
		if !yield(low, high) {
			return
		}
	}
}

// bind makes a point follow a cut: the control moves with the axis and the controls before it.
func (l *line) bind(p *point, c cut) {
	l.limitsAt(c.at)
	for g := range alongControl(l.k) {
		drift := 0.0
		if c.level != nil {
			own := l.limit(c.level, c.level.slope[alongControl(l.k)], c.lane)
			drift = -l.limit(c.level, c.level.slope[g], c.lane) / own
		} else if c.bound.slope[g] != absent {
			drift = l.limitFrame.Scalar(c.bound.slope[g])
		}
		l.follow(p, g, drift)
	}
	inward := 1.0
	if c.at > (l.piece.Min+l.piece.Max)/2 {
		inward = -1
	}
	l.carry(p, inward)
}

// carry adds to the later controls' leans what they move by in answer to this one's. It looks to one side.
func (l *line) carry(p *point, side float64) {
	const share = 1e-6
	step := side * share * min(l.piece.Width(), math.Abs(l.position(p))+1e-3*l.natural)
	if l.k == len(l.Controls)-1 || l.Axis == NoAxis || !p.live() || p.lean[l.k] == 0 || step == 0 {
		return
	}
	defer l.shadow(p)()
	l.controls = p.controls
	beside := l.tryEdge(l.position(p) + step)
	for j := l.k + 1; j < len(l.Controls) && beside.live(); j++ {
		p.lean[j] += (beside.controls[j] - p.controls[j]) / step * p.lean[l.k]
	}
}

// follow has the control move at some rate in one direction.
func (l *line) follow(p *point, g int, drift float64) {
	if drift != 0 {
		p.gradient[g] += drift * l.slope(p)
	}
	if g == alongAxis {
		p.lean[l.k] = drift
	}
}
