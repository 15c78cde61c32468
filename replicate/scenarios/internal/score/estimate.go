package score

import (
	"context"
	"math"

	"github.com/bellmark/bellmark/replicate"
)

// An Estimator is a solution that can judge itself from its residuals.
type Estimator interface {
	EstimateError(ctx context.Context) (float64, error)
}

// These two are in one norm, so that they can be compared.
var (
	ValueGap = replicate.Metric{
		Name:  "value_gap",
		Doc:   "largest error of the value on the domain, over the largest value",
		Floor: 1e-9,
	}
	ValueEstimate = replicate.Metric{
		Name: "estimate",
		Doc:  "the solver's own estimate of its largest value error, over the largest value",
		Kind: replicate.Ungated,
	}
)

// A Gap gathers a largest error and a largest true value.
type Gap struct{ err, size float64 }

// Add takes in one point.
func (g *Gap) Add(got, want float64) {
	g.err = max(g.err, math.Abs(got-want))
	g.size = max(g.size, math.Abs(want))
}

// Measures returns [ValueGap] and [ValueEstimate].
func (g Gap) Measures(ctx context.Context, solution Estimator) ([]replicate.Measure, error) {
	estimate, err := solution.EstimateError(ctx)
	if err != nil {
		return nil, err
	}
	return Measures([]replicate.Metric{ValueGap, ValueEstimate}, g.err/g.size, estimate/g.size), nil
}
