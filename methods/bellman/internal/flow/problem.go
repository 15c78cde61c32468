// Package flow states a model in continuous time for package hjb, which solves it.
//
// All that hjb asks of a model is the best choice in a state, at given derivatives of the value. An agent
// finds it from the formulas: line.go along one control, newton.go along several, fences.go within
// constraints, and agent.go over the discrete alternatives and the separate peaks.
package flow

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/hjb"
)

// The limits that the maximiser adds to those of the model.
const (
	maxAlternatives = 1000 // each is tried at every node
	maxCreases      = 4    // each doubles the regions to search
)

// priceGroup holds the variables that the solver sets: the value's derivatives, and the weights of penalties.
const priceGroup = system.ShockGroup + 1

// A Problem is a model in continuous time, compiled. Its discrete states are numbered as one, a regime,
// with the last varying fastest.
type Problem struct {
	System *system.System
	Model  hjb.Model

	axes, switching []int       // the places of the continuous states in the model, and of the discrete ones
	levers, choices []int       // likewise for the controls
	regimes         [][]int     // each discrete state's position among its values
	alternatives    [][]float64 // each discrete control's value

	// The variables of the Hamiltonian. Steering takes the slopes for its targets, and the bends for its weights.
	value         formula.Node
	slopes, bends []formula.Node
	// A crease is a kink or a jump that lies across several controls. A side is the sign of its level.
	creases, sides []formula.Node
	softness       formula.Node // the weight on the logarithms of the slacks

	bounds            *formula.Program // each lever's min and max
	hamiltonian, helm objective
	fixed             []int // the outputs, from the payoff on, that no lever moves
	jumps             bool  // a lever can make the Hamiltonian jump, so that the nearest peak says little
}

// An objective is something to maximise, compiled. Both programs have the outputs of a [layout].
type objective struct {
	plain *formula.Program
	// fenced adds a logarithmic barrier at each constraint and crease. It is nil if there are none, or one lever.
	fenced *formula.Program
	// quadratic says that the levers enter to the second degree at most, so that a strict peak is the only one.
	quadratic bool
}

// A layout gives the places of an objective's outputs. The objective itself is first.
type layout struct{ gradient, hessian, payoff, rate, drift, variance, slacks int }

func (p *Problem) layout() layout {
	k, d := len(p.levers), len(p.axes)
	l := layout{gradient: 1, hessian: 1 + k}
	l.payoff = l.hessian + k*(k+1)/2
	l.rate = l.payoff + 1
	l.drift = l.rate + 1
	l.variance = l.drift + d
	l.slacks = l.variance + d
	return l
}

// New compiles a model. It adds to the model's graph.
func New(s *system.System) (*Problem, error) {
	p := &Problem{System: s}
	p.Model = hjb.Model{Controls: len(s.Controls), NewAgent: func() hjb.Agent { return p.newAgent() }}
	if err := p.sortControls(); err != nil {
		return nil, err
	}
	p.sortStates()
	p.findKnots()
	return p, p.compile()
}

// combinations lists the ways to pick a position in each of some lists. There is one way if there are no lists.
func combinations(lengths []int) [][]int {
	if len(lengths) == 0 {
		return [][]int{nil}
	}
	return combin.Cartesian(lengths)
}

func (p *Problem) sortControls() error {
	var lengths []int
	count := 1
	for i, c := range p.System.Controls {
		if c.Values == nil {
			p.levers = append(p.levers, i)
			continue
		}
		p.choices = append(p.choices, i)
		lengths = append(lengths, len(c.Values))
		count *= len(c.Values)
		if count > maxAlternatives {
			const cause = "the discrete controls have more than %d combinations, which is the limit in continuous time"
			return &system.Error{Key: "control." + c.Name + ".values", Cause: fmt.Sprintf(cause, maxAlternatives)}
		}
	}
	for _, positions := range combinations(lengths) {
		values := make([]float64, len(positions))
		for k, position := range positions {
			values[k] = p.System.Controls[p.choices[k]].Values[position]
		}
		p.alternatives = append(p.alternatives, values)
	}
	p.Model.Discrete = p.choices
	return nil
}

func (p *Problem) sortStates() {
	var lengths []int
	for i, state := range p.System.States {
		if state.Values != nil {
			p.switching = append(p.switching, i)
			lengths = append(lengths, len(state.Values))
			continue
		}
		law := p.System.Motion.Laws[i]
		p.axes = append(p.axes, i)
		p.Model.Axes = append(p.Model.Axes, hjb.Axis{
			Name:        state.Name,
			Low:         state.Range.Min,
			High:        state.Range.Max,
			Min:         law.Limits.Min,
			Max:         law.Limits.Max,
			SteersDrift: p.steered(law.Drift.Node),
			SteersNoise: p.steered(law.Volatility.Node),
		})
	}
	p.regimes = combinations(lengths)
	for regime := range p.regimes {
		p.Model.Switches = append(p.Model.Switches, p.switchesFrom(regime))
	}
	_, p.Model.ConstantRate = p.System.Graph.Value(p.System.Motion.Rate.Node)
}

func (p *Problem) switchesFrom(regime int) (switches []hjb.Switch) {
	stride := 1
	for k, i := range slices.Backward(p.switching) {
		from := p.regimes[regime][k]
		rates := p.System.Motion.Laws[i].Rates[from]
		for to, rate := range rates {
			if to != from && rate > 0 {
				switches = append(switches, hjb.Switch{To: regime + (to-from)*stride, Rate: rate})
			}
		}
		stride *= len(rates)
	}
	return switches
}

// steered reports whether any control enters a formula.
func (p *Problem) steered(n formula.Node) bool {
	uses := func(c system.Control) bool { return p.System.Graph.Uses(n, c.Variable) }
	return slices.ContainsFunc(p.System.Controls, uses)
}

// leversIn counts the continuous controls that enter a formula.
func (p *Problem) leversIn(n formula.Node) (count int) {
	for _, i := range p.levers {
		if p.System.Graph.Uses(n, p.System.Controls[i].Variable) {
			count++
		}
	}
	return count
}

// StateOf converts the states, in the model's order. A discrete one must be exactly one of its values.
func (p *Problem) StateOf(states []float64) hjb.State {
	s := hjb.State{Y: make([]float64, len(p.axes))}
	for axis, i := range p.axes {
		s.Y[axis] = states[i]
	}
	for _, i := range p.switching {
		values := p.System.States[i].Values
		s.Regime = s.Regime*len(values) + slices.Index(values, states[i])
	}
	return s
}

// StatesAt inverts [Problem.StateOf].
func (p *Problem) StatesAt(s hjb.State) []float64 {
	states := make([]float64, len(p.System.States))
	for axis, i := range p.axes {
		states[i] = s.Y[axis]
	}
	for k, i := range p.switching {
		states[i] = p.System.States[i].Values[p.regimes[s.Regime][k]]
	}
	return states
}
