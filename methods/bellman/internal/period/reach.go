package period

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
)

// Explore visits next states that some feasible choice can lead to from a state, best or not: those
// of the ends and the middle of each control's range, under the ends and the middle of each shock's.
// What it passes is valid only during the call.
func (w *Worker) Explore(state int, at []float64, visit func(state int, at []float64)) {
	w.enter(state, at)
	w.vouched = false
	w.load(&w.extremes)
	for alternative := range w.Alternatives {
		w.choose(alternative)
		if w.available() {
			w.exploreControl(0, visit)
		}
	}
	w.lanes = nil
}

func (w *Worker) exploreControl(k int, visit func(int, []float64)) {
	// Past this many controls, only the ends are tried.
	const mostThorough = 3
	if k == len(w.Controls) {
		w.exploreShocks(visit)
		return
	}
	l := &w.lines[k]
	if !l.divide() {
		return
	}
	for low, high := range l.pieces {
		piece := approx.Interval{Min: low.at, Max: high.at}
		inner := l.inner(piece)
		points := []float64{inner.Min, inner.Max}
		if len(w.Controls) <= mostThorough {
			points = append(points, piece.Min, piece.Max, inner.Clamp(0), (piece.Min+piece.Max)/2)
		}
		for _, u := range points {
			w.controls[k] = u
			w.exploreControl(k+1, visit)
		}
	}
}

func (w *Worker) exploreShocks(visit func(int, []float64)) {
	w.run(w.mainFrame)
	payoffs := w.mainFrame.Lanes(w.payoff.value)
	discounts := w.mainFrame.Lanes(w.discount.value)
	next := sized(w.arrival.At, len(w.moves))
	w.arrival.At = next
	for lane, outcome := range w.extremes.outcome {
		if !w.possible(outcome) || !(payoffs[lane] > math.Inf(-1)) || discounts[lane] == 0 {
			continue
		}
		for i := range next {
			next[i] = w.mainFrame.Lanes(w.moves[i].value)[lane]
		}
		state, found := w.discreteLanding(lane)
		if found && !floats.HasNaN(next) {
			visit(state, next)
		}
	}
}

func (w *Worker) discreteLanding(lane int) (state int, found bool) {
	for i := range w.landing {
		position := w.finders[i].Find(w.mainFrame.Lanes(w.landing[i].value)[lane])
		if position < 0 {
			return 0, false
		}
		state += position * w.strides[i]
	}
	return state, true
}
