package period

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// An Arrival is a next state that a decision leads to. With the decision held, its value changes by
//
//	the sum of Weight * (the change of next period's value there)
//
// and its slope by the sum of Tilt times the same, plus Stretch times the change of that value's gradient.
type Arrival struct {
	State   int
	At      []float64
	Weight  float64
	Tilt    float64
	Stretch []float64

	// Value and Slope are next period's, as the decision saw them.
	Value float64
	Slope []float64
}

// Arrivals visits those of a decision. What it passes is valid only during the call.
func (w *Worker) Arrivals(state int, at []float64, d *Decision, visit func(*Arrival)) {
	if !d.Live() || w.stage.isLast() {
		return
	}
	w.enter(state, at)
	w.vouched = false
	taste := w.System.Taste
	for alternative := range w.Alternatives {
		if taste == 0 && alternative != d.Alternative {
			continue
		}
		var controls, lean []float64
		if d.Plan != nil {
			controls, lean = w.planOf(d.Plan, alternative)
		}
		p, ok := w.replay(alternative, controls)
		if !ok {
			continue
		}
		// The logit probability, and its derivative along the axis.
		share, shift := 1.0, 0.0
		if taste > 0 {
			slope := p.gradient[alongAxis] + floats.Dot(lean, p.gradient[1:w.directions()])
			share = math.Exp((p.value - d.Value) / taste)
			shift = share * (slope - d.Slope) / taste
		}
		w.visitLanes(share, shift, lean, visit)
	}
}

// OptionArrivals visits those of one option, with their weights alone.
func (w *Worker) OptionArrivals(state int, at []float64, o Option, visit func(*Arrival)) {
	if w.stage.isLast() {
		return
	}
	w.enter(state, at)
	w.vouched = false
	_, ok := w.replay(o.Alternative, o.Controls)
	if ok {
		w.visitLanes(1, 0, nil, visit)
	}
}

// replay evaluates a choice again, so that its lanes can be read.
func (w *Worker) replay(alternative int, controls []float64) (p point, admissible bool) {
	w.choose(alternative)
	if floats.HasNaN(controls) || !w.available() {
		return p, false
	}
	copy(w.controls[:], controls)
	p = w.evaluate()
	return p, p.live()
}

func (w *Worker) visitLanes(share, shift float64, lean []float64, visit func(*Arrival)) {
	// How fast each direction moves, as the state does.
	var rates [maxDirections]float64
	rates[alongAxis] = 1
	copy(rates[1:], lean)
	along := func(o *output, lane int) float64 {
		sum := 0.0
		for g := range w.directions() {
			if o.slope[g] != absent && rates[g] != 0 {
				sum += rates[g] * w.mainFrame.Lanes(o.slope[g])[lane]
			}
		}
		return sum
	}
	l := w.landings
	a := &w.arrival
	a.At = sized(a.At, len(l.At))
	a.Stretch = sized(a.Stretch, len(l.At))
	a.Slope = sized(a.Slope, len(l.At))
	for lane, weight := range l.Weight {
		if weight == 0 || share == 0 {
			continue
		}
		a.State = l.State[lane]
		a.Weight = share * weight
		a.Value = l.Value[lane]
		for i := range a.At {
			a.At[i] = l.At[i][lane]
			a.Slope[i] = l.Slope[i][lane]
		}
		if w.Axis != NoAxis {
			reweighting := 0.0
			for g := range w.directions() {
				reweighting += rates[g] * w.weightSlope(g, lane)
			}
			discount := weight / w.weights[lane]
			a.Tilt = shift*weight + share*(reweighting*discount+w.weights[lane]*along(&w.discount, lane))
			for i := range a.Stretch {
				a.Stretch[i] = a.Weight * along(&w.next[i], lane)
			}
		}
		visit(a)
	}
}
