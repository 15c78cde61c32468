package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// This file holds what the models with one continuous state share.

func fitSizes(fit scenarios.Fit) []int {
	switch {
	case fit.Global && fit.Place == nil: // equally spaced nodes magnify rounding
		return []int{5, 9, 13}
	case fit.Global:
		return []int{5, 10, 15, 20, 30}
	}
	return []int{10, 20, 50, 100, 200}
}

func fitError(err error) error {
	if errors.Is(err, approx.ErrIllConditioned) {
		return fmt.Errorf("%w: %w; use fewer --nodes", ErrUnsuitable, err)
	}
	return err
}

// estimated returns the accuracy of a fit, whose error is this share of the value.
func estimated(value, share float64, better string) Accuracy {
	return Accuracy{
		Kind: "estimate", Of: "the largest error of the fitted value", Value: value,
		Share: share, Remedy: "try --method " + better + ", or more --nodes",
	}
}

// spread returns enough states for a curve: over the range of those given, or around the only one.
func spread(states []float64, floor float64) []float64 {
	r := approx.Interval{Min: slices.Min(states), Max: slices.Max(states)}
	if room := (r.Min - floor) / 4; r.Width() == 0 {
		r.Min, r.Max = r.Min-room, r.Max+room
	}
	return approx.Uniform(r, 21)
}

// drawCurves solves again with the method of m's name. The state is the first column, the
// value the last, and the policy those between.
func drawCurves(ctx context.Context, methods []Method, m Method, columns []string, policy string) (report.Figure, error) {
	s, err := methods[slices.IndexFunc(methods, func(other Method) bool { return other.Name == m.Name })].Solve(ctx, m.Size)
	if err != nil {
		return report.Figure{}, err
	}
	if !s.Converged {
		return report.Figure{}, NoAnswer(fmt.Sprintf("no figure is drawn: %s did not converge on its wider range (%s); "+
			"try another --method", m.Name, s.How))
	}
	series := make([]report.Series, len(columns)-1)
	for i := range s.Rows {
		row := s.Row(i)
		if value := row[len(row)-1].Number; math.IsInf(value, 0) {
			return report.Figure{}, NoAnswer("no figure is drawn: the values are too large to represent; use smaller units")
		}
		for k, cell := range row[1:] {
			c := &series[k]
			c.Label, c.Look, c.X, c.Y = columns[k+1], report.Dense, append(c.X, row[0].Number), append(c.Y, cell.Number)
		}
	}
	state, last := report.Axis{Label: columns[0]}, len(series)-1
	return report.Figure{Panels: []report.Panel{
		{X: state, Y: report.Axis{Label: "value"}, Series: series[last:]},
		{X: state, Y: report.Axis{Label: policy}, Series: series[:last]},
	}}, nil
}
