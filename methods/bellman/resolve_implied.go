package bellman

import (
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// implyLimits states the limits that a model has only through its formulas. A policy may not lead to a state where
// one is undefined, so k^alpha in output keeps next(k) at 0 or above. A polynomial that is fitted where k is
// positive would never learn that.
func (r *resolver) implyLimits() error {
	g, s := r.graph, r.system
	// A constraint would also hold where the problem ends.
	discount, constant := g.Value(s.Discount.Node)
	if s.Periods > 0 || !constant || discount == 0 {
		return nil
	}
	needed := []system.Formula{s.Payoff}
	for _, state := range s.States {
		needed = append(needed, state.Next)
	}
	for _, state := range s.States {
		undefined := func(f system.Formula) bool { return g.UndefinedBelowZero(f.Node, state.Variable) }
		if state.Values == nil && state.Range.Min >= 0 && r.unlimited(state) && slices.ContainsFunc(needed, undefined) {
			s.Constraints = append(s.Constraints, system.Constraint{Slack: state.Next})
		}
	}
	return nil
}

// unlimited reports whether a state is moved by no shock, and by some control whose limits ignore the states.
func (r *resolver) unlimited(state system.State) bool {
	g, s := r.graph, r.system
	moves := func(shock system.Shock) bool { return g.Uses(state.Next.Node, shock.Variable) }
	free := func(c system.Control) bool {
		// The bound that would lower the state.
		bound := c.Max
		effect, constant := g.Value(g.Derivative(state.Next.Node, c.Variable))
		if constant && effect > 0 {
			bound = c.Min
		}
		_, fixed := g.Value(bound.Node)
		holds := func(limit system.Constraint) bool { return g.Uses(limit.Slack.Node, c.Variable) }
		limited := c.Values != nil || !fixed || slices.ContainsFunc(s.Constraints, holds)
		return !limited && g.Uses(state.Next.Node, c.Variable)
	}
	return !slices.ContainsFunc(s.Shocks, moves) && slices.ContainsFunc(s.Controls, free)
}
