package survey

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// An estimated is a group of scenarios whose solvers estimate their own error.
type estimated struct {
	title     string
	truth     string // the metric that holds the true error
	scenarios []string
}

var estimatedGroups = []estimated{
	{"Finite horizon", score.ValueGap.Name, []string{"portfolio-hermite", "portfolio-beyond", "convex-set-2d"}},
	{"Infinite horizon", score.ValueGap.Name, []string{"growth-table"}},
	{"Continuous time", "v", []string{"reiter-table1", "reiter-table2", "reiter-dimensions", "reiter-beyond"}},
}

// estimateNoise is the true error below which the references themselves are no better.
const estimateNoise = 1e-11

// Estimates sets the solvers' estimates against their true errors.
func Estimates() replicate.Survey {
	s := replicate.Survey{Title: "Errors without a true solution", Report: reportEstimates}
	for _, group := range estimatedGroups {
		s.Needs = append(s.Needs, group.scenarios...)
	}
	return s
}

func reportEstimates(study replicate.Study) []report.Block {
	figure := report.Figure{
		Name:  "estimates",
		Title: "Estimated against true error of the value",
		Caption: "Each solver's estimate of its largest value error against the true one, both over the largest value. " +
			"Points above the line are cautious.",
	}
	table := report.Table{
		Caption: fmt.Sprintf("The estimate over the true error, where that is above %g:", estimateNoise),
		Header:  []string{"Scenario", "Cells", "Least", "Median", "Most", "Cells below one half"},
	}
	for _, group := range estimatedGroups {
		var series []report.Series
		for _, name := range group.scenarios {
			points := estimatePoints(study[name], name, group.truth)
			series = append(series, points)
			table.Rows = append(table.Rows, estimateRow(points))
		}
		figure.Panels = append(figure.Panels, report.Panel{
			Title:  group.title,
			X:      report.Axis{Label: "true error", Log: true},
			Y:      report.Axis{Label: "estimate", Log: true},
			Series: append(series, diagonal(series)),
		})
	}
	return []report.Block{
		report.Text("On your own model there is no reference. Every continuous solver therefore estimates its error " +
			"from the residual of its Bellman or HJB equation, off the nodes."),
		figure,
		table,
		report.Text("The estimate misleads in three ways. Over an infinite horizon it assumes that the state stays where " +
			"the residual is worst, often at an edge, so it can be far too high. It only samples the residual, " +
			"so it can miss a narrow peak. And it is an error of the value: the policy's is usually larger."),
	}
}

// estimatePoints returns a scenario's estimates against its true errors.
func estimatePoints(r replicate.Results, label, metric string) report.Series {
	points := report.Series{Label: label, Look: report.Specks}
	// A cell has both metrics or neither, so they pair up in order.
	truths := r.Metric(metric).Records
	estimates := r.Metric(score.ValueEstimate.Name).Records
	for i := range min(len(truths), len(estimates)) {
		if truths[i].Value > estimateNoise {
			points.X = append(points.X, truths[i].Value)
			points.Y = append(points.Y, estimates[i].Value)
		}
	}
	return points
}

func estimateRow(points report.Series) []string {
	ratios := floats.DivTo(make([]float64, len(points.X)), points.Y, points.X)
	all := describe.SummaryOf(ratios)
	tooLow := floats.Count(func(ratio float64) bool { return ratio < 0.5 }, ratios)
	return []string{
		describe.Code(points.Label),
		strconv.Itoa(len(ratios)),
		describe.Times(all.Least),
		describe.Times(all.Median),
		describe.Times(all.Most),
		strconv.Itoa(tooLow),
	}
}

// diagonal is the line on which an estimate is exact, across some points.
func diagonal(series []report.Series) report.Series {
	low, high := 1.0, 0.0
	for _, s := range series {
		for _, x := range s.X {
			low = min(low, x)
			high = max(high, x)
		}
	}
	return report.Series{Label: "equal", Look: report.Guide, X: []float64{low, high}, Y: []float64{low, high}}
}
