package flow

import (
	"fmt"
	"math"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// check tries feasible choices in some of the printed states, for a formula that is NaN or a payoff of +Inf.
// Elsewhere a choice with such a formula is simply not taken.
func (p *Problem) check(points []hjb.State) error {
	const mostPoints, choices = 40, 24
	a := p.newAgent()
	c := a.chief.open
	count := min(len(points), mostPoints)
	for i := range count {
		a.MoveTo(points[i*(len(points)-1)/max(count-1, 1)])
		if err := a.checkBounds(); err != nil {
			return err
		}
		for n := 0; n < max(choices, len(p.alternatives)) && !a.cramped; n++ {
			alternative := p.alternatives[n%len(p.alternatives)]
			for k, i := range p.choices {
				c.frame.Set(p.System.Controls[i].Variable, alternative[k])
			}
			c.sample(n)
			if err := a.checkChoice(alternative, true); err != nil {
				return err
			}
			// On a bound, 0/0 or 0 log 0 is no mistake.
			for k := range c.at {
				if bound := [2]float64{a.low[k], a.high[k]}[n%2]; number.Finite(bound) {
					c.at[k] = bound
				}
			}
			if err := a.checkChoice(alternative, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// explain says why one of some formulas is NaN in the agent's state, at its levers and an alternative.
func (a *agent) explain(alternative []float64, formulas ...system.Formula) error {
	values := map[formula.Node]float64{}
	a.eachState(func(variable formula.Node, x float64) { values[variable] = x })
	for k, i := range a.levers {
		values[a.System.Controls[i].Variable] = a.chief.open.at[k]
	}
	for k, x := range alternative {
		values[a.System.Controls[a.choices[k]].Variable] = x
	}
	for _, f := range formulas {
		if err := a.System.Graph.Explain(f.Node, func(v formula.Node) float64 { return values[v] }); err != nil {
			return err
		}
	}
	return nil
}

func (a *agent) checkBounds() error {
	for k, i := range a.levers {
		if math.IsNaN(a.low[k]) || math.IsNaN(a.high[k]) {
			return a.explain(nil, a.System.Controls[i].Min, a.System.Controls[i].Max)
		}
	}
	return nil
}

func (a *agent) checkChoice(alternative []float64, mustBeDefined bool) error {
	c, s := a.chief.open, a.System
	if number.Finite(c.height()) || !c.feasible() {
		return nil
	}
	// The frame holds the payoff itself, so an infinite one is told from an infinite drift.
	switch payoff := c.frame.Scalar(c.payoff); {
	case math.IsInf(payoff, 1):
		return fmt.Errorf("%w: at %s, a feasible choice has an infinite payoff", hjb.ErrUnbounded, a.describe(a.state))
	case math.IsInf(payoff, -1) || !mustBeDefined:
		return nil
	}
	formulas := []system.Formula{s.Payoff, s.Motion.Rate}
	for _, i := range a.axes {
		formulas = append(formulas, s.Motion.Laws[i].Drift, s.Motion.Laws[i].Volatility)
	}
	return a.explain(alternative, formulas...)
}

// describe writes a state as a user would.
func (p *Problem) describe(s hjb.State) string {
	var parts []string
	for i, x := range p.StatesAt(s) {
		parts = append(parts, fmt.Sprintf("%s = %.6g", p.System.States[i].Name, x))
	}
	return strings.Join(parts, ", ")
}

// blame turns a dead end into a mistake in the model.
func (p *Problem) blame(end *hjb.DeadEnd) error {
	where := p.describe(end.State)
	if end.Axis >= 0 {
		axis := p.Model.Axes[end.Axis]
		const cause = "at %s, every feasible choice with a finite payoff drifts across the hard limit of %s: " +
			"change the limit, or give a control the room to hold it"
		return &system.Error{Key: "state." + axis.Name + ".drift", Cause: fmt.Sprintf(cause, where, axis.Name)}
	}
	key := "state." + p.System.States[0].Name
	if len(p.axes) > 0 {
		key = "state." + p.Model.Axes[0].Name + ".range"
	}
	const cause = "at %s, no choice is feasible with a finite payoff and drift: move the range, or the points of at"
	return &system.Error{Key: key, Cause: fmt.Sprintf(cause, where)}
}
