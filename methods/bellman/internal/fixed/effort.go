package fixed

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// Effort returns the rule of integration and the scan. They are refined with the nodes, so that the fit sets the error.
func (r Recipe) Effort(p *period.Problem, d Domain, rough *layer.Solved) period.Effort {
	// The level is 1 at 3 nodes, 2 at 10, 3 at 30, and so on.
	const growth, finest, tolerance = 3, 7, 1e-7
	level := min(int(math.Round(math.Log(float64(r.nodes))/math.Log(growth))), finest)
	effort := layer.EffortFor(p, level, tolerance)
	effort.Grid = r.Grid
	effort.Smooth = true
	kinked := p.Alternatives > 1 && p.System.Taste == 0 || slices.ContainsFunc(rough.Layers, isKinked)
	if len(p.Continuous) > 1 || p.Noises() != 1 || !kinked {
		return effort
	}
	// Over a kink a Gauss rule's error falls only as 1/n. So a shock that crosses more of the fit's intervals than
	// that rule has points gets a point for each of them, equally spaced.
	const mostPoints = 1000
	crossed := min(int(d.spread(rough)*float64(r.nodes)), mostPoints)
	if crossed > effort.Nodes {
		effort.Nodes = crossed
		effort.Even = true
	}
	return effort
}

func isKinked(l layer.Layer) bool { return l != nil && l.Breaks(period.AnyState) != nil }

// spread returns the largest share of the domain that the next states of one printed choice cover.
func (d Domain) spread(rough *layer.Solved) float64 {
	w := rough.Stages[rough.Seeds[0].Time].Hire()
	defer w.Release()
	widest := 0.0
	for _, seed := range rough.Seeds {
		w.Join(rough.Stages[seed.Time])
		seen := reach.Empty(1)
		w.OptionArrivals(seed.State, seed.At, seed.Options[0], func(a *period.Arrival) { seen.Include(a.At) })
		if seen[0].Min < seen[0].Max {
			whole := d.Boxes[rough.Next(seed.Time)]
			seen.Clip(whole)
			widest = max(widest, d.Scales[0].Of(seen[0]).Width()/d.Scales[0].Of(whole[0]).Width())
		}
	}
	return widest
}
