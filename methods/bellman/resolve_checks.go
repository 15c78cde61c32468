package bellman

import (
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// indexBudget bounds the nodes visited in search of a bad index, to about a second. The solver meets any that is left.
const indexBudget = 20_000_000

// rules lists the formulas that make up a period's problem, except for the states' next values.
func (r *resolver) rules() []formula.Node {
	s := r.system
	nodes := []formula.Node{s.Payoff.Node, s.Discount.Node}
	if s.Motion != nil {
		nodes = append(nodes, s.Motion.Rate.Node)
	}
	for _, c := range s.Controls {
		nodes = append(nodes, c.Min.Node, c.Max.Node)
	}
	for _, c := range s.Constraints {
		nodes = append(nodes, c.Slack.Node)
	}
	for _, shock := range s.Shocks {
		for _, p := range shock.Probabilities {
			if _, constant := r.graph.Value(p.Node); !constant {
				nodes = append(nodes, p.Node)
			}
		}
	}
	return nodes
}

// join returns one node that needs all of the others, so that a single walk visits them. Its value means nothing.
func (r *resolver) join(nodes []formula.Node) formula.Node {
	joined := r.graph.Constant(0)
	for _, n := range nodes {
		joined = r.graph.Add(joined, n)
	}
	return joined
}

// A sureValues holds values that a discrete variable is sure to take in solving the model.
type sureValues struct {
	variable formula.Node
	values   []float64
}

func (r *resolver) sureValues() []sureValues {
	s := r.system
	times := sureValues{variable: s.Time}
	for t := s.Times[0]; t < s.Periods; t++ {
		times.values = append(times.values, float64(t))
	}
	sure := []sureValues{times}
	for _, state := range s.States {
		if state.Values != nil {
			sure = append(sure, sureValues{state.Variable, state.At})
		}
	}
	var slacks []formula.Node
	for _, c := range s.Constraints {
		slacks = append(slacks, c.Slack.Node)
	}
	constraints := r.join(slacks)
	for _, c := range s.Controls {
		if !r.graph.Uses(constraints, c.Variable) {
			sure = append(sure, sureValues{c.Variable, c.Values})
		}
	}
	for _, shock := range s.Shocks {
		possible := sureValues{variable: shock.Variable}
		for i, p := range shock.Probabilities {
			if value, constant := r.graph.Value(p.Node); constant && value > 0 {
				possible.values = append(possible.values, shock.Values[i])
			}
		}
		sure = append(sure, possible)
	}
	return sure
}

// checkIndices finds the lists that are too short for t, or for a discrete variable.
func (r *resolver) checkIndices() error {
	g, s := r.graph, r.system
	var moves []formula.Node
	for _, state := range s.States {
		moves = append(moves, state.Next.Node)
	}
	present, future := r.join(r.rules()), r.join(moves)
	budget := indexBudget
	for _, sure := range r.sureValues() {
		for _, x := range sure.values {
			budget -= g.Size()
			if budget < 0 {
				return nil
			}
			if err := g.CheckIndices(present, sure.variable, x); err != nil {
				return err
			}
			if err := g.CheckIndices(future, sure.variable, x); err != nil && !r.mayEnd(sure.variable, x) {
				return err
			}
		}
	}
	return nil
}

// mayEnd reports whether the discount could be 0 wherever a variable has some value, so that no next value is needed.
func (r *resolver) mayEnd(variable formula.Node, x float64) bool {
	g := r.graph
	discount, err := g.Substitute(r.system.Discount.Node, variable, g.Constant(x))
	return err != nil || discount == g.Constant(0)
}

func (r *resolver) warn(key, format string, arguments ...any) {
	r.warnings = append(r.warnings, mistake(key, format, arguments...))
}

// readUnused warns of the parameters and definitions that nothing has asked for, and checks them too.
func (r *resolver) readUnused() error {
	for _, s := range r.declared {
		if s.read != nil {
			r.warn(s.key, "%s is %v that the model does not use", s.name, s.role)
		}
	}
	for _, s := range r.declared {
		term, err := r.meaning(s)
		if err != nil {
			return err
		}
		if s.role == definitionRole && term.List == nil {
			r.system.Definitions = append(r.system.Definitions, system.Definition{Name: s.name, Node: term.Node})
		}
	}
	return nil
}

// warnOfIdleVariables warns of what cannot move the value, even by way of other states.
func (r *resolver) warnOfIdleVariables() {
	g, s := r.graph, r.system
	matters := r.join(append(r.rules(), s.Terminal.Node))
	idle := slices.Clone(s.States)
	live := func(state system.State) bool {
		// In continuous time, a limit or a drift that is not defined everywhere restricts the controls that move a state.
		steers := func(c system.Control) bool { return g.Uses(state.Next.Node, c.Variable) }
		if s.Motion != nil && slices.ContainsFunc(s.Controls, steers) {
			return true
		}
		return g.Uses(matters, state.Variable) || state.Transition != nil && g.Uses(matters, state.Next.Node)
	}
	for i := slices.IndexFunc(idle, live); i >= 0; i = slices.IndexFunc(idle, live) {
		matters = g.Add(matters, idle[i].Next.Node)
		idle = slices.Delete(idle, i, i+1)
	}
	for _, state := range idle {
		r.warn("state."+state.Name, "nothing depends on the state %s", state.Name)
	}
	for _, c := range s.Controls {
		if !g.Uses(matters, c.Variable) {
			r.warn("control."+c.Name, "nothing depends on the control %s", c.Name)
		}
	}
	for _, shock := range s.Shocks {
		if !g.Uses(matters, shock.Variable) {
			r.warn("shock."+shock.Name, "nothing depends on the shock %s", shock.Name)
		}
	}
	if s.Taste > 0 && !slices.ContainsFunc(s.Controls, func(c system.Control) bool { return c.Values != nil }) {
		r.warn("taste", "taste has no effect, since no control is discrete")
	}
}
