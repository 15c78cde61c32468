package solver

import (
	"context"

	"github.com/bellmark/bellmark/methods/bellman"
)

// A Formula is a method for a model that is stated in formulas. Its About.Sizes are for one continuous state.
type Formula struct {
	About
	// Method is nil for the default solver.
	Method bellman.Method
	// several holds the sizes for two continuous states, for three, and so on. It is nil for a method that takes one.
	several [][]int
}

// Auto names the default solver of a model in formulas.
const Auto = "auto"

func formulaMethods(fits []Fit) []Formula {
	// The nodes of a full grid multiply with each state, and those of a sparse one grow far more slowly.
	grids := [][]int{{10, 20, 40}, {5, 10}, {3, 5}, {3, 4}}
	products := [][]int{{4, 6, 9, 13}, {3, 5, 7}, {3, 4, 5}, {3, 4}}
	sparse := [][]int{{4, 6, 9, 13}, {3, 5, 7, 9}, {3, 5, 7}, {3, 4, 5, 6}}

	all := []Formula{
		{named(Auto, Piecewise), nil, sparse},
		// The controls are on a grid too, so the work grows as the square of the size.
		{About{Name: "discrete", Class: Discrete, Sizes: []int{20, 50, 150}}, bellman.Discretised{}, grids},
	}
	for _, fit := range fits {
		all = append(all, Formula{About: fit.about(), Method: bellman.Fitted{Fit: fit.Fitter, Place: fit.Place}})
	}
	return append(all,
		Formula{named("tensor", Polynomial), bellman.Tensor{}, products},
		Formula{named("complete", Polynomial), bellman.Complete{}, products},
		Formula{named("smolyak", Polynomial), bellman.Smolyak{}, sparse},
		Formula{named("policy-iteration", Piecewise), bellman.PolicyIteration{}, nil},
		Formula{named("egm", Piecewise), bellman.EGM{}, nil},
	)
}

// SizesFor returns the rising nodes for each continuous state, in a model that has this many such states. Where no
// size could matter, since there is no such state or the method declines so many, it returns the one size 0.
func (f Formula) SizesFor(continuous int) []int {
	switch {
	case continuous == 1:
		return f.Sizes
	case continuous == 0 || f.several == nil:
		return []int{0}
	}
	return f.several[min(continuous-2, len(f.several)-1)]
}

// MostNodes returns the limit on the nodes for each of this many continuous states.
func (f Formula) MostNodes(continuous int) int {
	if f.Class == Scattered {
		return mostScattered
	}
	// These are far past any gain in digits, and keep the nodes within memory.
	const alongLine, ofPolynomial = 100_000, 1000
	if continuous <= 1 && (f.Class == Piecewise || f.Class == Discrete) {
		return alongLine
	}
	return ofPolynomial
}

// Solve solves a model once, at one of the sizes of [Formula.SizesFor] or any other. At the size 0 the default
// solver refines to the settings' tolerance. The error of a method that diverges wraps [bellman.ErrNoTable].
func (f Formula) Solve(
	ctx context.Context, m bellman.Model, nodes int, settings bellman.Settings,
) (*bellman.Solution, error) {
	const fewestNodes = 2
	settings.Method = f.Method
	settings.Nodes = nodes
	if nodes == 0 && f.Method != nil {
		settings.Nodes = fewestNodes
	}
	return bellman.Solve(ctx, m, settings)
}
