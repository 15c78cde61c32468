package period

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// A line is the search over one control. The controls before it are fixed, and those after it are
// maximised over at each of its points.
type line struct {
	*Worker
	k int

	cuts, spare []cut
	curved      bool            // a constraint that is not linear may rule pieces out
	piece       approx.Interval // the one being searched
	grid        []float64
	samples     []point
	peaks       []point // the local maxima found
	care        care    // of this search
	within      care    // the most that the next control's searches get, for now
	highest     point   // the best seen in this search
}

func (l *line) position(p *point) float64 { return p.controls[l.k] }
func (l *line) slope(p *point) float64    { return p.gradient[alongControl(l.k)] }

func (l *line) try(u float64) point {
	l.controls[l.k] = u
	var p point
	if l.k == len(l.Controls)-1 {
		p = l.evaluate()
	} else {
		p = l.lines[l.k+1].search(min(l.care, l.within))
	}
	if p.value > l.highest.value {
		l.highest = p
	}
	return p
}

// A care is how widely a search looks.
type care int

const (
	trusting care = iota // that a range with no cut has one peak, near its guess
	sampling             // the whole range
	thorough             // seeking close rivals of the best peak, too
)

// search returns the best point. The later controls are sampled only at this one's samples, and followed from
// there. If a thorough look at the end shows that this has missed something, all is done again with full care.
func (l *line) search(c care) point {
	l.care = c
	best := l.searchWith(sampling)
	if c < thorough || l.k == len(l.Controls)-1 || !best.live() {
		return best
	}
	l.within = thorough
	again := l.tryEdge(l.position(&best))
	if again.value > best.value+l.leeway() {
		return l.searchWith(thorough)
	}
	l.guess = best.controls
	return best
}

// shadow has the later controls searched from their values at a point, until the function that it returns is called.
func (l *line) shadow(p *point) (restore func()) {
	within := l.within
	if within < thorough && p.live() {
		l.within = trusting
		copy(l.guess[l.k+1:], p.controls[l.k+1:])
	}
	return func() { l.within = within }
}

func (l *line) searchWith(within care) point {
	l.within = within
	l.peaks = l.peaks[:0]
	l.highest.value = math.Inf(-1)
	if l.stopped() || !l.divide() {
		return point{value: math.Inf(-1), controls: l.controls}
	}
	count := len(l.cuts) - 1
	for low, high := range l.pieces {
		l.piece = approx.Interval{Min: low.at, Max: high.at}
		switch {
		case high.at-low.at <= l.rounding(high.at):
			l.single(low, high)
		case l.stage.Rule.Grid > 0:
			l.onGrid(low, high)
		case l.care > trusting || count > 1 || !l.warm(low, high):
			l.scan(low, high, l.samplesFor(count))
		}
	}
	if l.care == thorough && l.stage.Rule.Grid == 0 && len(l.peaks) > 0 && l.mayHideRivals() {
		l.seekRivals()
	}
	best := l.best()
	if l.highest.value > best.value+l.leeway() {
		l.retrieve()
		best = l.best()
	}
	// A control without effect has one plateau, not several peaks.
	distinct := func(p point) bool { return p.value != best.value || l.slope(&p) != 0 }
	l.rugged = l.rugged || len(l.peaks) > 1 && slices.ContainsFunc(l.peaks, distinct)
	if best.live() {
		l.guess[l.k] = l.position(&best)
	}
	return best
}

// retrieve climbs from the best point seen, which a climb has passed on its way to a lower peak. Slopes that
// disagree with the values may lead this one astray too, and then the point itself must do.
func (l *line) retrieve() {
	seen := l.highest
	l.guess = seen.controls
	for low, high := range l.pieces {
		l.piece = approx.Interval{Min: low.at, Max: high.at}
		if l.stage.Rule.Grid == 0 && low.at < l.position(&seen) && l.position(&seen) < high.at {
			l.warm(low, high)
		}
	}
	if seen.value > l.best().value+l.leeway() {
		l.keep(seen)
	}
}

// samplesFor shares the scan among some pieces, by their widths.
func (l *line) samplesFor(pieces int) int {
	count := float64(l.stage.Rule.Scan)
	if l.mayHideRivals() {
		count *= 2
	}
	if pieces > 1 {
		count *= l.piece.Width() / (l.cuts[pieces].at - l.cuts[0].at)
	}
	return max(2, int(math.Ceil(count)))
}

// best returns the highest peak. Of equal ones it takes the smallest control, so that one without any
// effect is as near 0 as it can be.
func (l *line) best() point {
	if len(l.peaks) == 0 {
		return point{value: math.Inf(-1), controls: l.controls}
	}
	best := &l.peaks[0]
	for i := range l.peaks {
		p := &l.peaks[i]
		if p.value > best.value || p.value == best.value && math.Abs(l.position(p)) < math.Abs(l.position(best)) {
			best = p
		}
	}
	return *best
}

func (l *line) keep(p point) {
	if p.live() {
		l.peaks = append(l.peaks, p)
	}
}

// single takes a piece that is one point. The control follows the end that it presses on.
func (l *line) single(low, high cut) {
	p := l.tryEdge(low.at)
	if l.slope(&p) > 0 {
		l.bind(&p, high)
	} else {
		l.bind(&p, low)
	}
	l.keep(p)
}

// onGrid keeps the best of a grid over the whole range that lies in this piece, or at its ends.
func (l *line) onGrid(low, high cut) {
	whole := approx.Interval{Min: l.cuts[0].at, Max: l.cuts[len(l.cuts)-1].at}
	whole.Min = max(whole.Min, min(whole.Max, 0)-usualReach*l.natural)
	whole.Max = min(whole.Max, max(whole.Min, 0)+usualReach*l.natural)
	step := whole.Width() / float64(l.stage.Rule.Grid-1)
	best := l.tryEdge(whole.Clamp(low.at))
	for i := math.Floor((whole.Clamp(low.at)-whole.Min)/step) + 1; whole.Min+i*step < whole.Clamp(high.at); i++ {
		p := l.try(whole.Min + i*step)
		if p.value > best.value {
			best = p
		}
	}
	l.keep(best)
	l.keep(l.tryEdge(whole.Clamp(high.at)))
}
