package trial

import (
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman"
)

// jittered returns a model whose payoff, discount and ranges differ in their last bits, in a way of its own for each
// draw. The draw 0 is the model itself.
func jittered(m bellman.Model, draw int) bellman.Model {
	if draw == 0 {
		return m
	}
	const twoUnits = 0x1p-51 // in the last place of 1
	share := float64(draw) * twoUnits
	// A discount shrinks, since one of 1 must not grow.
	for _, formula := range []*string{&m.Maximize, &m.Minimize, &m.Discount, &m.Rate} {
		if *formula != "" {
			*formula = fmt.Sprintf("(%s) * %v", *formula, 1-share)
		}
	}
	m.States = slices.Clone(m.States)
	for i, state := range m.States {
		// Without points of its own, a state's rows would move with its range.
		if len(state.Range) == 2 && state.At.List != nil && draw%2 == 1 {
			m.States[i].Range = []string{state.Range[0], fmt.Sprintf("(%s) + abs(%[1]s) * %v", state.Range[1], share)}
		}
	}
	return m
}
