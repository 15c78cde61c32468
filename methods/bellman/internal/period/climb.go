package period

import (
	"math"
	"slices"
)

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

// brink returns the higher side of a jump that no formula tells of: one in next period's value, or
// the edge of the admissible choices. The control follows it, at a rate found by moving the state.
func (b *bracket) brink() point {
	top, bottom, direction := b.from, b.to, b.direction
	if bottom.value > top.value {
		top, bottom = bottom, top
		direction = -direction
	}
	if !top.live() || bottom.live() && (b.stepIsNoise() || top.value-bottom.value < b.noiseIn(top.value)) {
		return top
	}
	lane := -1
	if len(b.Continuous) == 1 && len(b.edges) == 0 && b.k == len(b.Controls)-1 && !b.stage.isLast() {
		lane = b.fallingLane(&top, &bottom)
	}
	for g := range alongControl(b.k) {
		switch {
		case lane >= 0:
			b.follow(&top, g, -b.nextSlope(g, lane)/b.nextSlope(alongControl(b.k), lane))
		case g != alongAxis || b.Axis != NoAxis:
			b.follow(&top, g, b.brinkDrift(&top, direction, g))
		}
	}
	b.carry(&top, -direction)
	return top
}

// fallingLane returns the outcome whose next value makes the most of a jump, or -1 if none does. The control must
// hold that next state where it is. The worker is left at the top.
func (l *line) fallingLane(top, bottom *point) int {
	l.onEdge++
	defer func() { l.onEdge-- }()
	l.controls = bottom.controls
	clear(l.landings.Value)
	l.evaluate()
	below := slices.Clone(l.landings.Value)
	l.controls = top.controls
	l.evaluate()
	falling, deepest := -1, 0.0
	for lane, weight := range l.landings.Weight {
		fall := weight * (l.landings.Value[lane] - below[lane])
		// A value of 0 was not read, since the payoff had ruled the choice out.
		if weight != 0 && below[lane] != 0 && fall > deepest && l.nextSlope(alongControl(l.k), lane) != 0 {
			falling = lane
			deepest = fall
		}
	}
	if deepest < (top.value-bottom.value)/float64(2*len(below)) {
		return -1
	}
	return falling
}

// nextSlope is the derivative of the one continuous state's next value, in the last evaluation.
func (w *Worker) nextSlope(g, lane int) float64 {
	if w.next[0].slope[g] == absent {
		return 0
	}
	return w.mainFrame.Lanes(w.next[0].slope[g])[lane]
}

// stepIsNoise reports whether only the rule of integration can have made a step in the objective.
func (l *line) stepIsNoise() bool {
	jump := func(b Break) bool { return b.Jump }
	return len(l.edges) > 0 && !l.jumps && !l.stage.isLast() && !slices.ContainsFunc(l.stage.Future.Breaks(AnyState), jump)
}

// brinkDrift finds the jump again after a small move in one direction.
func (l *line) brinkDrift(top *point, direction float64, g int) float64 {
	// The jump is known to rounding, so a move of its root leaves half the digits.
	const move, fastest, halvings = 1e-7, 1e4, 48
	l.controls = top.controls
	l.onEdge++
	defer func() { l.onEdge-- }()
	shift, restore := l.nudge(g, move)
	defer restore()
	// What is seen in another state is no rival.
	highest := l.highest
	defer func() { l.highest = highest }()

	u := l.position(top)
	reach := fastest * move * (math.Abs(u) + min(l.piece.Width(), l.natural))
	// The values on top of the jump lie near this plane, and those beyond it do not.
	onTop := func(v float64) bool {
		p := l.try(v)
		change := top.gradient[g]*shift + l.slope(top)*(v-u)
		return p.live() && math.Abs(p.value-top.value-change) <= math.Abs(change)/10+math.Abs(l.slope(top)*reach)/fastest
	}
	near, far := u-direction*reach/fastest, u+direction*reach/fastest
	for !onTop(near) && math.Abs(near-u) < reach {
		near = u + 4*(near-u)
	}
	for onTop(far) && math.Abs(far-u) < reach {
		far = u + 4*(far-u)
	}
	if math.Abs(near-u) >= reach || math.Abs(far-u) >= reach {
		return 0
	}
	for range halvings {
		middle := (near + far) / 2
		if onTop(middle) {
			near = middle
		} else {
			far = middle
		}
	}
	return (near - u) / shift
}

// nudge moves the axis or a control by a share of its size. It returns how far, and how to undo that.
func (w *Worker) nudge(g int, share float64) (shift float64, restore func()) {
	if g != alongAxis {
		old := w.controls[g-1]
		shift = share * (math.Abs(old) + 1e-3*w.natural)
		w.controls[g-1] += shift
		return shift, func() { w.controls[g-1] = old }
	}
	axis := w.Continuous[w.Axis]
	old := w.at[w.Axis]
	shift = share * (math.Abs(old) + 1e-3*Size(axis.Range))
	place := func(x float64) {
		w.set(axis.Variable, x)
		w.weighed = false
	}
	place(old + shift)
	return shift, func() { place(old) }
}
