package period

import "math"

// size is the length over which the objective changes near u: u itself, unless an end of the piece,
// where it may be singular, is nearer.
func (l *line) size(u float64) float64 {
	const nearZero = 1e-3
	own := math.Abs(u) + nearZero*min(l.piece.Width(), l.natural)
	return min(own, u-l.piece.Min, l.piece.Max-u)
}

// A bracket holds a peak: the objective rises from one point toward the other, and has turned or
// fallen by the time it gets there.
type bracket struct {
	*line
	from, to  point
	direction float64
	// The last two trials, for the secant.
	recent [2]struct{ at, slope float64 }
	// straight says that the last trial had much the slope of the end that it replaced, as beside a kink.
	straight bool
	steps    [2]float64 // the lengths of the last two
}

func (b *bracket) width() float64 { return math.Abs(b.position(&b.to) - b.position(&b.from)) }

// turned reports whether the slope alone shows the peak.
func (b *bracket) turned() bool {
	slope := b.slope(&b.to)
	return b.to.live() && slope*b.direction <= 0 && !math.IsInf(slope, 0) && !math.IsInf(b.slope(&b.from), 0)
}

// continuous reports whether the slopes explain the difference of the values.
func (b *bracket) continuous() bool {
	steepest := max(math.Abs(b.slope(&b.from)), math.Abs(b.slope(&b.to)))
	return math.Abs(b.to.value-b.from.value) <= 2*steepest*b.width()+100*valueRounding(b.from.value)+b.quadratureNoise()
}

// quadratureNoise is the step in a value where its rule of integration changes, or its inner search stops.
func (b *bracket) quadratureNoise() float64 {
	precision := b.stage.Rule.Precision
	return precision * precision * math.Abs(b.from.value)
}

// climb returns the peak between two points. It may be smooth, a kink, or the brink of a cliff.
func (l *line) climb(from, to point) point {
	const fewestTrials, mostTrials = 2, 300
	b := bracket{line: l, from: from, to: to, direction: math.Copysign(1, l.position(&to)-l.position(&from))}
	b.note(&to)
	b.note(&from)
	b.startFromTop()
	b.steps = [2]float64{math.Inf(1), math.Inf(1)}
	defer l.shadow(&b.from)()
	for trial := range mostTrials {
		at := l.position(&b.from)
		finest := 4e-16*math.Abs(at) + 1e-14*l.size(at) + math.SmallestNonzeroFloat64
		tolerance := max(l.stage.Rule.Precision*l.size(at), finest)
		narrow := b.width() <= tolerance
		if narrow && b.turned() && b.continuous() {
			return b.peak()
		}
		if trial >= fewestTrials && l.hopeless(&b.from, &b.to) {
			l.rugged = true
			return point{value: math.Inf(-1)}
		}
		if b.width() <= finest || l.fault != nil {
			break
		}
		u := b.middle()
		if !narrow && b.turned() {
			u = b.propose(tolerance / 2)
		}
		b.shrink(l.try(u))
	}
	return b.brink()
}

func (b *bracket) note(p *point) {
	b.recent[0] = b.recent[1]
	b.recent[1].at = b.position(p)
	b.recent[1].slope = b.slope(p)
}

// middle halves the bracket, or its distance's logarithm where it is much nearer to an end of the piece
// than it is wide.
func (b *bracket) middle() float64 {
	const lopsided, deepest = 16, 1e-6
	low := min(b.position(&b.from), b.position(&b.to))
	high := max(b.position(&b.from), b.position(&b.to))
	geometric := func(near, far float64) float64 { return math.Sqrt(max(near, deepest*far)) * math.Sqrt(far) }
	u := (low + high) / 2
	switch {
	case lopsided*(low-b.piece.Min) < high-b.piece.Min:
		u = b.piece.Min + geometric(low-b.piece.Min, high-b.piece.Min)
	case lopsided*(b.piece.Max-high) < b.piece.Max-low:
		u = b.piece.Max - geometric(b.piece.Max-high, b.piece.Max-low)
	}
	if !(low < u && u < high) {
		return (low + high) / 2
	}
	return u
}

// meeting returns where the tangents at the two ends meet, as a share of the way between them.
func (b *bracket) meeting() float64 {
	length := b.position(&b.to) - b.position(&b.from)
	return (b.to.value - b.from.value - b.slope(&b.to)*length) / ((b.slope(&b.from) - b.slope(&b.to)) * length)
}

// propose returns the secant's root of the slope, or beside a kink the meeting of the tangents. As in
// Brent's method, a step must be under half of the one before last, and keeps a margin from the ends.
func (b *bracket) propose(margin float64) float64 {
	from, to := b.position(&b.from), b.position(&b.to)
	older, newer := b.recent[0], b.recent[1]
	u := newer.at - newer.slope*(newer.at-older.at)/(newer.slope-older.slope)
	if b.straight {
		u = from + b.meeting()*(to-from)
	}
	low, high := min(from, to), max(from, to)
	stalls := b.steps[0] <= 2*margin && b.steps[1] <= 2*margin
	if !(low-margin <= u && u <= high+margin) || stalls || math.Abs(u-newer.at) > max(b.steps[0]/2, 2*margin) {
		b.steps = [2]float64{math.Inf(1), b.width()}
		return b.middle()
	}
	u = min(max(u, low+margin), high-margin)
	b.steps = [2]float64{b.steps[1], math.Abs(u - newer.at)}
	return u
}

func (b *bracket) shrink(p point) {
	const alike = 0.1
	slack := valueRounding(p.value)
	if b.turned() {
		slack = b.slopeSlack()
	}
	end := &b.to
	if p.live() && b.slope(&p)*b.direction > 0 && p.value >= b.from.value-slack {
		end = &b.from
	}
	b.straight = math.Abs(b.slope(&p)-b.slope(end)) < alike*math.Abs(b.slope(end))
	*end = p
	b.note(&p)
	b.startFromTop()
}

// slopeSlack is the difference of values below which slopes are trusted over them. The two come
// from one rule of integration, but do not agree to better than its error.
func (b *bracket) slopeSlack() float64 {
	tolerance := 30 * b.stage.Rule.Precision
	return (tolerance*tolerance + 1e-12) * math.Abs(b.from.value)
}

// startFromTop makes the higher end the one that is climbed from. Where there are several peaks
// between the ends, the one that is found is then above both.
func (b *bracket) startFromTop() {
	if b.turned() && b.slope(&b.to) != 0 && b.to.value > b.from.value+b.slopeSlack() {
		b.from, b.to = b.to, b.from
		b.direction = -b.direction
	}
}

// peak mixes the two ends of a narrow bracket so that the slope is 0. The mix of their other
// derivatives is then the envelope theorem's, at a kink too.
func (b *bracket) peak() point {
	from, to := &b.from, &b.to
	turn := b.slope(from) - b.slope(to)
	if turn == 0 {
		return *from
	}
	share := b.slope(from) / turn
	length := b.position(to) - b.position(from)
	var p point
	p.value = from.value + b.slope(from)*length*min(max(b.meeting(), 0), 1)
	if !(p.value >= to.value) {
		p.value = max(from.value, to.value)
	}
	for g := range b.directions() {
		p.gradient[g] = from.gradient[g] + share*(to.gradient[g]-from.gradient[g])
	}
	p.lean[b.k] = (to.gradient[alongAxis] - from.gradient[alongAxis]) / turn
	for j := range b.Controls {
		change := to.controls[j] - from.controls[j]
		p.controls[j] = from.controls[j] + share*change
		if j > b.k {
			p.lean[j] = from.lean[j] + change/length*p.lean[b.k]
		}
	}
	return p
}
