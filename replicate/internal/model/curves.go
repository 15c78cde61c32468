package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/replicate/report"
)

// This file holds what the models with one continuous state share.

func fitError(err error) error {
	if errors.Is(err, approx.ErrIllConditioned) {
		return refusal(err.Error(), "use fewer --nodes")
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
	if r.Width() == 0 {
		room := (r.Min - floor) / 4
		r = approx.Interval{Min: r.Min - room, Max: r.Max + room}
	}
	return approx.Uniform(r, 21)
}

// drawCurves solves again with the method of m's name. The state is the first column, the
// value the last, and the policy those between.
func drawCurves(
	ctx context.Context, methods []Method, m Method, columns []string, policy string,
) (report.Figure, error) {
	s, err := methods[indexOf(methods, m.Name)].Solve(ctx, m.Size)
	if err != nil {
		return report.Figure{}, err
	}
	if !s.Converged {
		return report.Figure{}, NoAnswer(fmt.Sprintf("no figure is drawn: %s did not converge on its wider range (%s); "+
			"try another --method", m.Name, s.How))
	}
	var series []report.Series
	for _, name := range columns[1:] {
		series = append(series, report.Series{Label: name, Look: report.Dense})
	}
	for i := range s.Rows {
		row := s.Row(i)
		if math.IsInf(row[len(row)-1].Number, 0) {
			return report.Figure{}, NoAnswer("no figure is drawn: the values are too large to represent; use smaller units")
		}
		for k, cell := range row[1:] {
			series[k].X = append(series[k].X, row[0].Number)
			series[k].Y = append(series[k].Y, cell.Number)
		}
	}
	state := report.Axis{Label: columns[0]}
	last := len(series) - 1
	return report.Figure{Panels: []report.Panel{
		{X: state, Y: report.Axis{Label: "value"}, Series: series[last:]},
		{X: state, Y: report.Axis{Label: policy}, Series: series[:last]},
	}}, nil
}
