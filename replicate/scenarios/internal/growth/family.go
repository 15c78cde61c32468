// Package growth holds the experiments on growth models: the deterministic one of Judd (2005), a
// stochastic one with two states, and one with two capital goods.
package growth

import (
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/multi"
	reference "github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

const (
	// scoredPoints are spread over the lecture's scored range of capital.
	scoredPoints = 6001
	// convergedSteps are enough for value iteration to reach rounding at β = 0.99.
	convergedSteps = 6000
	// The lecture's digits are those of a run that stops after publishedSteps, and is scored against
	// the model's solution on a grid of truthIntervals.
	publishedSteps = 500
	truthIntervals = 120000
)

var valueError = replicate.Metric{
	Name:  "value_error",
	Doc:   "RMS error of the value on [0.7, 1.3], in units of consumption",
	Floor: 1e-12,
}

// lectureProblem poses a model on the lecture's domain.
func lectureProblem(m reference.Model) vfi.Problem { return pose.Growth(m, pose.LectureDomain) }

// A truth holds a model's references at the scored points.
type truth struct {
	model       reference.Model
	exact       *reference.Solution
	capital     []float64
	consumption []float64
	value       []float64
	gridValue   []float64 // of the model on truthIntervals
}

func newTruth(ctx context.Context, m reference.Model) (*truth, error) {
	domain := pose.LectureDomain
	exact, err := m.Solve(ctx, domain.Min, domain.Max)
	if err != nil {
		return nil, err
	}
	if !exact.Converged {
		return nil, fmt.Errorf("the Euler equation's residual is %.2g", exact.Residual)
	}
	grid, err := exact.OnGrid(ctx, domain.Min, domain.Max, truthIntervals)
	if err != nil {
		return nil, err
	}
	t := &truth{model: m, exact: exact, capital: approx.Uniform(pose.LectureRegion, scoredPoints)}
	for _, k := range t.capital {
		t.consumption = append(t.consumption, exact.Consumption(k))
		t.value = append(t.value, exact.Value(k))
		t.gridValue = append(t.gridValue, grid.Value(k))
	}
	return t, nil
}

// square is rounded before any sum, as math.Pow's is, in a tenth of the time.
func square(x float64) float64 { return float64(x * x) }

// rms turns a sum of squares over the scored points into their root mean square.
func rms(sum float64) float64 { return math.Sqrt(sum / scoredPoints) }

// A lectureTest solves and scores one model under one of the protocols.
type lectureTest struct {
	model     reference.Model
	published bool // the lecture's own step limit and truth
	truths    *score.Memo[reference.Model, truth]
	// others, if not nil, returns the measures that follow the value's error.
	others func(context.Context, *truth, vfi.Result) ([]replicate.Measure, error)
}

func (test lectureTest) solve(
	ctx context.Context, method solver.Stationary, p vfi.Problem, nodes int,
) (replicate.Scorer, error) {
	steps := convergedSteps
	if test.published {
		steps = publishedSteps
	}
	r, err := method.Solve(ctx, p, nodes, pose.GrowthSettings(test.model, steps, pose.LectureRegion))
	if err != nil {
		return solver.SkipOrFail(err)
	}
	capped := test.published && r.Status == vfi.IterationLimit
	if !capped && r.Status != vfi.Converged {
		return score.Diverged(fmt.Sprintf("step %d: %v", r.Iterations, r.Status)), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		measures, err := test.measure(ctx, r)
		o := replicate.Outcome{Note: score.StageNote(r.Stage), Measures: measures}
		if capped {
			o.Status = replicate.Capped
			o.Note = score.Notes(fmt.Sprintf("stopped at step %d", publishedSteps), o.Note)
		}
		return o, err
	}, nil
}

func (test lectureTest) measure(ctx context.Context, r vfi.Result) ([]replicate.Measure, error) {
	t, err := test.truths.Get(test.model, func() (*truth, error) { return newTruth(ctx, test.model) })
	if err != nil {
		return nil, err
	}
	want := t.value
	if test.published {
		want = t.gridValue
	}
	sum := 0.0
	for i, k := range t.capital {
		v, _ := r.Value.Eval(k)
		sum += square(test.model.ConsumptionGap(v, want[i]))
	}
	measures := []replicate.Measure{{Metric: valueError.Name, Value: rms(sum)}}
	if test.others == nil {
		return measures, nil
	}
	others, err := test.others(ctx, t, r)
	return append(measures, others...), err
}

// edgeNote says where next states reach the edge of the box.
func edgeNote(s multi.Stage) string {
	return score.Counted("nodes whose next state reaches the domain's edge", s.AtEdge())
}

// sizesBy returns a column for each value of a parameter and each n.
func sizesBy(parameter string) describe.Columns {
	label := func(c replicate.Case) string { return c.Text(parameter) + ", n = " + c.Text("n") }
	return describe.Columns{Parameters: []string{parameter, "n"}, Label: label}
}
