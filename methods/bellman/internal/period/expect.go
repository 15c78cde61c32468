package period

import (
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A point is a choice of the continuous controls, with what it is worth.
type point struct {
	value    float64 // -Inf if the choice is not admissible
	controls [MaxControls]float64
	// gradient is that of the value, with any control that has been maximised over following its optimum.
	gradient [maxDirections]float64
	// lean is how each such control moves along the axis.
	lean [MaxControls]float64
}

func (p *point) live() bool { return p.value > math.Inf(-1) }

// ErrUnbounded is the error of a problem without a finite value.
var ErrUnbounded = errors.New("the values grow without bound")

// evaluate returns E[payoff + discount * next value] for the present choice.
func (w *Worker) evaluate() point {
	p := point{value: math.Inf(-1), controls: w.controls}
	if !w.sample() {
		return p
	}
	now, ok := w.expectedPayoff()
	if !ok || !w.land() {
		return p
	}
	w.reader.Read(w.landings)
	later := 0.0
	for lane, weight := range w.landings.Weight {
		if weight != 0 {
			later += weight * w.landings.Value[lane]
		}
	}
	if math.IsNaN(later) {
		w.explainNext()
		return p
	}
	if math.IsInf(now+later, 1) {
		w.overflow()
		return p
	}
	p.value = now + later
	if p.live() {
		for g := range w.directions() {
			p.gradient[g] = w.derivative(g)
		}
	}
	return p
}

func (w *Worker) overflow() {
	if !w.excused() {
		w.fault = fmt.Errorf("%w: the value is infinite at %s", ErrUnbounded, w.situation())
	}
}

// sample sets the lanes and their weights, and runs the formulas in them.
func (w *Worker) sample() bool {
	changed := !w.weighed || w.outcomes.controlled
	if changed {
		w.sound = w.weigh()
		w.weighed = true
	}
	if !w.sound {
		return false
	}
	lanes := &w.stage.Rule.full
	if w.split() {
		lanes = &w.splitter.lanes
	}
	if lanes != w.lanes || lanes == &w.splitter.lanes {
		w.load(lanes)
		changed = true
	}
	if changed || len(w.weights) == 0 {
		w.weights = sized(w.weights, lanes.count())
		for lane, outcome := range lanes.outcome {
			w.weights[lane] = w.chances.value[outcome] * lanes.share[lane]
		}
	}
	w.run(w.mainFrame)
	return true
}

func (w *Worker) load(l *lanes) {
	w.lanes = l
	l.load(w.mainFrame, w.variables)
	w.landings.resize(l.count())
}

// mean returns the expectation of an output, passing over the lanes that cannot occur.
func (w *Worker) mean(output int, lanes bool) float64 {
	if !lanes {
		return w.mainFrame.Scalar(output)
	}
	return weightedSum(w.weights, w.mainFrame.Lanes(output))
}

func weightedSum(weights, values []float64) float64 {
	sum := 0.0
	for lane, weight := range weights {
		if weight != 0 {
			sum += weight * values[lane]
		}
	}
	return sum
}

// firstNaN returns a lane with a weight in which values have a NaN, or -1.
func firstNaN(weights, values []float64) int {
	for lane, weight := range weights {
		if weight != 0 && math.IsNaN(values[lane]) {
			return lane
		}
	}
	return -1
}

func (w *Worker) expectedPayoff() (payoff float64, admissible bool) {
	payoff = w.mean(w.payoff.value, w.payoff.lanes)
	if math.IsNaN(payoff) {
		w.undefined(w.payoff.Formula, w.lanes, max(0, firstNaN(w.weights, w.mainFrame.Lanes(w.payoff.value))))
	}
	return payoff, payoff > math.Inf(-1)
}

// land fills in the next states. It reports whether they are states at all.
func (w *Worker) land() bool {
	l := w.landings
	discounts := w.mainFrame.Lanes(w.discount.value)
	for lane, weight := range w.weights {
		l.Weight[lane] = 0
		if weight == 0 {
			continue
		}
		if !(discounts[lane] >= 0) {
			w.badDiscount(discounts[lane], lane)
			return false
		}
		l.Weight[lane] = weight * discounts[lane]
	}
	for i := range w.next {
		l.At[i] = w.mainFrame.Lanes(w.next[i].value)
	}
	return w.stage.isLast() || w.landDiscrete()
}

func (w *Worker) badDiscount(discount float64, lane int) {
	if math.IsNaN(discount) {
		w.undefined(w.discount.Formula, w.lanes, lane)
		return
	}
	w.blame(w.discount.Key, "the discount is negative, %g,", discount)
}

func (w *Worker) landDiscrete() bool {
	l := w.landings
	for lane, outcome := range w.lanes.outcome {
		l.State[lane] = w.outcomes.landing[outcome]
	}
	for i := range w.landing {
		if w.Discrete[i].Transition != nil {
			continue
		}
		next := w.mainFrame.Lanes(w.landing[i].value)
		found, position := math.NaN(), 0
		for lane, weight := range l.Weight {
			if weight == 0 {
				continue
			}
			if next[lane] != found {
				found = next[lane]
				position = w.finders[i].Find(found)
			}
			if position < 0 {
				w.missed(w.landing[i].Formula, found, lane)
				return false
			}
			l.State[lane] += position * w.strides[i]
		}
	}
	return true
}

func (w *Worker) missed(f system.Formula, next float64, lane int) {
	if math.IsNaN(next) {
		w.undefined(f, w.lanes, lane)
		return
	}
	w.blame(f.Key, "it gives %.10g, which is not one of the state's values,", next)
}

// explainNext finds the formula that made next period's value NaN.
func (w *Worker) explainNext() {
	weights := w.landings.Weight
	for _, move := range w.moves {
		lane := firstNaN(weights, w.mainFrame.Lanes(move.value))
		if lane >= 0 {
			w.undefined(move.Formula, w.lanes, lane)
			return
		}
	}
	lane := firstNaN(weights, w.landings.Value)
	if !w.stage.isLast() || lane < 0 {
		return
	}
	// The terminal value may be undefined outside the ranges.
	next := map[formula.Node]float64{}
	for i, state := range w.Continuous {
		x := w.mainFrame.Lanes(w.moves[i].value)[lane]
		if x < state.Range.Min || x > state.Range.Max {
			return
		}
		next[state.Variable] = x
	}
	for i, state := range w.Discrete {
		next[state.Variable] = w.mainFrame.Lanes(w.landing[i].value)[lane]
	}
	w.explain(w.System.Terminal, func(variable formula.Node) float64 { return next[variable] })
}

// derivative returns that of the last evaluation, in one direction.
func (w *Worker) derivative(g int) float64 {
	l := w.landings
	sum := 0.0
	if w.payoff.slope[g] != absent {
		sum = w.mean(w.payoff.slope[g], w.payoff.lanes)
	}
	for i := range w.next {
		if w.next[i].slope[g] == absent {
			continue
		}
		moves := w.mainFrame.Lanes(w.next[i].slope[g])
		for lane, weight := range l.Weight {
			if weight != 0 && moves[lane] != 0 {
				sum += weight * l.Slope[i][lane] * moves[lane]
			}
		}
	}
	if w.discount.slope[g] != absent {
		changes := w.mainFrame.Lanes(w.discount.slope[g])
		for lane, weight := range l.Weight {
			if weight != 0 {
				sum += w.weights[lane] * changes[lane] * l.Value[lane]
			}
		}
	}
	if w.chances.slope[g] != nil || w.hasImpulses() {
		sum += w.reweighting(g)
	}
	return sum
}

// reweighting is the part of a derivative that comes from the weights of the lanes.
func (w *Worker) reweighting(g int) float64 {
	payoffs := w.mainFrame.Lanes(w.payoff.value)
	discounts := w.mainFrame.Lanes(w.discount.value)
	sum := 0.0
	for lane, weight := range w.weights {
		if weight == 0 {
			continue
		}
		worth := payoffs[lane]
		if w.landings.Weight[lane] != 0 {
			worth += discounts[lane] * w.landings.Value[lane]
		}
		sum += w.weightSlope(g, lane) * worth
	}
	return sum
}

func (w *Worker) weightSlope(g, lane int) float64 {
	outcome := w.lanes.outcome[lane]
	slope := 0.0
	if w.chances.slope[g] != nil {
		slope = w.chances.slope[g][outcome] * w.lanes.share[lane]
	}
	if w.hasImpulses() {
		slope += w.chances.value[outcome] * w.splitter.impulse(g, lane)
	}
	return slope
}
