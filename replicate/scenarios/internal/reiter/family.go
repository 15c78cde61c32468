// Package reiter holds the experiments on the stochastic control problem of Reiter (1998): a
// linear-quadratic problem behind a change of variables, so that it is hard and its solution is known.
package reiter

import (
	"fmt"
	"math"
	"strconv"

	"github.com/bellmark/bellmark/methods/hjb"
	reference "github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

const (
	benchmarkCase  = 3
	benchmarkNoise = 0.1
	// In this case the paper gives the method the right powers and grid.
	informedCase = 2
	// tableDimensions are those of the paper's Table 2.
	tableDimensions = 6
)

var (
	noiseLevel = replicate.Real("sigma", "standard deviation of the noise in x")
	gridPoints = replicate.Integer("n", "grid points", 1, 1e7)
	dimensions = replicate.Integer("d", "dimensions", 2, 32)
	caseNumber = replicate.Integer("case", "the paper's change of variables", 1, len(reference.Cases()))
)

// cubicsOnly is the paper's label for one repetition that keeps the powers.
const cubicsOnly = "0+"

var repetitions = replicate.Parameter{
	Name: "rep",
	Doc:  "repetitions of the search for regressors; 0+ adds cubic terms only",
	Parse: func(text string) (string, error) {
		if text == cubicsOnly {
			return text, nil
		}
		text, err := replicate.Integer("rep", "", 0, 1000).Parse(text)
		if err != nil {
			return "", fmt.Errorf("%w, or %s", err, cubicsOnly)
		}
		return text, nil
	},
}

func checkNoise(c replicate.Case) error {
	_, err := newProblem(benchmarkCase, 2, c.Float("sigma"))
	return err
}

// A problem is a model, with what a solver is shown of it.
type problem struct {
	model *reference.Model
	solver.Diffusion
}

// newProblem returns one of the paper's cases.
func newProblem(number, d int, sigma float64) (problem, error) {
	m, err := reference.New(reference.Cases()[number-1], d, sigma)
	if err != nil {
		return problem{}, err
	}
	return poseAs(m, number), nil
}

// poseAs shows a solver the model in y, and of its transform only what the paper does in the case
// with this number.
func poseAs(m *reference.Model, number int) problem {
	low, high := m.Box()
	p := problem{model: m}
	p.Problem = hjb.Problem{
		Discount: reference.Discount,
		Min:      low,
		Max:      high,
		Controls: m.Dim(),
		At:       func(y []float64) hjb.Point { return m.At(y) },
	}
	p.Regression.Start = m.LinearControl
	if number == informedCase {
		p.Regression.FromUnit = func(unit []float64) []float64 { return m.Spread(unit, 1) }
		p.Regression.ToUnit = m.Unspread
		for _, power := range m.Parameters() {
			p.Regression.Powers = append(p.Regression.Powers, 1/power)
		}
	}
	if reference.Cases()[number-1].Rotated { // y may be negative: move the box to 1 to 3 half-widths
		for i := range low {
			p.Regression.Shift = append(p.Regression.Shift, (high[i]-low[i])/2-low[i])
		}
	}
	return p
}

// paperRegression returns the paper's method for a row of its table.
func (p problem) paperRegression(points int, rep string) hjb.Regression {
	r := p.Regression
	r.Points = points
	r.Repetitions = repetitionsOf(rep)
	r.KeepPowers = rep == cubicsOnly
	return r
}

func repetitionsOf(rep string) int {
	count, err := strconv.Atoi(rep)
	if err != nil { // cubicsOnly
		return 1
	}
	return count
}

// usualPasses are the regression's first, and its two repetitions.
const usualPasses = 3

// cost guesses the seconds for n points in d dimensions, and this many passes of the regression.
func cost(method string, d, n, passes float64) float64 {
	switch method {
	case "markov-chain":
		return 1e-8 * n * n
	case "collocation":
		return 2e-5*n + 1e-7*n*n
	case "vfr-limit":
		passes = 30
	}
	// In few dimensions the linear systems are the hard part.
	return 0.02 + passes*(n*(3e-5+2e-8*math.Pow(d, 4))+2e-7*n*n/(d*d))
}

func costByRepetitions(method string, c replicate.Case) float64 {
	return cost(method, tableDimensions, c.Float("n"), float64(1+repetitionsOf(c.Text("rep"))))
}

func costByDimensions(method string, c replicate.Case) float64 {
	return cost(method, c.Float("d"), c.Float("n"), usualPasses)
}

// paperTable has the paper's layout: a row for each case and a column for each metric.
func paperTable(caption string, r replicate.Results, header, parameters []string, metrics ...string) report.Table {
	table := report.Table{Caption: caption + " " + describe.BesideKey + ".", Header: header}
	for _, c := range r.Cases(parameters...) {
		row := c.Values()
		for _, metric := range metrics {
			cell := r.Where(c...).Metric(metric).First()
			describe.MarkPrinted(&table, len(row), cell)
			row = append(row, cell.Published+" / "+describe.ShownAbove(cell, 3, boundRounding))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// boundRounding is what rounding leaves of the paper's bound where it is zero.
const boundRounding = 1e-10

// drawnErrors names the paper's metrics in figures.
var drawnErrors = []struct{ metric, label string }{{"v", "error of the value"}, {"u", "error of the control"}}

// overPrinted compares our errors with the printed ones.
func overPrinted(r replicate.Results, metric string) describe.Comparison {
	var c describe.Comparison
	for _, cell := range describe.Printed(r.Metric(metric)).Records {
		c.Add(cell, replicate.Record{Status: replicate.OK, Value: describe.Theirs(cell)}, describe.Ours)
	}
	return c
}

func distanceFromPrinted(r replicate.Results) string {
	v, u := overPrinted(r, "v"), overPrinted(r, "u")
	return fmt.Sprintf("The problem is not the paper's own, so no digit is expected to match. "+
		"Our value errors are %s times the printed ones, and our control errors %s times%s.", v.Span(), u.Span(),
		describe.Remark(u))
}
