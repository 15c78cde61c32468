// Package system holds a model in the form that the solver reads: numbers, and nodes of one graph of formulas.
package system

import (
	"gonum.org/v1/gonum/stat/combin"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/formula"
)

// The groups of the graph's variables.
const (
	TimeGroup          formula.Group = iota // t
	DiscreteStateGroup                      // discrete states
	StateGroup                              // continuous states
	AlternativeGroup                        // discrete controls
	ControlGroup                            // continuous controls
	ShockGroup                              // shocks, and the next values of states with a transition matrix
)

// SumTolerance is how far from 1 probabilities may sum. It allows for thirds written to eight digits.
const SumTolerance = 5e-8

// An Error is a mistake in the model, at some key.
type Error = formula.Error

// A Formula is a node, with the path of the key that states it.
type Formula struct {
	Node formula.Node
	Key  string
}

// A System is a model whose names have been resolved, and which has no mistake that shows without solving it.
type System struct {
	Graph    *formula.Graph
	Periods  int          // 0 for an infinite horizon
	Times    []int        // the periods to print, rising; just 0 for an infinite horizon
	Minimize bool         // the model states costs; Payoff and Terminal are their negatives
	Taste    float64      // the scale of the logit shocks, or 0
	Time     formula.Node // the variable t

	// These keep the model's order.
	States   []State
	Controls []Control
	Shocks   []Shock

	Payoff      Formula
	Discount    Formula
	Terminal    Formula // uses states only: any t in it has been replaced by Periods
	Constraints []Constraint
	Definitions []Definition // those that are numbers, in the model's order

	// Motion is nil in discrete time. Where it is set, Discount and each state's Next mean nothing.
	Motion *Motion

	// Points, if not nil, are printed in place of every combination of Times and the states' At. They are by time.
	Points []Point
}

// A Definition is a named formula.
type Definition struct {
	Name string
	Node formula.Node
}

// A Point is a period, and the states in the model's order.
type Point struct {
	Time   int
	States []float64
}

// Printed returns the points to print. Unless they are given one by one, the last state varies fastest.
func (s *System) Printed() []Point {
	if s.Points != nil {
		return s.Points
	}
	lengths := []int{len(s.Times)}
	for _, state := range s.States {
		lengths = append(lengths, len(state.At))
	}
	var points []Point
	for _, positions := range combin.Cartesian(lengths) {
		p := Point{Time: s.Times[positions[0]]}
		for i, state := range s.States {
			p.States = append(p.States, state.At[positions[1+i]])
		}
		points = append(points, p)
	}
	return points
}

// A State is continuous, or takes one of some values.
type State struct {
	Name     string
	Variable formula.Node
	Values   []float64       // distinct, in the model's order; nil if continuous
	Range    approx.Interval // holds every point of At, and all of Values
	At       []float64       // the points to print; a discrete state's are exactly among its Values
	Next     Formula

	// Transition has a row for each value. Where it is set, Next.Node is a variable of ShockGroup.
	Transition [][]float64
}

// A Control is continuous, or takes one of some values.
type Control struct {
	Name     string
	Variable formula.Node
	Values   []float64 // distinct, in the model's order; nil if continuous
	Min, Max Formula   // in t and the states; the constants -Inf and +Inf where the model gives none
}

// A Constraint holds where Slack >= 0, or where Slack > 0 if it is strict, under every shock that can occur.
type Constraint struct {
	Slack  Formula
	Strict bool
}

// A Shock has either some values with their probabilities, or a distribution.
type Shock struct {
	Name     string
	Variable formula.Node
	Values   []float64

	// Probabilities may use t, states and controls. Only if all are constants have they been checked.
	Probabilities []Formula

	Distribution *Distribution
}
