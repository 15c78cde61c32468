package vfi

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// probes returns states between the nodes, where a fit has not been told the answer, and the
// domain's ends. Of many intervals it takes an even sample, and any where the data is far rougher.
func probes(data approx.Data) []float64 {
	const (
		even     = 200 // intervals; each costs three maximisations
		roughest = 16  // more, enough for a few kinks
	)
	intervals := len(data.X) - 1
	var chosen []int
	for i := 0; i < intervals; i += 1 + (intervals-1)/even {
		chosen = append(chosen, i)
	}
	sampled := 0.0
	for _, i := range chosen {
		sampled = max(sampled, roughness(data, i))
	}
	var rougher []int
	for i := range intervals {
		if roughness(data, i) > 2*sampled {
			rougher = append(rougher, i)
		}
	}
	slices.SortStableFunc(rougher, func(i, j int) int { return cmp.Compare(roughness(data, j), roughness(data, i)) })
	chosen = append(chosen, rougher[:min(roughest, len(rougher))]...)
	states := []float64{data.Domain.Min, data.Domain.Max}
	for _, i := range chosen {
		quarters := approx.Uniform(approx.Interval{Min: data.X[i], Max: data.X[i+1]}, 5)
		states = append(states, quarters[1:4]...)
	}
	slices.Sort(states)
	return slices.Compact(states)
}

// chord returns the slope of the data over an interval.
func chord(data approx.Data, i int) float64 {
	return (data.Value[i+1] - data.Value[i]) / (data.X[i+1] - data.X[i])
}

// roughness is how far the chords next to an interval would miss its far end.
func roughness(data approx.Data, i int) float64 {
	before := chord(data, max(i-1, 0))
	after := chord(data, min(i+1, len(data.X)-2))
	own := chord(data, i)
	return (math.Abs(before-own) + math.Abs(after-own)) * (data.X[i+1] - data.X[i])
}

// bendsUp reports whether the data is plainly not concave.
func bendsUp(data approx.Data) bool {
	const plain = 1e-3 // share of the range of the values
	least := plain * (slices.Max(data.Value) - slices.Min(data.Value))
	for i := 1; i < len(data.X)-1; i++ {
		if (chord(data, i)-chord(data, i-1))*(data.X[i+1]-data.X[i-1]) > least {
			return true
		}
	}
	return false
}

// keepsShape reports whether a fit of concave data is concave.
func keepsShape(fit approx.Fitter) bool {
	switch fit.(type) {
	case approx.Linear, approx.Rational, approx.Schumaker, approx.SchumakerHermite:
		return true
	}
	return false
}

// challenge returns the best value that a search of its own finds in a state. It trusts no promise,
// tries other controls in every state, and with one control uses no derivative.
func (v *review) challenge(ctx context.Context, s *state, decision Decision) float64 {
	const (
		concaveCells = 8
		roughCells   = 500
		peaks        = 3
		steps        = 40 // which leave 1e-8 of a cell
	)
	v.visits++
	if s.Several != nil {
		return v.challengeSeveral(ctx, s, decision)
	}
	objective := func(control float64) float64 { return v.rival.objective(s, control).Value }
	cells := concaveCells
	if !v.rival.Concave {
		cells = roughCells
	} else if v.rough {
		cells = leastCells
	}
	samples := search.Grid(objective, s.Min.Value, s.Max.Value, cells, spot.Shift(v.visits))
	best := search.Highest(samples)
	// On a grid no derivative has been checked, so the decision may be far from any peak.
	if v.rough || v.period.onGrid || best.Value > decision.Value {
		best = search.Polish(objective, samples, peaks, steps)
	}
	return best.Value
}

func (v *review) challengeSeveral(ctx context.Context, s *state, decision Decision) float64 {
	const points = 8
	p := v.rival.severalProblem(s.Several, 1)
	peak := optim.Solution{X: decision.Controls, Converged: true}
	peak.Value = p.Func(peak.X, make([]float64, len(peak.X)))
	var searcher search.Searcher
	if v.rival.Concave && searcher.Glance(p, peak, points, v.visits) == search.Alone {
		return peak.Value
	}
	// Its only error is the context's, which the next state reports.
	best, _ := searcher.Survey(ctx, p, peak, v.visits)
	return best.Value
}
