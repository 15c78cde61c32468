package flow

import (
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/paths"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A chooser makes a solution's choices for a simulation.
type chooser struct {
	*Problem
	policy *hjb.Policy
}

// NewChooser returns one for a thread.
func (a *Answer) NewChooser() paths.Chooser { return chooser{a.Problem, a.NewPolicy()} }

func (c chooser) Choose(_ int, states []float64, near *paths.Choice) (paths.Choice, error) {
	var guess []float64
	if near != nil && len(near.Options) > 0 {
		guess = near.Options[0].Controls
	}
	choice, value, ok := c.policy.At(c.StateOf(states), guess)
	if !ok {
		return paths.Choice{}, nil
	}
	option := paths.Option{Controls: slices.Clone(choice.Controls), Probability: 1}
	for _, i := range c.choices {
		values := c.System.Controls[i].Values
		option.Alternative = option.Alternative*len(values) + slices.Index(values, choice.Controls[i])
	}
	rivalled := number.Finite(choice.Lead) && len(c.choices) == 0
	return paths.Choice{Options: []paths.Option{option}, Value: value, Rugged: rivalled}, nil
}
