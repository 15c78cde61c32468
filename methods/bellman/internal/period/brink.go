package period

import (
	"math"
	"slices"
)

// brink returns the higher side of a jump that no formula tells of: one in next period's value, or
// the edge of the admissible choices. The control follows it, at a rate from the formulas or by moving the state.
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
