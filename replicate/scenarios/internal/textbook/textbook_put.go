package textbook

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman"
	reference "github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed textbook_put.csv
var putNumbers string

// putPrices are the share's in the rows of the paper's table. One solve gives the put's value at all of them.
var putPrices = []float64{36, 38, 40, 42, 44}

// datesPerYear is how often the put may be exercised.
const datesPerYear = 50

func valueAt(price float64) string { return fmt.Sprintf("value_%g", price) }

func putMetrics() []replicate.Metric {
	var metrics []replicate.Metric
	for _, price := range putPrices {
		metrics = append(metrics, replicate.Metric{
			Name:  valueAt(price),
			Doc:   fmt.Sprintf("the put's value at a share price of %g", price),
			Kind:  replicate.Invariant,
			Floor: 10 * bellman.DefaultTolerance, // which is a share of the largest value
		})
	}
	return append(metrics, replicate.Metric{
		Name:  trial.Error,
		Doc:   "their largest distance from the true values, over the largest",
		Floor: bellman.DefaultTolerance,
	})
}

// Put is the finite-difference column of Table 1 in Longstaff and Schwartz (2001).
func Put() replicate.Scenario {
	cells := score.Published(putNumbers)
	return replicate.Scenario{
		Name:  "textbook-put",
		Title: "Longstaff and Schwartz's American puts",
		Parameters: []replicate.Parameter{
			replicate.Real("sigma", "the yearly volatility"),
			replicate.Integer("years", "until the put expires", 1, 10),
		},
		Metrics: putMetrics(),
		Check: func(c replicate.Case) error {
			if sigma := c.Float("sigma"); sigma < 0.05 || sigma > 1 {
				return errors.New("sigma must be from 0.05 to 1")
			}
			return nil
		},
		Cost: func(_ string, c replicate.Case) float64 { return 0.2 * c.Float("years") },
		Methods: []replicate.Method{
			{Name: solver.Auto, Cases: score.CasesOf(cells, valueAt(putPrices[0])), Solve: solvePut},
		},
		Published: cells,
		Report:    reportPut,
	}
}

func solvePut(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	f, err := starter("bermudan-put", model.Options{
		Set: []string{"sigma=" + c.Text("sigma"), fmt.Sprint("periods=", datesPerYear*c.Int("years"))},
		At:  []string{"s=" + strings.Join(bellman.Numbers(putPrices...), ",")},
	})
	if err != nil {
		return nil, err
	}
	solution, err := bellman.Solve(ctx, f.File.Model, bellman.Settings{})
	if err != nil {
		return nil, err
	}
	if !solution.Converged {
		return score.Diverged(solution.Shortfall), nil
	}
	return func(context.Context) (replicate.Outcome, error) {
		var values []float64
		var miss, largest float64
		for _, row := range solution.Rows {
			truth, err := truePut(row.States[0], c.Float("sigma"), c.Int("years"))
			if err != nil {
				return replicate.Outcome{}, err
			}
			values = append(values, row.Value)
			miss = max(miss, math.Abs(row.Value-truth))
			largest = max(largest, truth)
		}
		return score.Outcome(putMetrics(), append(values, miss/largest)...), nil
	}, nil
}

// truePut looks the paper's cases up, and computes any other.
func truePut(price, sigma float64, years int) (float64, error) {
	stored, err := reference.PutCases()
	if err != nil {
		return 0, err
	}
	for _, row := range stored.Rows {
		if row[0] == price && row[1] == sigma && row[2] == float64(years) {
			return row[3], nil
		}
	}
	return reference.PutValue(price, sigma, years)
}

func reportPut(r replicate.Results) report.Section {
	printed := describe.Printed(r)
	text := fmt.Sprintf("Longstaff and Schwartz (2001) price puts with a strike of 40 and %d dates of exercise a year, "+
		"and print finite-difference values in their Table 1. From the model file `bermudan-put`, `auto` reproduces "+
		"%d of the %d.", datesPerYear, describe.CountVerdicts(r, replicate.Reproduced), len(printed.Records))
	return report.Section{Blocks: []report.Block{report.Text(text), putTable(r), report.Text(whyPutsDiffer(r))}}
}

func putTable(r replicate.Results) report.Table {
	cases := r.Cases("sigma", "years")
	table := report.Table{
		Caption: describe.BesideKey + ", with ours in bold where it differs.",
		Header:  []string{"Share price"},
	}
	for _, c := range cases {
		table.Header = append(table.Header, fmt.Sprintf("σ = %s, T = %s", c.Text("sigma"), c.Text("years")))
	}
	for _, price := range putPrices {
		row := []string{fmt.Sprint(price)}
		for _, c := range cases {
			cell := describe.Cell(r, solver.Auto, valueAt(price), c...)
			row = append(row, describe.Beside(cell, fmt.Sprintf("%.4f", describe.Ours(cell))))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// whyPutsDiffer lays a gap at the paper's door only if our own error is far smaller.
func whyPutsDiffer(r replicate.Results) string {
	const farSmaller = 10
	differing := describe.Filter(describe.Printed(r), func(cell replicate.Record) bool {
		return cell.Verdict != replicate.Reproduced
	})
	if len(differing.Records) == 0 {
		return ""
	}
	gaps := describe.Summarize(differing, func(cell replicate.Record) float64 {
		return math.Abs(describe.Theirs(cell) - describe.Ours(cell))
	})
	ours := describe.Ours(describe.Worst(r.Metric(trial.Error))) * describe.Summarize(differing, describe.Ours).Most
	cause := "the gap may be ours"
	if farSmaller*ours < gaps.Least {
		cause = "the gap is in the printed numbers"
	}
	return fmt.Sprintf("The others are off by %.4f to %.4f. Ours are within %s of an independent solution, so %s.",
		gaps.Least, gaps.Most, describe.AtMost(ours, trial.LeastError), cause)
}
