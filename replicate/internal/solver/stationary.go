package solver

import (
	"context"

	"github.com/bellmark/bellmark/methods/vfi"
)

// A Stationary is a method for a problem with one state and an infinite horizon.
type Stationary struct {
	About
	Solve func(ctx context.Context, p vfi.Problem, nodes int, settings vfi.Settings) (vfi.Result, error)
}

func stationaryMethods(fits []Fit) []Stationary {
	all := []Stationary{
		{named("discrete", Discrete), vfi.Discretize},
	}
	for _, fit := range fits {
		all = append(all, Stationary{fit.about(), fit.Iterate})
	}
	return append(all,
		Stationary{named("chebyshev-newton", Newton), vfi.Newton},
	)
}

// Iterate is value iteration with this fit, over an infinite horizon.
func (f Fit) Iterate(ctx context.Context, p vfi.Problem, nodes int, settings vfi.Settings) (vfi.Result, error) {
	return vfi.Iterate(ctx, p, f.Scheme(nodes), settings)
}
