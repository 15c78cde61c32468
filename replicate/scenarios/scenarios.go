// Package scenarios holds the built-in experiments. A scenario is where a model
// from reference/ meets the solvers of methods/: it poses the model as a general
// problem, and keeps the true solution for scoring.
package scenarios

import (
	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/replicate"
)

// All returns the built-in scenarios, in the order of the report. Extra fits
// run beside the built-in ones in every scenario that compares fits.
func All(extra ...Fit) []replicate.Scenario {
	fits := append(builtinFits(), extra...)
	return []replicate.Scenario{
		portfolioTree(),
		portfolioLinear(),
		portfolioHermite(fits),
		growthTable(fits),
		reiterTable1(),
		reiterTable2(),
	}
}

// A Fit is a way to approximate a value function of one state.
type Fit struct {
	Name   string
	Fitter approx.Fitter
	Place  approx.NodeRule // nil means equally spaced nodes
	// Global marks one polynomial over the whole domain, which suits few nodes.
	Global bool
}

func builtinFits() []Fit {
	return []Fit{
		{Name: "linear", Fitter: approx.Linear{}},
		{Name: "cubic", Fitter: approx.Cubic{Ends: approx.Clamped}},
		{Name: "polynomial", Fitter: approx.Polynomial{}, Global: true},
		{Name: "schumaker-hermite", Fitter: approx.SchumakerHermite{}},
		{Name: "schumaker", Fitter: approx.Schumaker{}},
		{Name: "chebyshev", Fitter: approx.Polynomial{}, Place: approx.ChebyshevZeros, Global: true},
		{Name: "chebyshev-hermite", Fitter: approx.HermitePolynomial{}, Place: approx.ChebyshevZeros, Global: true},
		{Name: "rational", Fitter: approx.Rational{}},
	}
}
