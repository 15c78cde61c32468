package period

import (
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A gradient is taken in these directions: the axis, and then each continuous control.
const (
	alongAxis     = 0
	maxDirections = 1 + MaxControls
)

func alongControl(k int) int { return 1 + k }

// absent marks a derivative that is zero everywhere.
const absent = -1

// An output is a formula in a program, with its derivatives. They are given by their numbers there.
type output struct {
	system.Formula
	value int
	slope [maxDirections]int
	lanes bool // it depends on a shock
}

// A listing collects the outputs of a program.
type listing struct {
	*Problem
	nodes []formula.Node
}

func (l *listing) number(n formula.Node) int {
	l.nodes = append(l.nodes, n)
	return len(l.nodes) - 1
}

func (l *listing) plain(f system.Formula) output {
	o := output{Formula: f, value: l.number(f.Node), lanes: l.usesAny(f.Node, l.drawn())}
	for g := range o.slope {
		o.slope[g] = absent
	}
	return o
}

func (l *listing) differentiated(f system.Formula) output {
	o := l.plain(f)
	add := func(direction int, variable formula.Node) {
		derivative := l.System.Graph.Derivative(f.Node, variable)
		value, constant := l.System.Graph.Value(derivative)
		if !constant || value != 0 {
			o.slope[direction] = l.number(derivative)
		}
	}
	if l.Axis != NoAxis {
		add(alongAxis, l.Continuous[l.Axis].Variable)
	}
	for k, control := range l.Controls {
		add(alongControl(k), control.Variable)
	}
	return o
}

func (l *listing) program() *formula.Program {
	return l.System.Graph.Compile(l.nodes, system.ShockGroup)
}

func (p *Problem) usesAny(n formula.Node, variables []formula.Node) bool {
	return slices.ContainsFunc(variables, func(v formula.Node) bool { return p.System.Graph.Uses(n, v) })
}

// drawn returns the variables that differ from lane to lane: the outcomes', then the noises.
func (p *Problem) drawn() []formula.Node {
	return append(slices.Clone(p.outcomes.variables), p.noiseVariables()...)
}

func (p *Problem) noiseVariables() []formula.Node {
	var variables []formula.Node
	for _, noise := range p.noises {
		variables = append(variables, noise.Variable)
	}
	return variables
}

// lastControl returns the last continuous control that a node uses, or -1.
func (p *Problem) lastControl(n formula.Node) int {
	for k, control := range slices.Backward(p.Controls) {
		if p.System.Graph.Uses(n, control.Variable) {
			return k
		}
	}
	return -1
}

// programs are the compiled formulas of a period.
type programs struct {
	main             *formula.Program
	payoff, discount output
	next             []output // the continuous states, or in the last period the terminal value
	moves            []output // the continuous states, in any period
	landing          []output // the discrete states

	limits   *formula.Program
	min, max []output // of each control
	levels   []level
	jumps    bool // the objective may jump as a control moves
	cuts     bool // it may do that, or have a kink

	probes *formula.Program
	edges  []edge
	// probedNext are the probes' outputs for the next continuous states.
	probedNext []int
}

func (p *Problem) compile() error {
	p.outcomes = newOutcomes(p)
	s := p.System
	smooth := []formula.Node{s.Payoff.Node, s.Discount.Node}
	for _, shock := range s.Shocks {
		for _, probability := range shock.Probabilities {
			smooth = append(smooth, probability.Node)
		}
	}
	var next []system.Formula
	for _, state := range p.Continuous {
		next = append(next, state.Next)
	}
	ofUsual := slices.Clone(smooth)
	for _, state := range s.States {
		ofUsual = append(ofUsual, state.Next.Node)
	}
	end, err := p.terminalOfNext()
	if err != nil {
		return err
	}
	ofLast := append(smooth, end.Node)
	p.putSplitNoiseLast(s.Graph.Switches(slices.Concat(ofUsual, ofLast)...))
	p.extremes = p.extremeLanes()
	p.usual = p.newPrograms(next, s.Graph.Switches(ofUsual...), true)
	if s.Periods > 0 {
		p.last = p.newPrograms([]system.Formula{end}, s.Graph.Switches(ofLast...), false)
	}
	return nil
}

// terminalOfNext returns the terminal value as a formula in this period's names. The last period then
// needs no approximation, and the kinks of that value are switches like any others.
func (p *Problem) terminalOfNext() (system.Formula, error) {
	g := p.System.Graph
	end := p.System.Terminal
	// Through stand-ins, since one state's next value may use another state.
	var standIns []formula.Node
	var err error
	for _, state := range p.System.States {
		standIn := g.Variable(state.Name, system.StateGroup)
		standIns = append(standIns, standIn)
		end.Node, err = g.Substitute(end.Node, state.Variable, standIn)
		if err != nil {
			return end, err
		}
	}
	for i, state := range p.System.States {
		end.Node, err = g.Substitute(end.Node, standIns[i], state.Next.Node)
		if err != nil {
			return end, err
		}
	}
	return end, nil
}

func (p *Problem) newPrograms(next []system.Formula, switches []formula.Switch, hasFuture bool) *programs {
	c := new(programs)
	main := listing{Problem: p}
	c.payoff = main.differentiated(p.System.Payoff)
	c.discount = main.differentiated(p.System.Discount)
	for _, f := range next {
		c.next = append(c.next, main.differentiated(f))
	}
	for _, state := range p.Continuous {
		c.moves = append(c.moves, main.plain(state.Next))
	}
	for _, state := range p.Discrete {
		c.landing = append(c.landing, main.plain(state.Next))
	}
	c.main = main.program()
	c.compileLimits(p, switches)
	c.compileProbes(p, switches, hasFuture)
	return c
}
