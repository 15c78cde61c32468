package solver

import (
	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// A Fit is a way to approximate a function of one state. It has the fields of scenarios.Fit, which
// tells what they mean.
type Fit struct {
	Name    string
	Fitter  approx.Fitter
	Place   approx.NodeRule
	Global  bool
	Variant bool
}

func builtInFits() []Fit {
	zeros := approx.ChebyshevZeros
	return []Fit{
		{Name: "linear", Fitter: approx.Linear{}},
		{Name: "cubic", Fitter: approx.Cubic{Ends: approx.Clamped}},
		{Name: "polynomial", Fitter: approx.Polynomial{}, Global: true},
		{Name: "schumaker-hermite", Fitter: approx.SchumakerHermite{}},
		{Name: "schumaker", Fitter: approx.Schumaker{}},
		{Name: "chebyshev", Fitter: approx.Polynomial{}, Place: zeros, Global: true},
		{Name: "chebyshev-hermite", Fitter: approx.HermitePolynomial{}, Place: zeros, Global: true},
		{Name: "rational", Fitter: approx.Rational{}},
		{Name: "cubic-natural", Fitter: approx.Cubic{Ends: approx.Natural}, Variant: true},
		{Name: "cubic-secant", Fitter: approx.Cubic{Ends: approx.Secant}, Variant: true},
		{Name: "cubic-not-a-knot", Fitter: approx.Cubic{Ends: approx.NotAKnot}, Variant: true},
		{Name: "b-spline-2", Fitter: approx.BSpline{Degree: 2}, Variant: true},
		{Name: "b-spline-5", Fitter: approx.BSpline{Degree: 5}, Variant: true},
		{Name: "least-squares", Fitter: halfDegree{}, Global: true, Variant: true},
		{Name: "chebyshev-regression", Fitter: halfDegree{}, Place: zeros, Global: true, Variant: true},
		{Name: "minimax", Fitter: halfDegree{minimax: true}, Place: zeros, Global: true, Variant: true},
	}
}

// halfDegree is a regression whose degree is half the number of nodes.
type halfDegree struct{ minimax bool }

func (h halfDegree) Fit(d approx.Data) (approx.Function, error) {
	degree := len(d.X) / 2
	if h.minimax {
		return approx.Minimax{Degree: degree}.Fit(d)
	}
	return approx.LeastSquares{Degree: degree}.Fit(d)
}

// Class returns the class of the fit, and of the methods that iterate with it.
func (f Fit) Class() Class {
	switch {
	case f.Global && f.Place == nil:
		return EvenPolynomial
	case f.Global:
		return Polynomial
	}
	return Piecewise
}

func (f Fit) about() About {
	about := named(f.Name, f.Class())
	about.Variant = f.Variant
	return about
}

// Scheme returns the fit on this many nodes.
func (f Fit) Scheme(nodes int) vfi.Scheme {
	return vfi.Scheme{Nodes: nodes, Place: f.Place, Fit: f.Fitter}
}
