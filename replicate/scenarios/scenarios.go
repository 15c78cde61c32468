// Package scenarios holds the built-in experiments. A scenario is where a model
// from reference/ meets the solvers of methods/: it poses the model as a general
// problem, and keeps the true solution for scoring.
package scenarios

import (
	"context"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate"
)

// All returns the built-in scenarios, in the order of the report. Extra fits
// run beside the built-in ones in every scenario that compares fits.
func All(extra ...Fit) []replicate.Scenario {
	fits := append(Fits(), extra...)
	return withCosts([]replicate.Scenario{
		portfolioTree(),
		portfolioLinear(),
		portfolioHermite(fits),
		growthTable(fits),
		reiterTable1(),
		reiterTable2(),
		portfolioGamma(fits),
		portfolioBeyond(fits),
		reiterBeyond(),
		mdpSolvers(),
		mdpIterates(),
		realBusinessCycle(),
		lqRiccati(),
		approximation(fits),
		quadratureRules(),
		quadratureTable(),
		growthStochastic(),
		growthShape(fits),
		convexSet2D(),
		portfolioStocks(fits),
		portfolioCost(fits),
		reiterDimensions(),
		reiterStability(),
		portfolioPrecision(fits),
		growthPrecision(fits),
		reiterPrecision(),
	})
}

// Surveys returns the parts of the report that draw on several scenarios.
func Surveys() []replicate.Survey {
	return []replicate.Survey{claimSurvey(), adviceSurvey(), estimateSurvey()}
}

// A Fit is a way to approximate a value function of one state.
type Fit struct {
	Name   string
	Fitter approx.Fitter
	Place  approx.NodeRule // nil means equally spaced nodes
	// Global marks one polynomial over the whole domain, which suits few nodes.
	Global bool
	// Variant marks a close relative of another fit, which figures leave out.
	Variant bool
}

// Fits returns the built-in fits.
func Fits() []Fit {
	return []Fit{
		{Name: "linear", Fitter: approx.Linear{}},
		{Name: "cubic", Fitter: approx.Cubic{Ends: approx.Clamped}},
		{Name: "polynomial", Fitter: approx.Polynomial{}, Global: true},
		{Name: "schumaker-hermite", Fitter: approx.SchumakerHermite{}},
		{Name: "schumaker", Fitter: approx.Schumaker{}},
		{Name: "chebyshev", Fitter: approx.Polynomial{}, Place: approx.ChebyshevZeros, Global: true},
		{Name: "chebyshev-hermite", Fitter: approx.HermitePolynomial{}, Place: approx.ChebyshevZeros, Global: true},
		{Name: "rational", Fitter: approx.Rational{}},
		{Name: "cubic-natural", Fitter: approx.Cubic{Ends: approx.Natural}, Variant: true},
		{Name: "cubic-secant", Fitter: approx.Cubic{Ends: approx.Secant}, Variant: true},
		{Name: "cubic-not-a-knot", Fitter: approx.Cubic{Ends: approx.NotAKnot}, Variant: true},
		{Name: "b-spline-2", Fitter: approx.BSpline{Degree: 2}, Variant: true},
		{Name: "b-spline-5", Fitter: approx.BSpline{Degree: 5}, Variant: true},
		{Name: "least-squares", Fitter: halfDegree{}, Global: true, Variant: true},
		{Name: "chebyshev-regression", Fitter: halfDegree{}, Place: approx.ChebyshevZeros, Global: true, Variant: true},
		{Name: "minimax", Fitter: halfDegree{minimax: true}, Place: approx.ChebyshevZeros, Global: true, Variant: true},
	}
}

// halfDegree is a regression whose degree is half the number of nodes.
type halfDegree struct{ minimax bool }

func (h halfDegree) Fit(d approx.Data) (approx.Function, error) {
	if h.minimax {
		return approx.Minimax{Degree: len(d.X) / 2}.Fit(d)
	}
	return approx.LeastSquares{Degree: len(d.X) / 2}.Fit(d)
}

func (f Fit) scheme(nodes int) vfi.Scheme {
	return vfi.Scheme{Nodes: nodes, Place: f.Place, Fit: f.Fitter}
}

// iterate is value iteration with this fit.
func (f Fit) iterate(ctx context.Context, p vfi.Problem, nodes int, settings vfi.Settings) (vfi.Result, error) {
	return vfi.Iterate(ctx, p, f.scheme(nodes), settings)
}

// plotted returns the names of the fits that figures show.
func plotted(fits []Fit) (names []string) {
	for _, f := range fits {
		if !f.Variant {
			names = append(names, f.Name)
		}
	}
	return names
}
