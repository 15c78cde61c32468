package compare

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A judge knows the truth of a model at some points: from the file's [exact] for the columns that it has, and
// from the default solver for the others, and for ties.
type judge struct {
	*model.Formulas
	model bellman.Model // with those points
	exact []input.ExactColumn

	solution *bellman.Solution // nil until it is solved
	rows     model.PointIndex
}

const (
	// firstTolerance is a judge's at the start. It is a tenth of solve's, so that it can tell whether that is met.
	firstTolerance = bellman.DefaultTolerance / 10
	// estimateSlack is how many times its estimate the solver's true error may be.
	estimateSlack = 2
	// wellAbove is how many times the judge's estimate a distance must be to count as an error. The true error is
	// then within 40% of it.
	wellAbove = 5
)

// bound returns what an error is below if it is not well above a judge's estimate, rounded up to one digit.
func bound(estimate float64) float64 {
	most := (wellAbove + estimateSlack) * estimate
	exponent := int(math.Floor(math.Log10(most)))
	digit := math.Ceil(most / math.Pow10(exponent))
	// Unlike a product, the decimal gives the number that prints with one digit.
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", digit, exponent), 64)
	return rounded
}

// newJudge is for the file's own points, if there are no others.
func newJudge(f *model.Formulas, points []bellman.Point) (*judge, error) {
	exact, err := f.File.Exact()
	// Under taste shocks no alternative is the right one.
	exact = slices.DeleteFunc(exact, func(c input.ExactColumn) bool { return f.Taste && isDiscrete(f, c.Name) })
	return &judge{Formulas: f, model: f.File.Model.At(points), exact: exact}, err
}

func isDiscrete(f *model.Formulas, column string) bool {
	return slices.ContainsFunc(f.Controls, func(v bellman.Variable) bool { return v.Name == column && v.Values != nil })
}

// A Watch hears of the sweeps of a judge's solve, with its estimate so far. It may be nil.
type Watch func(sweeps int, estimate float64)

// solve refines to a tolerance, and keeps the solution unless the judge has a better one.
func (j *judge) solve(ctx context.Context, tolerance float64, timeout time.Duration, watch Watch) error {
	s, err := bellman.Solve(ctx, j.model, bellman.Settings{Tolerance: tolerance, Timeout: timeout, Progress: watch})
	if err != nil {
		return j.Explain(err)
	}
	if j.solution == nil || s.Estimate < j.solution.Estimate {
		j.solution = s
		j.rows = model.RowsByPoint(s.Rows)
	}
	return nil
}

// formula returns the file's own for a column, or nil.
func (j *judge) formula(column string) func(t int, states []float64) float64 {
	i := slices.IndexFunc(j.exact, func(c input.ExactColumn) bool { return c.Name == column })
	if i < 0 {
		return nil
	}
	return j.exact[i].At
}

// exactAmong returns those of some columns that [exact] has.
func (j *judge) exactAmong(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return j.formula(name) == nil })
}

// estimate returns that of the judge's own error in these columns.
func (j *judge) estimate(columns ...string) float64 {
	if len(j.exactAmong(columns)) == len(columns) {
		return 0
	}
	return j.solution.Estimate
}

// check returns an error if the judge is too rough to tell any error in these columns.
func (j *judge) check(columns []string) error {
	if wellAbove*j.estimate(columns...) < 1 {
		return nil
	}
	return model.NoAnswer(j.Within(fmt.Sprintf("there is no judge, since the best solution's estimate is %.2g: %s",
		j.solution.Estimate, j.solution.Shortfall)))
}

// describe says who judges these columns, and how well.
func (j *judge) describe(columns []string) (string, model.Accuracy) {
	exact := j.exactAmong(columns)
	formulas := "the file's [exact] for " + strings.Join(exact, ", ")
	if len(exact) == len(columns) {
		return formulas, model.Accuracy{Kind: "exact", Of: "the error of formulas that are taken to be true"}
	}
	who := fmt.Sprintf("%s (%s)", solver.Auto, model.How(j.solution))
	if len(exact) > 0 {
		who = formulas + ", and otherwise " + who
	}
	return who, model.Accuracy{Kind: "estimate", Of: "its own error", Value: j.solution.Estimate}
}

func (j *judge) worstError(t Table, columns []string) (worst float64, err error) {
	all, err := j.errorsOf(t, columns, bellman.DefaultTolerance)
	for _, column := range all {
		worst = max(worst, slices.Max(column.Values))
	}
	return worst, err
}

// doubts says so if [exact] and the solver contradict each other. A slip in a formula would fail every method.
func (j *judge) doubts(columns []string) []string {
	distance, err := j.worstError(TableOf(j.Formulas, j.solution), j.exactAmong(columns))
	if err != nil || distance <= wellAbove*max(j.solution.Estimate, bellman.DefaultTolerance) {
		return nil
	}
	return []string{fmt.Sprintf("[exact] is %.2g away from %s, whose estimate is %.2g; check its formulas",
		distance, solver.Auto, j.solution.Estimate)}
}
