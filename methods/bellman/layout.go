package bellman

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A Layout is what a model's answer is made of, with the formulas in its parameters worked out.
type Layout struct {
	Periods        int   // 0 for an infinite horizon
	Times          []int // the periods to print, rising; just 0 for an infinite horizon
	ContinuousTime bool

	Taste bool // the answer has a row for each alternative, with its probability

	// These keep the model's order.
	States, Controls []Variable
	Parameters       []Constant

	// Points are those that the answer has.
	Points []Point
}

// A Variable is a state or a control.
type Variable struct {
	Name   string
	Values []float64 // nil if it is continuous
	// Range and At are a state's. The range holds all of its points to print.
	Range approx.Interval
	At    []float64
}

// A Constant is the value of a parameter: its List or its Rows, or its Value if both are nil.
type Constant struct {
	Name  string
	Value float64
	List  []float64
	Rows  [][]float64
}

// Layout returns the model's layout, or the mistake that [Model.Check] finds.
func (m Model) Layout() (Layout, error) {
	r, err := newResolver(m)
	if err != nil {
		return Layout{}, err
	}
	s := r.system
	if err := m.choosePoints(s); err != nil {
		return Layout{}, err
	}
	l := Layout{Periods: s.Periods, Times: s.Times, Taste: s.Taste > 0, Points: s.Printed()}
	l.ContinuousTime = s.Motion != nil
	for _, state := range s.States {
		l.States = append(l.States, Variable{Name: state.Name, Values: state.Values, Range: state.Range, At: state.At})
	}
	for _, control := range s.Controls {
		l.Controls = append(l.Controls, Variable{Name: control.Name, Values: control.Values})
	}
	for _, p := range m.Parameters {
		term := r.symbols[canonical(p.Name)].term
		c := Constant{Name: p.Name}
		if term.List == nil {
			c.Value, _ = r.graph.Value(term.Node)
		} else {
			c.List = term.List.Values
			c.Rows = term.List.Rows
		}
		l.Parameters = append(l.Parameters, c)
	}
	return l, nil
}

// Continuous counts the continuous states.
func (l Layout) Continuous() int {
	count := 0
	for _, state := range l.States {
		if state.Values == nil {
			count++
		}
	}
	return count
}

// A Point is a Time, which is 0 for an infinite horizon, and the States in the model's order.
type Point = system.Point

// At returns a copy of the model with these [Model.Printed] points.
func (m Model) At(points []Point) Model {
	m.Printed = points
	return m
}

// choosePoints puts any [Model.Printed] points in place of the system's own.
func (m Model) choosePoints(s *system.System) error {
	if len(m.Printed) == 0 {
		return nil
	}
	earlier := func(a, b Point) int { return cmp.Compare(a.Time, b.Time) }
	s.Points = slices.SortedStableFunc(slices.Values(m.Printed), earlier)
	s.Times = nil
	for _, p := range s.Points {
		if p.Time < 0 || p.Time >= max(s.Periods, 1) || len(p.States) != len(s.States) {
			return mistake("times", "the model has no point at t = %d with %d states", p.Time, len(p.States))
		}
		s.Times = append(s.Times, p.Time)
	}
	s.Times = slices.Compact(s.Times)
	for i := range s.States {
		state := &s.States[i]
		var at []float64
		for _, p := range s.Points {
			at = append(at, p.States[i])
		}
		slices.Sort(at)
		state.At = slices.Compact(at)
		for _, x := range state.At {
			if math.IsNaN(x) || math.IsInf(x, 0) || state.Values != nil && !slices.Contains(state.Values, x) {
				return mistake("state."+state.Name, "%v is not a value that %s can have", x, state.Name)
			}
			state.Range.Min = min(state.Range.Min, x)
			state.Range.Max = max(state.Range.Max, x)
		}
	}
	return nil
}
