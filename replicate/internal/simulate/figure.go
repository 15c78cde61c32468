package simulate

import (
	"slices"

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/report"
)

// The places of the quantiles in a band.
const (
	lowest = iota
	lowerQuartile
	median
	upperQuartile
	highest
)

// Figure is the fan chart: a panel for each state and control, over the paths that have not stopped.
func (o *Outcome) Figure() report.Figure {
	var times []float64
	for _, t := range o.Bands.Times {
		times = append(times, float64(t))
	}
	var figure report.Figure
	for c, quantiles := range o.Bands.Quantiles {
		line := func(place int) []float64 {
			var y []float64
			for _, q := range quantiles {
				y = append(y, q[place])
			}
			return y
		}
		panel := report.Panel{X: report.Axis{Label: model.TimeColumn}, Y: report.Axis{Label: o.Names[c]}}
		middle := report.Series{Label: "the path", Look: report.Middle, X: times, Y: line(median)}
		if o.Bands.Paths > 1 {
			middle.Label = "median"
			panel.Series = []report.Series{
				band("5% to 95% of the paths", report.Band, times, line(lowest), line(highest)),
				band("25% to 75%", report.InnerBand, times, line(lowerQuartile), line(upperQuartile)),
			}
		}
		if len(times) == 1 { // a line needs two points
			middle.Look = report.Dots
		}
		panel.Series = append(panel.Series, middle)
		figure.Panels = append(figure.Panels, panel)
	}
	if len(figure.Panels) == 4 { // no panel stands alone in its row
		figure.Columns = 2
	}
	return figure
}

// band goes out along its lower edge, and back along its upper.
func band(label string, look report.Look, times, lower, upper []float64) report.Series {
	back := slices.Clone(times)
	slices.Reverse(back)
	slices.Reverse(upper)
	return report.Series{Label: label, Look: look, X: slices.Concat(times, back), Y: slices.Concat(lower, upper)}
}
