package scenarios

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// An estimator is a solution that can judge itself from its residuals.
type estimator interface {
	EstimateError(ctx context.Context) (float64, error)
}

// These two are in one norm, so that they can be compared.
var (
	valueGap      = replicate.Metric{Name: "value_gap", Doc: "largest error of the value on the domain, over the largest value", Floor: 1e-9}
	valueEstimate = replicate.Metric{Name: "estimate", Doc: "the solver's own estimate of its largest value error, over the largest value", Kind: replicate.Ungated}
)

// A gap gathers a largest error and a largest true value.
type gap struct{ err, size float64 }

func (g *gap) add(got, want float64) {
	g.err, g.size = max(g.err, math.Abs(got-want)), max(g.size, math.Abs(want))
}

// measures returns valueGap and valueEstimate.
func (g gap) measures(ctx context.Context, solution estimator) ([]replicate.Measure, error) {
	estimate, err := solution.EstimateError(ctx)
	return measures([]replicate.Metric{valueGap, valueEstimate}, g.err/g.size, estimate/g.size), err
}

func estimateSurvey() replicate.Survey {
	groups := []struct {
		title, truth string
		scenarios    []string
	}{
		{"Finite horizon", valueGap.Name, []string{"portfolio-hermite", "portfolio-beyond", "convex-set-2d"}},
		{"Infinite horizon", valueGap.Name, []string{"growth-table"}},
		{"Continuous time", valueError.Name, []string{"reiter-table1", "reiter-table2", "reiter-dimensions", "reiter-beyond"}},
	}
	s := replicate.Survey{Title: "Errors without a true solution"}
	for _, g := range groups {
		s.Needs = append(s.Needs, g.scenarios...)
	}
	s.Report = func(study replicate.Study) []report.Block {
		const noise = 1e-11
		figure := report.Figure{
			Name: "estimates", Title: "Estimated against true error of the value",
			Caption: "Each solver's estimate of its largest value error against the true one, both over the largest value. Points above the line are cautious.",
		}
		table := report.Table{
			Caption: "The estimate over the true error, where that is above 1e-11:",
			Header:  []string{"Scenario", "Cells", "Least", "Median", "Most", "Cells below one half"},
		}
		for _, g := range groups {
			panel := report.Panel{Title: g.title, X: report.Axis{Label: "true error", Log: true}, Y: report.Axis{Label: "estimate", Log: true}}
			low, high := 1.0, 0.0
			for _, name := range g.scenarios {
				points, ratios, under := report.Series{Label: name, Look: report.Specks}, replicate.Results{}, 0
				truths, estimates := study[name].Metric(g.truth).Records, study[name].Metric(valueEstimate.Name).Records
				for i, truth := range truths[:min(len(truths), len(estimates))] {
					if truth.Value > noise {
						points.X, points.Y = append(points.X, truth.Value), append(points.Y, estimates[i].Value)
						low, high = min(low, truth.Value), max(high, truth.Value)
						if truth.Value = estimates[i].Value / truth.Value; truth.Value < 0.5 {
							under++
						}
						ratios.Records = append(ratios.Records, truth)
					}
				}
				all := summarize(ratios, ourValue)
				panel.Series = append(panel.Series, points)
				table.Rows = append(table.Rows, []string{code(name), fmt.Sprint(len(ratios.Records)), times(all.least), times(all.median), times(all.most), fmt.Sprint(under)})
			}
			panel.Series = append(panel.Series, report.Series{Label: "equal", Look: report.Guide, X: []float64{low, high}, Y: []float64{low, high}})
			figure.Panels = append(figure.Panels, panel)
		}
		return []report.Block{
			report.Text("On your own model there is no reference. Every continuous solver therefore estimates its error from the residual of its Bellman or HJB equation, off the nodes."),
			figure, table,
			report.Text("The estimate misleads in three ways. Over an infinite horizon it assumes that the state stays where the residual is worst, often at an edge, so it can be far too high. " +
				"It only samples the residual, so it can miss a narrow peak. And it is an error of the value: the policy's is usually larger."),
		}
	}
	return s
}
