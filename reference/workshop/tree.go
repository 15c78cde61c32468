package workshop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// These models are short enough to solve each later period afresh at every point that is asked for.

// A worth is the value of some wealth, and its slope.
type worth struct{ value, slope float64 }

// bestMeal maximises ln c + future(most - c) for c up to most. The future need not be concave:
// each fall of the slope through 0 between the ends of a piece is a candidate, as is the bound.
func bestMeal(most float64, pieces int, future func(saved float64) worth) (c, value float64) {
	slope := func(c float64) float64 { return 1/c - future(most-c).slope }
	c = most
	value = math.Log(most) + future(0).value
	ends := floats.Span(make([]float64, pieces+1), 0, most)
	for i := range pieces {
		if (i > 0 && slope(ends[i]) <= 0) || slope(ends[i+1]) > 0 {
			continue
		}
		peak := calculus.Root(slope, ends[i], ends[i+1])
		height := math.Log(peak) + future(most-peak).value
		if height > value {
			c, value = peak, height
		}
	}
	return c, value
}

// A shift is one alternative of part-time.
type shift struct{ hours, c, probability float64 }

func partTime() Table {
	out := table.New("t,m,hours,c,probability,value")
	for _, t := range []int{0, 1} {
		for _, m := range []float64{0.5, 1.5, 4, 10} {
			shifts, w := partTimeAt(t, m)
			for _, s := range shifts {
				table.Append(&out, float64(t), m, s.hours, s.c, s.probability, w.value)
			}
		}
	}
	return out
}

func partTimeAt(t int, m float64) ([3]shift, worth) {
	const beta, gross, wage, transfer, disutility, taste, last = 0.95, 1.03, 2, 0.3, 0.7, 0.15, 2
	const pieces = 20 // ten times as many find no other peak
	shifts := [3]shift{{hours: 0}, {hours: 0.5}, {hours: 1}}
	var scores [3]float64
	for i, s := range shifts {
		c, value := m, math.Log(m)
		if t < last {
			c, value = bestMeal(m, pieces, func(saved float64) worth {
				_, next := partTimeAt(t+1, gross*saved+transfer+wage*s.hours)
				return worth{beta * next.value, beta * gross * next.slope}
			})
		}
		shifts[i].c = c
		scores[i] = (value - disutility*s.hours*s.hours) / taste
	}
	total := floats.LogSumExp(scores[:])
	w := worth{value: taste * total}
	for i := range shifts {
		shifts[i].probability = math.Exp(scores[i] - total)
		w.slope += shifts[i].probability / shifts[i].c
	}
	return shifts, w
}

func marginCall() Table {
	out := table.New("t,w,c,value")
	for t := range 3 {
		for _, w := range []float64{1.2, 1.6, 2.5, 4, 8} {
			c, value := marginCallAt(t, w)
			table.Append(&out, float64(t), w, c, value)
		}
	}
	return out
}

// marginCallAt turns the constraint into the least saving that survives the worst outcome.
// Each floor leaves the next period something to consume, and the problem is concave.
func marginCallAt(t int, w float64) (c, value float64) {
	const beta, pay, low, high, bill = 0.9, 1, 0.95, 1.2, 0.3
	least := [...]float64{1.4, 1.6, 1.5}
	outcomes := [...]struct{ gross, bill, probability float64 }{
		{low, 0, 0.4 * 0.9}, {low, bill, 0.4 * 0.1}, {high, 0, 0.6 * 0.9}, {high, bill, 0.6 * 0.1},
	}
	required := (least[t] - pay + bill) / low
	if t == len(least)-1 {
		return w - required, math.Log(w - required)
	}
	return bestMeal(w-required, 1, func(extra float64) worth {
		var future worth
		for _, o := range outcomes {
			c, value := marginCallAt(t+1, o.gross*(required+extra)+pay-o.bill)
			future.value += beta * o.probability * value
			future.slope += beta * o.probability * o.gross / c
		}
		return future
	})
}
