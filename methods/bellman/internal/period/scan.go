package period

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// usualReach is how far a control without a bound is sampled, in sizes of the states.
const usualReach = 4

func (l *line) tryEdge(u float64) point {
	l.onEdge++
	p := l.try(u)
	l.onEdge--
	return p
}

// inset is how far inside an end a piece is sampled, since at the end itself a formula may jump
// or have no slope. It is well above rounding, and far below any tolerance.
func (p *Problem) inset(width, end float64) float64 {
	return min(width/4, max(1e-10*min(width, p.natural+math.Abs(end)), 1e-14*math.Abs(end)))
}

// inner returns a range without its insets.
func (l *line) inner(r approx.Interval) approx.Interval {
	return approx.Interval{Min: r.Min + l.inset(r.Width(), r.Min), Max: r.Max - l.inset(r.Width(), r.Max)}
}

// spread appends rising points of a range: its inset ends, some evenly between them, and where it is
// far wider than any state, a ladder out from zero.
func (l *line) spread(points []float64, r approx.Interval, count int) []float64 {
	const wide = 64
	inner := l.inner(r)
	points = append(points, inner.Min)
	for i := range count {
		points = append(points, r.Min+r.Width()*(float64(i)+0.5)/float64(count))
	}
	points = append(points, inner.Max)
	if r.Width() <= wide*l.natural {
		return points
	}
	anchor := inner.Clamp(0)
	points = append(points, anchor)
	for step := l.natural / 16; step < r.Width(); step *= rung {
		points = append(points, inner.Clamp(anchor-step), inner.Clamp(anchor+step))
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// rung is the ratio of a ladder over a wide range.
const rung = 4

// scan samples a piece, and climbs every peak that the samples show.
func (l *line) scan(low, high cut, count int) {
	sampled := l.piece
	anchor := sampled.Clamp(0)
	openBelow, openAbove := sampled.Min == -l.unbounded(), sampled.Max == l.unbounded()
	if openBelow {
		sampled.Min = anchor - usualReach*l.natural
	}
	if openAbove {
		sampled.Max = anchor + usualReach*l.natural
	}
	l.grid = l.spread(l.grid[:0], sampled, count)
	// A peak that a neighbouring state has found is not lost here.
	for _, hint := range l.hints {
		if l.grid[0] < hint[l.k] && hint[l.k] < l.grid[len(l.grid)-1] {
			i, found := slices.BinarySearch(l.grid, hint[l.k])
			if !found {
				l.grid = slices.Insert(l.grid, i, hint[l.k])
			}
		}
	}
	l.samples = l.samples[:0]
	for _, u := range l.grid {
		l.samples = append(l.samples, l.try(u))
	}
	if l.k < len(l.Controls)-1 && !l.highest.live() {
		l.seekIsland()
	}
	for i := 1; i < len(l.samples); i++ {
		l.between(l.samples[i-1], l.samples[i], closerLooks)
	}
	l.finishSide(low, l.samples[0], -1, openBelow)
	l.finishSide(high, l.samples[len(l.samples)-1], +1, openAbove)
}

// seekIsland halves the steps of a scan that found nothing admissible, until it does. A constraint on several
// controls may leave the later ones a choice only within a narrow range of this one.
func (l *line) seekIsland() {
	const halvings = 5
	for level := range halvings {
		parts := float64(int(2) << level)
		for i := 1; i < len(l.grid); i++ {
			for part := 1.0; part < parts; part += 2 {
				p := l.try(l.grid[i-1] + (l.grid[i]-l.grid[i-1])*part/parts)
				if p.live() {
					l.samples = slices.Insert(l.samples, i, p)
					return
				}
			}
		}
	}
}

// finishSide looks from the outermost sample to an end of the piece. If that is no real bound, it goes
// on up a ladder for as long as the objective rises, or nothing admissible has been found.
func (l *line) finishSide(end cut, outermost point, outward float64, open bool) {
	inner := l.inner(l.piece)
	for step := l.natural * rung; open; step *= rung {
		rises := outermost.live() && l.slope(&outermost)*outward > 0
		if !rises && l.highest.live() {
			return
		}
		u := inner.Clamp(l.position(&outermost) + outward*step)
		open = u != inner.Min && u != inner.Max
		p := l.try(u)
		l.betweenToward(outermost, p, outward)
		outermost = p
	}
	l.end(end, outermost, outward)
}

// betweenToward is [line.between] for a second point that lies in some direction from the first.
func (l *line) betweenToward(from, to point, direction float64) {
	if direction < 0 {
		from, to = to, from
	}
	l.between(from, to, closerLooks)
}

// end keeps an end of the piece if it is a peak, given the point just inside it.
func (l *line) end(c cut, inside point, outward float64) {
	pushes := inside.live() && l.slope(&inside)*outward >= 0
	edge := l.tryEdge(c.at)
	noise := valueRounding(inside.value)
	switch {
	case edge.live() && (pushes && edge.value >= inside.value-noise || !inside.live() || edge.value > inside.value+noise):
		if inside.live() && !finite(edge.gradient[:alongControl(l.k)+1]) {
			edge.gradient = inside.gradient
		}
		l.bind(&edge, c)
		l.keep(edge)
	case pushes && c.jump: // the best value is only approached
		l.bind(&inside, c)
		l.keep(inside)
	case pushes:
		l.keep(l.climb(inside, edge))
	}
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, number.NotFinite)
}

// valueRounding is the noise in a value.
func valueRounding(value float64) float64 { return 1e-14 * math.Abs(value) }

// closerLooks is how often an interval is halved whose values do not agree with its slopes.
const closerLooks = 8

// between climbs the peak that must lie between two points, a on the left, or looks closer if one may.
func (l *line) between(a, b point, looks int) {
	rises := a.live() && l.slope(&a) > 0
	falls := b.live() && l.slope(&b) < 0
	switch {
	case rises && (!b.live() || l.slope(&b) <= 0 || b.value < a.value-l.noiseIn(a.value)):
		l.keep(l.climb(a, b))
	case falls && (!a.live() || a.value < b.value-l.noiseIn(b.value)):
		l.keep(l.climb(b, a))
	case a.live() && l.slope(&a) == 0: // a plateau
		l.keep(a)
	case looks > 0 && a.live() && b.live() && l.mayHidePeak(&a, &b) && (looks == closerLooks || !l.hopeless(&a, &b)):
		middle := l.try((l.position(&a) + l.position(&b)) / 2)
		l.between(a, middle, looks-1)
		l.between(middle, b, looks-1)
	}
}

// hopeless reports whether the objective between two points stays below the best value seen, even at
// twice the steeper of their slopes.
func (l *line) hopeless(a, b *point) bool {
	if !a.live() || !b.live() {
		return false
	}
	steepest := max(math.Abs(l.slope(a)), math.Abs(l.slope(b)))
	top := max(a.value, b.value) + 2*steepest*math.Abs(l.position(b)-l.position(a)) + math.Abs(b.value-a.value)
	return top < l.highest.value-l.rivalry*math.Abs(l.highest.value)-l.leeway()
}

// leeway is how far a true peak may lie below the best value seen, since it is located only to the precision.
func (l *line) leeway() float64 {
	const roundings = 1e-12
	precision := l.stage.Rule.Precision
	return l.noiseIn(l.highest.value) + (precision*precision+roundings)*math.Abs(l.highest.value)
}

// noiseIn returns how far a value may fall where its slope says that it rises. Under a rule of integration that is
// split, or with an inner search, the two agree only as well as that is exact.
func (l *line) noiseIn(value float64) float64 {
	if len(l.edges) == 0 && l.k == len(l.Controls)-1 {
		return valueRounding(value)
	}
	return l.stage.Rule.Precision * math.Abs(value)
}

// mayHidePeak reports whether the chord between two points is not between their slopes, as it would
// be if the objective bent just one way there.
func (l *line) mayHidePeak(a, b *point) bool {
	// A smooth inflection gives a little of this.
	const innocent = 0.1
	width := l.position(b) - l.position(a)
	rise := b.value - a.value
	least := min(l.slope(a), l.slope(b)) * width
	most := max(l.slope(a), l.slope(b)) * width
	slack := innocent*max(-least, most) + l.noiseIn(a.value) + l.stage.Rule.Precision*math.Abs(rise)
	return rise < least-slack || rise > most+slack
}

// warm walks uphill from the guess. It reports false if there is none to walk from.
func (l *line) warm(low, high cut) bool {
	// A guess from the neighbours is mostly within the first step.
	const firstStep, growth = 1e-3, 4
	if math.IsNaN(l.guess[l.k]) {
		return false
	}
	inner := l.inner(l.piece)
	from := l.try(inner.Clamp(l.guess[l.k]))
	if !from.live() || math.IsNaN(l.slope(&from)) {
		return false
	}
	direction, end, last := 1.0, high, inner.Max
	if l.slope(&from) <= 0 {
		direction, end, last = -1, low, inner.Min
	}
	step := firstStep * max(l.size(l.position(&from)), firstStep*min(l.piece.Width(), l.natural))
	for l.position(&from) != last {
		to := l.try(inner.Clamp(l.position(&from) + direction*step))
		if !to.live() || !(l.slope(&to)*direction > 0) || to.value < from.value-l.noiseIn(from.value) {
			l.keep(l.climb(from, to))
			return true
		}
		// Go half as far again as the slopes point.
		ahead := l.slope(&to) / (l.slope(&from) - l.slope(&to))
		if ahead > 0 {
			step *= min(max(1.5*ahead, 1), growth*growth)
		} else {
			step *= growth
		}
		from = to
	}
	l.end(end, from, direction)
	return true
}

// mayHideRivals reports whether the objective may have peaks closer together than the scan's points.
func (l *line) mayHideRivals() bool {
	return l.jumps && len(l.noises) == 0 || !l.stage.isLast() && !l.stage.Future.Concave()
}

// seekRivals samples at doubling distances from the best point. A higher peak of like curvature has
// its valley less than half way there, so some sample falls on its slope.
func (l *line) seekRivals() {
	const mostMoves = 8
	for range mostMoves {
		best := l.best()
		centre := l.position(&best)
		restore := l.shadow(&best)
		for low, high := range l.pieces {
			l.piece = approx.Interval{Min: low.at, Max: high.at}
			if low.at <= centre && centre <= high.at && low.at < high.at {
				l.ladder(centre, -1)
				l.ladder(centre, +1)
			}
		}
		restore()
		moved := l.best()
		if !(moved.value > best.value+valueRounding(best.value)) {
			return
		}
	}
}

func (l *line) ladder(centre, direction float64) {
	// A rival that is nearer than this many times the precision is the same answer.
	const nearest = 300
	inner := l.inner(l.piece)
	reach := min(l.piece.Width(), 8*(l.natural+math.Abs(centre))) / float64(l.stage.Rule.Scan)
	scale := max(l.size(centre), 1e-2*min(l.piece.Width(), l.natural))
	step := max(nearest*l.stage.Rule.Precision, 1e-6) * scale
	before := l.try(inner.Clamp(centre + direction*step))
	for ; step < reach; step *= 2 {
		u := inner.Clamp(centre + direction*2*step)
		if u == l.position(&before) {
			return
		}
		p := l.try(u)
		l.betweenToward(before, p, direction)
		before = p
	}
}
