package lq

import (
	"context"
	"fmt"
	"math"
)

// widths are tried in turn. The last has about 250 digits, near the range of a float64.
var widths = []int{2, 3, 5, 9, 16}

const (
	// digitsPerWidth is for messages.
	digitsPerWidth = 16
	// wideWork bounds the doubling at each width, in steps times (states × width)³,
	// which is about what a step costs. It comes to a few seconds at most.
	wideWork = 4e8
	// doubtfulWork is for a cost that can be negative, which more likely has no minimum.
	doubtfulWork = wideWork / 10
	// assuredSteps are allowed at the first width, whatever the size. They span 1e12 periods.
	assuredSteps = 40
	// leastSteps is the fewest steps of doubling that are worth starting.
	leastSteps = 8
	// maxCorrections bounds Newton's steps. From one right digit, this many give all.
	maxCorrections = 6
	// raise multiplies a first guess that is too low to have a best control, as it can
	// be if R is indefinite. It is tried maxRaises times.
	raise     = 1 << 16
	maxRaises = 4
)

// rescue goes on from the verdict on a method's last iterate, by ever dearer means.
func (r *run) rescue(ctx context.Context, own verdict) verdict {
	before := r.steps
	v := r.correct(ctx, own)
	means := "Newton's method"
	if !r.accepts(v) {
		v = r.double(ctx, 1, maxSquarings(1))
		means = "doubling"
	}
	if !r.accepts(v) {
		v = r.widen(ctx)
		means = fmt.Sprintf("doubling with up to %d digits", digitsPerWidth*v.x.width)
	}
	r.note = fmt.Sprintf("%s took over after step %d", means, before)
	return v
}

// widen solves the problem afresh at one width after another.
func (r *run) widen(ctx context.Context) verdict {
	work := wideWork
	if !r.convex() {
		work = doubtfulWork
	}
	for _, width := range widths {
		steps := affordableSteps(work, max(r.states(), r.controls()), width)
		if steps < leastSteps {
			break
		}
		v := r.double(ctx, width, steps)
		if r.accepts(v) {
			return v
		}
	}
	return verdict{}
}

// affordableSteps returns the steps that may be taken with matrices of this order and width.
func affordableSteps(work float64, order, width int) int {
	steps := int(work / math.Pow(float64(order*width), 3))
	if width == widths[0] {
		steps = max(steps, assuredSteps)
	}
	return min(steps, maxSquarings(width))
}

// double solves the problem by doubling at one width, and corrects the answer. The
// verdict is empty if it finds none within these steps.
func (r *run) double(ctx context.Context, width, steps int) verdict {
	s := r.at(width)
	start := s.firstGuess(modestExcess)
	span, err := s.onePeriod(start)
	for raises := 0; err != nil && raises < maxRaises; raises++ {
		start = plus(start, raise, start)
		span, err = s.onePeriod(start)
	}
	if err != nil {
		return verdict{}
	}
	for range min(steps, r.limit-r.steps) {
		if ctx.Err() != nil || !span.double() {
			break
		}
		r.steps++
		// The end of the span has ceased to matter, however slowly X was changing.
		if size(span.loop) <= precision(width) {
			v, _ := verify(ctx, r.model, r.floor, span.value())
			return r.correct(ctx, v)
		}
	}
	return verdict{}
}

// correct takes the steps that the verdicts propose, for as long as they shrink.
func (r *run) correct(ctx context.Context, v verdict) verdict {
	for range maxCorrections {
		if r.accepts(v) || !v.stepped || r.steps >= r.limit {
			break
		}
		r.steps++
		next, _ := verify(ctx, r.model, r.floor, v.newX.withWidth(v.x.width))
		if !r.accepts(next) && !(next.distance < v.distance/2) {
			break
		}
		v = next
	}
	return v
}
