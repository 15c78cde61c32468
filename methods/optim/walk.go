package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/spot"
)

// noise is how far rounding in a long calculation can move a value.
func noise(value float64) float64 {
	const share = 1e-13
	if math.IsInf(value, 0) {
		return 0
	}
	return share * math.Abs(value)
}

// A terrain is a programme that is explored along lines, trusting neither its smoothness
// nor its gradient.
type terrain struct {
	Program
	spans []float64
}

// A stop is what ended a walk.
type stop int

const (
	blocked      stop = iota // by a bound or a constraint
	turned                   // the slope did, at a peak or a kink
	cliff                    // the value jumps down
	contradicted             // the value falls, though the slope says that it rises
)

// A leg is a finished walk.
type leg struct {
	end, beyond boxPoint // beyond is the nearest point tried past the end
	stop        stop
}

// slopeAlong is grad·direction, in which an infinite slope counts only if its variable moves.
func slopeAlong(grad, direction []float64) (slope float64) {
	for j, d := range direction {
		if d != 0 {
			slope += d * grad[j]
		}
	}
	return slope
}

func (t terrain) at(x []float64) boxPoint {
	at := boxPoint{x: x, grad: make([]float64, len(x))}
	at.value = t.evaluate(x, at.grad)
	return at
}

// along returns the point some way along a direction. One that reaches a bound is exactly on it.
func (t terrain) along(x, direction []float64, length float64) boxPoint {
	x = slices.Clone(x)
	for j, d := range direction {
		if length >= t.toBound(x, j, d) {
			x[j] = math.Copysign(math.Inf(1), d)
		} else {
			x[j] += length * d
		}
	}
	project(x, t.Lower, t.Upper)
	return t.at(x)
}

// toBound returns the length after which a variable that moves at this rate meets a bound.
func (t terrain) toBound(x []float64, j int, rate float64) float64 {
	switch {
	case rate > 0:
		return (t.Upper[j] - x[j]) / rate
	case rate < 0:
		return (t.Lower[j] - x[j]) / rate
	}
	return math.Inf(1)
}

// room returns how far x can move along a direction.
func (t terrain) room(x, direction []float64) float64 {
	const parallel = 1e-12 // smaller rates of approach are rounding
	room := math.Inf(1)
	for j, d := range direction {
		room = min(room, t.toBound(x, j, d))
	}
	for _, c := range t.Constraints {
		var rate, size float64
		for j, d := range direction {
			rate += c.Row[j] * d
			size += math.Abs(c.Row[j]) * t.spans[j]
		}
		if c.Equality && math.Abs(rate) > parallel*size {
			return 0
		}
		if rate > parallel*size {
			room = min(room, max(0, c.Bound-floats.Dot(c.Row, x))/rate)
		}
	}
	return room
}

// resolution returns the least length along a direction that is worth telling from zero.
func (t terrain) resolution(x, direction []float64) float64 {
	const nearZero = 1e-8 // of the span
	least := math.Inf(1)
	for j, d := range direction {
		if d != 0 {
			least = min(least, epsilon*max(math.Abs(x[j]), nearZero*t.spans[j])/math.Abs(d))
		}
	}
	return least
}

// A walker holds the bracket of a walk.
type walker struct {
	terrain
	from      boxPoint
	direction []float64
	leg
	best boxPoint
}

// try returns the slope after some length, or minus infinity if the value has fallen in spite of it.
func (w *walker) try(length float64) float64 {
	trial := w.along(w.from.x, w.direction, length)
	slope := slopeAlong(trial.grad, w.direction)
	fell := !(trial.value >= w.best.value-noise(w.best.value)) || math.IsNaN(slope)
	if trial.value > w.best.value && !fell {
		w.best = trial
	}
	if slope >= 0 && !fell {
		w.end = trial
	}
	if slope > 0 && !fell {
		return slope
	}
	w.beyond = trial
	if slope < 0 || !fell {
		return slope
	}
	return math.Inf(-1)
}

// walk goes uphill along a direction, whose entries are at most the spans, to the first peak,
// jump or limit. Its steps start at rounding level, so it needs no scale.
func (t terrain) walk(from boxPoint, direction []float64) (leg, error) {
	room := t.room(from.x, direction)
	resolution := t.resolution(from.x, direction)
	w := walker{terrain: t, from: from, direction: direction, leg: leg{end: from}, best: from}
	low := sample{0, slopeAlong(from.grad, direction)}
	for length := 4 * resolution; low.x < room && low.y > 0; length *= stepGrowth {
		if length > unbounded {
			return leg{}, ErrUnbounded
		}
		high := sample{x: min(length, room)}
		high.y = w.try(high.x)
		if high.y > 0 {
			low = high
			continue
		}
		if _, err := narrow(w.try, low, high, resolution); err != nil {
			return leg{}, err
		}
		w.stop = w.diagnose(room)
		break
	}
	if w.best.value > w.end.value+noise(w.end.value) {
		w.end = w.best
	}
	return w.leg, nil
}

// diagnose says what lies between the end of a walk and the point beyond it.
func (w *walker) diagnose(room float64) stop {
	if slopeAlong(w.beyond.grad, w.direction) > 0 {
		line := spot.Curve(func(length float64) (float64, float64) {
			at := w.along(w.from.x, w.direction, length)
			return at.value, slopeAlong(at.grad, w.direction)
		})
		if wrong := line.Slope(0, min(room, 1)); wrong != nil && wrong.Claimed > 0 && wrong.Numerical <= 0 {
			return contradicted
		}
	}
	// Across a kink, the slope beyond it explains the fall.
	explained := noise(w.end.value)
	for j, slope := range w.beyond.grad {
		if gap := w.beyond.x[j] - w.end.x[j]; gap != 0 {
			explained += 8 * math.Abs(slope) * (math.Abs(gap) + epsilon*math.Abs(w.end.x[j]))
		}
	}
	if w.end.value-w.beyond.value <= explained {
		return turned
	}
	return cliff
}
