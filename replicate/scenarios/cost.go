package scenarios

import (
	"math"
	"strings"

	"github.com/bellmark/bellmark/replicate"
)

// These guess a cell's seconds on one core, scoring included, from the work that dominates
// it. They only balance shards, so a factor of three does little harm.

func portfolioSeconds(_ string, c replicate.Case) float64 {
	return 1e-3 + 1e-5*c.Float("nodes")*(6-c.Float("t"))
}

func growthSeconds(method string, c replicate.Case) float64 {
	steps := min(30/(1-c.Float("beta")), convergedSteps)
	if method == "discrete" || method == "chebyshev-newton" {
		steps = 200
	} else if asPublished(c) {
		steps = min(steps, publishedSteps)
	}
	return 0.02 + 3e-7*steps*c.Float("n")
}

// controlSeconds is for n points in d dimensions and this many passes of the regression.
func controlSeconds(method string, d, n, passes float64) float64 {
	switch method {
	case "markov-chain":
		return 1e-8 * n * n
	case "collocation":
		return 2e-5*n + 1e-7*n*n
	case "vfr-limit":
		passes = 30
	}
	// In few dimensions the linear systems are the hard part.
	return 0.02 + passes*(n*(3e-5+2e-8*math.Pow(d, 4))+2e-7*n*n/(d*d))
}

// withCosts gives the scenarios whose cells differ most in cost their guesses.
func withCosts(all []replicate.Scenario) []replicate.Scenario {
	passes := func(c replicate.Case) float64 {
		return 1 + replicate.Case{replicate.Is("rep", strings.Replace(c.Text("rep"), cubicsOnly, "1", 1))}.Float("rep")
	}
	byRepetitions := func(method string, c replicate.Case) float64 {
		return controlSeconds(method, 6, c.Float("n"), passes(c))
	}
	byDimensions := func(method string, c replicate.Case) float64 {
		return controlSeconds(method, c.Float("d"), c.Float("n"), 3)
	}
	costs := map[string]func(string, replicate.Case) float64{
		"portfolio-linear": portfolioSeconds, "portfolio-hermite": portfolioSeconds, "portfolio-gamma": portfolioSeconds, "portfolio-beyond": portfolioSeconds,
		"growth-table": growthSeconds, "reiter-table2": byRepetitions, "reiter-stability": byRepetitions,
		"reiter-dimensions": byDimensions, "reiter-precision": byDimensions,
		"reiter-table1":     func(method string, c replicate.Case) float64 { return controlSeconds(method, 2, c.Float("n"), 1) },
		"reiter-beyond":     func(string, replicate.Case) float64 { return 1 },
		"rbc":               func(_ string, c replicate.Case) float64 { return 1e-6 / c.Float("step") },
		"mdp-solvers":       func(_ string, c replicate.Case) float64 { return 1e-6 * c.Float("states") / (1 - c.Float("beta")) },
		"growth-stochastic": func(_ string, c replicate.Case) float64 { return 1e-3 * math.Pow(c.Float("n"), 2) },
		"convex-set-2d":     func(_ string, c replicate.Case) float64 { return 0.05 + 2e-6*math.Pow(c.Float("n"), 4) },
		"portfolio-horizon": func(method string, c replicate.Case) float64 {
			if method == "tree" {
				return 1e-6 * math.Exp2(min(c.Float("periods"), 23))
			}
			return 2e-4 * c.Float("periods")
		},
	}
	for i := range all {
		all[i].Cost = costs[all[i].Name]
	}
	return all
}
