// Package period solves one period of a Bellman equation in one state: given next period's value,
// it finds the best choice. Every way of approximating the value shares it.
//
// From the inside out:
//
//   - expect.go sums payoff + discount * value over the shocks, with the derivatives. Each outcome
//     is a lane of the compiled formulas. split.go places the lanes of a continuous shock around kinks.
//   - limits.go cuts a control's range where a constraint starts to bind or a formula switches.
//   - line.go maximises over one control without trusting any shape: scan.go samples it, climb.go finds a
//     peak, and brink.go a cliff. Several controls are nested lines, or go to newton.go where all is smooth.
//   - decide.go takes the best of the discrete alternatives, or their logit mean.
//
// arrivals.go then tells where a decision leads, and reach.go where any could.
package period

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// The limits that the maximiser and the integration add to those of the model.
const (
	// MaxControls is the most continuous controls.
	MaxControls = 8
	// maxNoises is the most shocks with a continuous distribution, whose rules multiply.
	maxNoises = 6
)

// NoAxis is the axis of a problem that needs no slopes.
const NoAxis = -1

// A Problem is a model, compiled. Its discrete states are numbered as one, the last varying
// fastest, and so are its discrete alternatives.
type Problem struct {
	System       *system.System
	Continuous   []*system.State
	Discrete     []*system.State
	Controls     []*system.Control // the continuous ones
	Choices      []*system.Control // the discrete ones
	States       int               // combinations of Discrete
	Alternatives int               // combinations of Choices
	// Axis is the continuous state along which a decision has a slope.
	Axis int

	strides  []int           // of each discrete state in the number
	finders  []system.Finder // likewise
	noises   []*system.Shock // those with a continuous distribution; the last may be split
	outcomes *outcomes       // of everything else that is drawn
	extremes lanes           // the outcomes, with each noise at its middle and its ends
	// natural stands in for the size of a control whose bounds do not tell it.
	natural     float64
	usual, last *programs // the last period of a finite horizon has the terminal value in its formulas

	mu   sync.Mutex
	idle []*Worker
}

// New compiles a model.
func New(s *system.System, axis int) (*Problem, error) {
	p := &Problem{System: s, Axis: axis, States: 1, Alternatives: 1}
	p.sortStates()
	p.sortControls()
	for i := range s.Shocks {
		if s.Shocks[i].Distribution != nil {
			p.noises = append(p.noises, &s.Shocks[i])
		}
	}
	if len(p.Controls) > MaxControls {
		cause := fmt.Sprintf("there are %d continuous controls, and the limit is %d", len(p.Controls), MaxControls)
		return nil, &system.Error{Key: "control." + p.Controls[MaxControls].Name, Cause: cause}
	}
	if len(p.noises) > maxNoises {
		cause := fmt.Sprintf("%d shocks have a continuous distribution, and the limit is %d; give some of them points",
			len(p.noises), maxNoises)
		return nil, &system.Error{Key: "shock." + p.noises[maxNoises].Name, Cause: cause}
	}
	return p, p.compile()
}

func (p *Problem) sortStates() {
	for i := range p.System.States {
		state := &p.System.States[i]
		if state.Values == nil {
			p.Continuous = append(p.Continuous, state)
			p.natural = max(p.natural, Size(state.Range))
			continue
		}
		p.Discrete = append(p.Discrete, state)
		p.finders = append(p.finders, system.NewFinder(state.Values))
	}
	p.natural = cmp.Or(p.natural, 1)
	p.strides = make([]int, len(p.Discrete))
	for i, state := range slices.Backward(p.Discrete) {
		p.strides[i] = p.States
		p.States *= len(state.Values)
	}
}

func (p *Problem) sortControls() {
	for i := range p.System.Controls {
		control := &p.System.Controls[i]
		if control.Values == nil {
			p.Controls = append(p.Controls, control)
			continue
		}
		p.Choices = append(p.Choices, control)
		p.Alternatives *= len(control.Values)
	}
}

// Size is the magnitude of the numbers in a range.
func Size(r approx.Interval) float64 { return max(r.Width(), math.Abs(r.Min), math.Abs(r.Max)) }

// Exact reports whether nothing in the model is continuous, so that nothing is approximated.
func (p *Problem) Exact() bool { return len(p.Continuous)+len(p.Controls)+len(p.noises) == 0 }

// Noises returns the number of shocks with a continuous distribution.
func (p *Problem) Noises() int { return len(p.noises) }

// position returns which of its values a discrete state has.
func (p *Problem) position(state, i int) int { return state / p.strides[i] % len(p.Discrete[i].Values) }

// StateOf returns the number of the discrete states with these values.
func (p *Problem) StateOf(values []float64) int {
	state := 0
	for i, v := range values {
		state += p.strides[i] * p.finders[i].Find(v)
	}
	return state
}

// FindState is [Problem.StateOf] for numbers that may not be among the values.
func (p *Problem) FindState(values []float64) (state int, found bool) {
	for i, v := range values {
		if p.finders[i].Find(v) < 0 {
			return 0, false
		}
	}
	return p.StateOf(values), true
}

// Position returns which of its values one of the discrete states has.
func (p *Problem) Position(state, i int) int { return p.position(state, i) }

// Support returns the ends of a distribution. One that does not exist is so far out that it stands for one.
func Support(d system.Distribution) []float64 { return support(d)[1:] }

// ChoiceValues writes the discrete controls of an alternative.
func (p *Problem) ChoiceValues(dst []float64, alternative int) {
	for i, choice := range slices.Backward(p.Choices) {
		dst[i] = choice.Values[alternative%len(choice.Values)]
		alternative /= len(choice.Values)
	}
}

// ShocksOn counts the shocks that move a continuous state.
func (p *Problem) ShocksOn(i int) int {
	count := 0
	for _, variable := range p.drawn() {
		if p.System.Graph.Uses(p.Continuous[i].Next.Node, variable) {
			count++
		}
	}
	return count
}

// Steered reports whether a control moves a continuous state.
func (p *Problem) Steered(i int) bool {
	moves := func(c system.Control) bool { return p.System.Graph.Uses(p.Continuous[i].Next.Node, c.Variable) }
	return slices.ContainsFunc(p.System.Controls, moves)
}

// AllControls merges an alternative and the continuous controls, in the model's order.
func (p *Problem) AllControls(alternative int, continuous []float64) []float64 {
	discrete := make([]float64, len(p.Choices))
	p.ChoiceValues(discrete, alternative)
	var all []float64
	for _, control := range p.System.Controls {
		if control.Values == nil {
			all = append(all, continuous[0])
			continuous = continuous[1:]
		} else {
			all = append(all, discrete[0])
			discrete = discrete[1:]
		}
	}
	return all
}
