package solver

import (
	"context"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// A Staged is a problem with one state and a finite horizon, whose value is a utility of what the
// state will come to.
type Staged struct {
	Problem  vfi.Problem
	Horizon  vfi.Horizon
	Controls int // how many there are
	// Utility turns a sure final amount into a value, and back.
	Utility approx.Transformed
	// Floor is the state at time t that is sure to come to nothing.
	Floor func(t int) float64
	// Margin, if not zero, is how close to the floor the domains may come.
	Margin float64
}

// A Backward is a method for a [Staged] problem.
type Backward struct {
	About
	// Scheme says how to approximate the problem's value. Its Nodes are not read.
	Scheme func(Staged) vfi.Scheme
}

func backwardMethods(fits []Fit) []Backward {
	var all []Backward
	for _, fit := range fits {
		all = append(all, fit.Backward())
	}
	return append(all,
		withScheme("rational-geometric", vfi.Scheme{Fit: approx.Rational{}, Place: approx.Geometric}),
		withScheme("rational-adaptive", vfi.Scheme{Fit: approx.Rational{}, Adapt: true}),
		certaintyEquivalent(),
		adaptiveCertaintyEquivalent(),
		formulated("min-function", vfi.MinFunction),
		formulated("convex-set", vfi.ConvexSet),
	)
}

// Solve goes back from the horizon's end to its start.
func (m Backward) Solve(ctx context.Context, p Staged, nodes int) (vfi.Plan, error) {
	scheme := m.Scheme(p)
	scheme.Nodes = nodes
	return vfi.Backward(ctx, p.Problem, scheme, p.Horizon)
}

// Backward returns value iteration with this fit, over a finite horizon.
func (f Fit) Backward() Backward {
	return Backward{About: f.about(), Scheme: func(p Staged) vfi.Scheme {
		scheme := f.Scheme(0)
		_, isLinear := f.Fitter.(approx.Linear)
		if isLinear && p.Controls > 1 {
			// Kinks would stop the search over several controls. This is the same fit without them.
			scheme.Formulation = vfi.MinFunction
		}
		return scheme
	}}
}

func withScheme(name string, scheme vfi.Scheme) Backward {
	return Backward{About: named(name, Piecewise), Scheme: func(Staged) vfi.Scheme { return scheme }}
}

// formulated is the linear fit, with its kinks posed as constraints as in Judd and Cai (2011).
func formulated(name string, formulation vfi.Formulation) Backward {
	method := withScheme(name, vfi.Scheme{Formulation: formulation})
	method.About = named(name, Programme)
	method.Variant = true
	return method
}
