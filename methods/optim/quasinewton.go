package optim

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// QuasiNewton is the projected BFGS method with a Wolfe line search.
// It assumes a smooth function: at a kink it may stop nearby, not on it.
type QuasiNewton struct {
	// Tolerance ends the search when a step changes the value by less than this share
	// of it. Where that proves little, since there are several variables or the value is
	// mostly a constant, the step must also be shorter than this share of the box.
	// Zero means 1e-8.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 200.
	MaxIterations int
}

// Maximize climbs from start, which is first moved into the box.
func (q QuasiNewton) Maximize(p Box, start []float64) (BoxResult, error) {
	if err := p.check(len(start)); err != nil {
		return BoxResult{}, err
	}
	const defaultTolerance = 1e-8 // about the root of epsilon
	a := newAscent(p, start, cmp.Or(q.Tolerance, defaultTolerance))
	var stalls rescuer
	for range cmp.Or(q.MaxIterations, defaultBoxIterations) {
		if a.at.hasNaN() {
			return BoxResult{}, ErrNaN
		}
		switch a.iterate() {
		case arrived:
			return BoxResult{a.at.x, a.at.value, true}, nil
		case climbing:
			continue
		}
		best, verdict, err := stalls.rescue(context.Background(), p.program(), a.at.x)
		if err != nil {
			return BoxResult{}, err
		}
		if verdict != moved {
			return BoxResult{a.at.x, a.at.value, verdict == atMaximum}, nil
		}
		a.restart(best)
	}
	return BoxResult{a.at.x, a.at.value, false}, nil
}

// An ascent is the state of the quasi-Newton method.
type ascent struct {
	Box
	tolerance  float64
	origin, at boxPoint
	curvature  bfgs // in units of the spans

	spans                 []float64
	units                 []float64 // the spans, or zero for a variable that a bound holds
	direction, step, turn []float64
}

func newAscent(p Box, start []float64, tolerance float64) ascent {
	n := len(start)
	scratch := make([]float64, 5*n)
	a := ascent{
		Box: p, tolerance: tolerance,
		spans: scratch[:n], units: scratch[n : 2*n],
		direction: scratch[2*n : 3*n], step: scratch[3*n : 4*n], turn: scratch[4*n:],
	}
	a.restart(p.evaluate(slices.Clone(start)))
	return a
}

func (a *ascent) restart(at boxPoint) {
	a.origin, a.at = at, at
	a.curvature.reset()
	a.Box.spans(a.spans, at.x)
}

// iterate takes one step, and says what it came to.
func (a *ascent) iterate() progress {
	if !a.aim() {
		return arrived
	}
	from := a.at
	a.at = a.search(from, a.direction)
	gain := a.at.value - from.value
	small := !(gain > a.tolerance*math.Abs(a.at.value))
	if small && gain > 0 && a.valueIsAYardstick() {
		return arrived
	}
	short := true
	for i, unit := range a.units {
		a.step[i], a.turn[i] = 0, 0
		if unit > 0 {
			distance := a.at.x[i] - from.x[i]
			a.step[i] = distance / unit
			a.turn[i] = (from.grad[i] - a.at.grad[i]) * unit
			short = short && math.Abs(distance) <= a.tolerance*a.spans[i]
		}
	}
	if small && short {
		return stalled
	}
	a.curvature.update(a.step, a.turn)
	return climbing
}

// aim sets the direction, and reports whether any variable is free to follow it.
func (a *ascent) aim() (free bool) {
	several := len(a.units) > 1
	for i := range a.units {
		// A change in the bounds that hold makes the curvature stale.
		held := a.holds(a.at, i)
		if held != (a.units[i] == 0) {
			a.curvature.reset()
		}
		a.units[i], a.step[i] = 0, 0
		if held {
			continue
		}
		free = true
		a.units[i] = 1 // a lone variable needs no unit
		if several {
			a.units[i] = a.spans[i]
		}
		a.step[i] = a.at.grad[i] * a.units[i]
	}
	a.curvature.apply(a.direction, a.step)
	if several && len(a.curvature.steps) == 0 {
		const firstStep = 0.1 // of the spans
		floats.Scale(firstStep/floats.Norm(a.direction, math.Inf(1)), a.direction)
	}
	floats.Mul(a.direction, a.units)
	return free
}

// valueIsAYardstick reports whether a gain that is small beside the value shows a maximum. That
// takes one variable, and a value not far above the change that the curvature makes in it.
func (a *ascent) valueIsAYardstick() bool {
	const mostlyConstant = 1e3
	if len(a.at.x) > 1 {
		return false
	}
	start, x := a.origin.x[0], a.at.x[0]
	curvature := (a.origin.grad[0] - a.at.grad[0]) / (x - start)
	// The curvature may be far less beyond a bound's distance, or the variable's own size.
	room := min(start-a.Lower[0], a.Upper[0]-start, max(math.Abs(start), math.Abs(x)))
	return math.Abs(a.at.value) <= mostlyConstant*curvature*room*room
}

func (p Box) evaluate(x []float64) boxPoint {
	at := boxPoint{x: x, grad: make([]float64, len(x))}
	p.update(&at)
	return at
}

// search doubles and bisects the step until it meets the weak Wolfe conditions:
// the value has risen enough, and the slope has fallen by a tenth. Failing that
// it returns the longest step that rose, or from itself.
func (a *ascent) search(from boxPoint, direction []float64) boxPoint {
	const (
		tries     = 100
		enough    = 1e-4 // of the rise that the gradient promises
		flattened = 0.9
	)
	best := from
	if !finite(direction...) {
		return best
	}
	short, long := 0.0, math.Inf(1)
	length := 1.0
	for range tries {
		trial := a.evaluate(floats.AddScaledTo(make([]float64, len(direction)), from.x, length, direction))
		if slices.Equal(trial.x, best.x) {
			break
		}
		floats.SubTo(a.step, trial.x, from.x)
		promised := floats.Dot(from.grad, a.step)
		remaining := floats.Dot(trial.grad, a.step)
		rose := trial.value > from.value+max(0, enough*promised)
		if rounding := 4 * epsilon * math.Abs(from.value); len(direction) > 1 && promised < rounding {
			// The values cannot show so small a rise, but the slopes can.
			rose = trial.value >= from.value-rounding && promised+remaining > 0
		}
		if rose {
			best, short = trial, length
		} else {
			long = length
		}
		if rose && remaining <= flattened*promised {
			break
		}
		length = min(2*length, (short+long)/2)
	}
	return best
}
