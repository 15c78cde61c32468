package flow

import (
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

func (p *Problem) compile() error {
	s, g := p.System, p.System.Graph
	var bounds []formula.Node
	for _, i := range p.levers {
		bounds = append(bounds, s.Controls[i].Min.Node, s.Controls[i].Max.Node)
	}
	p.bounds = g.Compile(bounds)

	p.value = g.Variable("value", priceGroup)
	p.softness = g.Variable("softness", priceGroup)
	// Terms that no control moves are left out, so that their rounding cannot hide those that one does.
	gain, steering := s.Payoff.Node, s.Payoff.Node
	if p.steered(s.Motion.Rate.Node) {
		gain = g.Sub(gain, g.Mul(s.Motion.Rate.Node, p.value))
	}
	for _, i := range p.axes {
		slope, bend := g.Variable("slope", priceGroup), g.Variable("bend", priceGroup)
		p.slopes = append(p.slopes, slope)
		p.bends = append(p.bends, bend)
		drift, variance := s.Motion.Laws[i].Drift.Node, p.varianceOf(i)
		if p.steered(drift) {
			miss := g.Sub(drift, slope)
			gain = g.Add(gain, g.Mul(slope, drift))
			steering = g.Sub(steering, g.Mul(bend, g.Mul(miss, miss)))
		}
		if p.steered(variance) {
			gain = g.Add(gain, g.Mul(g.Mul(bend, g.Constant(0.5)), variance))
			steering = g.Sub(steering, g.Mul(g.Mul(bend, p.value), variance))
		}
	}
	for _, s := range g.Switches(gain) {
		p.jumps = p.jumps || s.Jump && p.leversIn(s.Level) > 0
	}
	barrier, err := p.barrier(gain)
	if err != nil {
		return err
	}
	p.hamiltonian = p.newObjective(gain, barrier)
	p.helm = p.newObjective(steering, barrier)
	for i, n := range p.outputs(gain) {
		if i >= p.layout().payoff && p.leversIn(n) == 0 {
			p.fixed = append(p.fixed, i)
		}
	}
	return nil
}

func (p *Problem) varianceOf(state int) formula.Node {
	volatility := p.System.Motion.Laws[state].Volatility.Node
	return p.System.Graph.Mul(volatility, volatility)
}

// barrier finds the creases, and returns the sum of the logarithms of their slacks and the constraints'.
func (p *Problem) barrier(gain formula.Node) (sum formula.Node, err error) {
	g := p.System.Graph
	if len(p.levers) < 2 {
		return sum, nil
	}
	var slacks []formula.Node
	for _, c := range p.System.Constraints {
		if p.leversIn(c.Slack.Node) > 0 {
			slacks = append(slacks, c.Slack.Node)
		}
	}
	for _, s := range g.Switches(append(slices.Clip(slacks), gain)...) {
		if p.leversIn(s.Level) > 1 {
			side := g.Variable("side", priceGroup)
			p.creases = append(p.creases, s.Level)
			p.sides = append(p.sides, side)
			slacks = append(slacks, g.Mul(side, s.Level))
		}
	}
	if len(p.creases) > maxCreases {
		const cause = "the formulas have %d kinks or jumps that each involve several controls, and the limit is %d"
		return sum, &system.Error{Key: p.System.Payoff.Key, Cause: fmt.Sprintf(cause, len(p.creases), maxCreases)}
	}
	for _, slack := range slacks {
		term, err := g.Parse("constraints", "log(slack)", formula.Names(map[string]formula.Node{"slack": slack}))
		if err != nil {
			return sum, err
		}
		sum = g.Add(sum, term.Node)
	}
	return sum, nil
}

func (p *Problem) newObjective(gain, barrier formula.Node) objective {
	g := p.System.Graph
	outputs := p.outputs(gain)
	l := p.layout()
	steered := func(n formula.Node) bool { return p.leversIn(n) > 0 }
	kinked := func(s formula.Switch) bool { return steered(s.Level) }
	o := objective{plain: g.Compile(outputs)}
	o.quadratic = !slices.ContainsFunc(outputs[l.hessian:l.payoff], steered) &&
		!slices.ContainsFunc(outputs[l.slacks:], steered) &&
		!slices.ContainsFunc(g.Switches(gain), kinked)
	if _, none := g.Value(barrier); !none {
		o.fenced = g.Compile(p.outputs(g.Add(gain, g.Mul(p.softness, barrier))))
	}
	return o
}

// outputs lists the nodes of a [layout]. The Hessian is its lower triangle, by rows.
func (p *Problem) outputs(gain formula.Node) []formula.Node {
	s, g := p.System, p.System.Graph
	outputs := []formula.Node{gain}
	for _, i := range p.levers {
		outputs = append(outputs, g.Derivative(gain, s.Controls[i].Variable))
	}
	for row := range p.levers {
		for _, i := range p.levers[:row+1] {
			outputs = append(outputs, g.Derivative(outputs[1+row], s.Controls[i].Variable))
		}
	}
	outputs = append(outputs, s.Payoff.Node, s.Motion.Rate.Node)
	for _, i := range p.axes {
		outputs = append(outputs, s.Motion.Laws[i].Drift.Node)
	}
	for _, i := range p.axes {
		outputs = append(outputs, p.varianceOf(i))
	}
	for _, c := range s.Constraints {
		outputs = append(outputs, c.Slack.Node)
	}
	return outputs
}
