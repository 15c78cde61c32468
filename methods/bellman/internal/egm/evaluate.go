package egm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// An arrival is how next period's value at a landing's node follows from W, with the policy held.
type arrival struct {
	w []float64
	blend
}

// evaluate finds W for the policy of an infinite horizon that has one alternative. With the slopes known, that
// is a linear fixed point, whose steps need no formula.
func (s *solver) evaluate(st *stage) error {
	const tolerance = 1e-12
	arrivals := make([][]arrival, len(st.landings))
	for k, l := range st.landings {
		for _, next := range l.next {
			x := max(next.level, st.edges[l.state])
			b, _ := st.menus[l.state][0].at(x)
			saving := b.choose(s.machine, x).s
			a := arrival{b.w, b.blendAt(saving)}
			a.rest += s.payoffAt(b.cell, x, saving).level
			arrivals[k] = append(arrivals[k], a)
		}
	}
	w := st.part(partW)
	before := make([]float64, len(w))
	weights := make([]float64, len(w))
	for i, w1 := range st.part(partW1) {
		weights[i] = 1 / (math.Abs(w1) * st.part(partScale)[i])
	}
	mixer := newMixer(len(w), 1)
	for range mostSweeps {
		if s.ctx.Err() != nil {
			return s.ctx.Err()
		}
		copy(before, w)
		st.follow(arrivals)
		change := 0.0
		for i := range w {
			moved := math.Abs(w[i]-before[i]) / (math.Abs(w[i]) + 1/weights[i])
			if moved > change {
				change = moved
			}
		}
		if floats.HasNaN(w) {
			break
		}
		if change <= tolerance {
			st.valued = true
			return nil
		}
		mixer.mix(w, before, weights)
	}
	return fmt.Errorf("%w under the policy that solves the first-order condition", period.ErrUnbounded)
}

// follow takes W one period back.
func (st *stage) follow(arrivals [][]arrival) {
	for k, l := range st.landings {
		for i, a := range arrivals[k] {
			l.v[i] = a.w[a.near] + a.rest
			if a.share != 0 {
				l.v[i] += a.share * (a.w[a.far] - a.w[a.near])
			}
		}
	}
	for _, c := range st.cells {
		c.expectValue()
	}
}
