package egm

import (
	"fmt"
	"math"
	"slices"
)

// A sample is the payoff at a feasible point.
type sample struct {
	x, s float64
	f    payoff
}

// probe checks the method's assumptions at points across a cell, and looks for a closed form of its payoff.
func (m *machine) probe(c *cell) error {
	var samples []sample
	bottom := max(m.span.Min, c.edge)
	for _, share := range []float64{0.02, 0.3, 1, 3} {
		x := bottom + share*m.span.Width()
		low, high := m.bounds(c, x)
		if !(low <= high) {
			return refuse("no choice is feasible at %s, though one is with less", m.describe(c, x))
		}
		for _, s := range within(low, high, m.size) {
			f := m.payoffAt(c, x, s)
			if f.level > math.Inf(-1) {
				samples = append(samples, sample{x, s, f})
			}
		}
	}
	if len(samples) == 0 {
		return refuse("it finds no choice with a finite payoff near %s", m.describe(c, bottom))
	}
	for _, p := range samples {
		err := m.checkMoves(c, p)
		if err == nil {
			err = m.checkPayoff(c, p)
		}
		if err != nil {
			return err
		}
	}
	c.power = fitPower(samples)
	if c.power != nil {
		c.limits = slices.DeleteFunc(c.limits, func(l limit) bool { return c.power.implies(l, m.size) })
	}
	return nil
}

func (m *model) describe(c *cell, x float64) string {
	where := m.Describe(c.time, c.state, []float64{m.sign*x + 0})
	values := make([]float64, len(m.Choices))
	m.ChoiceValues(values, c.alternative)
	for i, choice := range m.Choices {
		where += fmt.Sprintf(", %s = %g", choice.Name, values[i])
	}
	return where
}

func (m *machine) checkPayoff(c *cell, p sample) error {
	state, control := m.Continuous[0].Name, m.Controls[0].Name
	switch {
	case !(p.f.ss < 0):
		return refuse("the payoff is not strictly concave in %s at %s", control, m.describe(c, p.x))
	case !(p.f.x > 0):
		return refuse("the payoff does not rise or fall steadily with %s: see %s", state, m.describe(c, p.x))
	case !(p.f.xs > 0):
		return refuse("the saving need not rise with wealth at %s, so it does not tell %s", m.describe(c, p.x), state)
	}
	return nil
}

func (m *machine) checkMoves(c *cell, p sample) error {
	for i := range c.outcomes {
		o := &c.outcomes[i]
		if o.probability == 0 {
			continue
		}
		for j, key := range m.doubtKeys {
			m.setOutcome(m.doubts.frame, o.number)
			frame := m.doubts.run(m.model, c, p.x, p.s)
			if !agree(frame.Scalar(2*j), frame.Scalar(2*j+1), m.size) {
				const why = "no one post-decision state carries %s and %s into %s"
				return refuse(why, m.Continuous[0].Name, m.Controls[0].Name, key)
			}
		}
		if o.weight > 0 && !(m.next(c, o, p.s).slope >= 0) {
			return refuse("under some shock, saving more leads to less wealth from %s", m.describe(c, p.x))
		}
	}
	return nil
}
