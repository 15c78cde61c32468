// Package scenarios lists the built-in experiments. A scenario is where a model from reference/
// meets the solvers of methods/: it poses the model as a general problem, and keeps the true
// solution for scoring.
//
// The scenarios themselves lie under internal/, in a package for each family and a file for each
// scenario: growth-table is in internal/growth/growth_table.go.
package scenarios

import (
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/finite"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/growth"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/numerics"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/portfolio"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/reiter"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/survey"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/textbook"
)

// All returns the built-in scenarios, in the order of the report. Extra fits
// run beside the built-in ones in every scenario that compares fits.
func All(extra ...Fit) []replicate.Scenario {
	methods := registry(extra)
	return []replicate.Scenario{
		portfolio.Tree(),
		portfolio.Linear(methods),
		portfolio.Hermite(methods),
		growth.Table(methods),
		reiter.Table1(methods),
		reiter.Table2(),
		textbook.Benchmark(methods),
		textbook.Put(),
		portfolio.Gamma(methods),
		portfolio.Beyond(methods),
		reiter.Beyond(methods),
		finite.MDPSolvers(methods),
		finite.MDPIterates(methods),
		finite.RBC(),
		finite.LQRiccati(methods),
		numerics.Approximation(methods),
		numerics.Quadrature(),
		numerics.QuadratureTable(),
		growth.Stochastic(),
		growth.Shape(methods),
		growth.ConvexSet2D(),
		portfolio.Stocks(methods),
		portfolio.Horizon(methods),
		reiter.Dimensions(methods),
		reiter.Stability(methods),
		portfolio.Precision(methods),
		growth.Precision(methods),
		reiter.Precision(methods),
	}
}

// Surveys returns the parts of the report that draw on several scenarios.
func Surveys() []replicate.Survey {
	return []replicate.Survey{survey.Claims(), survey.Advice(), survey.Estimates()}
}
