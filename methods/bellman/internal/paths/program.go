package paths

import (
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A program is a model's formulas, compiled with a lane for each path. Its ints are the numbers of outputs.
type program struct {
	*system.System
	*formula.Program
	nodes []formula.Node
	// sign turns what is maximised into what is printed.
	sign float64

	continuous, discrete []int // numbers of states
	finders              []system.Finder
	combinations         int // of the discrete states

	columns                    []int // the states, the controls and the definitions
	min, max                   []int // of each control
	payoff, discount, terminal int
	next                       []int // of each state
	draws                      []draw
	motion                     motion
}

func compile(s *system.System) *program {
	p := &program{System: s, sign: 1, combinations: 1, finders: make([]system.Finder, len(s.States))}
	if s.Minimize {
		p.sign = -1
	}
	for i, state := range s.States {
		p.columns = append(p.columns, p.output(state.Variable))
		p.next = append(p.next, p.output(state.Next.Node))
		if state.Values == nil {
			p.continuous = append(p.continuous, i)
			continue
		}
		p.discrete = append(p.discrete, i)
		p.finders[i] = system.NewFinder(state.Values)
		p.combinations *= len(state.Values)
	}
	for _, control := range s.Controls {
		p.columns = append(p.columns, p.output(control.Variable))
		p.min = append(p.min, p.output(control.Min.Node))
		p.max = append(p.max, p.output(control.Max.Node))
	}
	for _, definition := range s.Definitions {
		p.columns = append(p.columns, p.output(definition.Node))
	}
	p.payoff = p.output(s.Payoff.Node)
	p.discount = p.output(s.Discount.Node)
	p.terminal = p.output(s.Terminal.Node)
	p.listDraws()
	if s.Motion != nil {
		p.listMotion()
	}
	p.Program = s.Graph.Compile(p.nodes,
		system.DiscreteStateGroup, system.StateGroup, system.AlternativeGroup, system.ControlGroup, system.ShockGroup)
	return p
}

func (p *program) output(n formula.Node) int {
	p.nodes = append(p.nodes, n)
	return len(p.nodes) - 1
}

// rounding is the share of a number's size that a few operations may spoil.
const rounding = 1e-13

// settle moves a state that rounding alone keeps from an end of its range onto that end, where a limit often is.
func settle(next []float64, s *system.State) {
	low, high := s.Range.Min, s.Range.Max
	slack := rounding * max(math.Abs(low), math.Abs(high))
	for lane, x := range next {
		if x < low && x > low-slack {
			next[lane] = low
		}
		if x > high && x < high+slack {
			next[lane] = high
		}
	}
}
