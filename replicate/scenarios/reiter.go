package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/sequence"
	"github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
)

const (
	benchmarkCase = 3
	// In this case the paper gives the method the right powers and grid.
	informedCase = 2
)

var (
	noiseLevel = replicate.Real("sigma", "standard deviation of the noise in x")
	gridPoints = replicate.Integer("n", "grid points", 1, 1e7)
	caseNumber = replicate.Integer("case", "the paper's change of variables", 1, len(reiter.Cases()))
	// Policy iteration stops at a relative change of 1e-6, so a last step more
	// or less can move an error by about that much.
	valueError   = replicate.Metric{Name: "v", Doc: "largest error of the value, over the largest value", Floor: 1e-6}
	controlError = replicate.Metric{Name: "u", Doc: "the same for the worst control", Floor: 1e-6}
)

func reiterModel(number, d int, sigma float64) (*reiter.Model, error) {
	return reiter.New(reiter.Cases()[number-1], d, sigma)
}

func checkNoise(c replicate.Case) error {
	_, err := reiterModel(benchmarkCase, 2, c.Float("sigma"))
	return err
}

// reiterProblem shows a solver the model in y, and nothing of its transform.
func reiterProblem(m *reiter.Model) hjb.Problem {
	low, high := m.Box()
	return hjb.Problem{
		Discount: reiter.Discount, Min: low, Max: high, Controls: m.Dim(),
		At: func(y []float64) hjb.Point { return m.At(y) },
	}
}

func perAxis(c replicate.Case) int { return side(c.Int("n"), 2) }

// side returns the points on each axis of a grid with about n in all.
func side(n, d int) int { return int(math.Round(math.Pow(float64(n), 1/float64(d)))) }

func controlMetrics() []replicate.Metric {
	return []replicate.Metric{valueError, controlError, valueEstimate}
}

func controlMeasures(ctx context.Context, d *reiter.Deviation, solution estimator) ([]replicate.Measure, error) {
	estimate, err := solution.EstimateError(ctx)
	return measures(controlMetrics(), d.Value(), d.Control(), estimate/d.Size()), err
}

// solveChain runs the Markov chain on the problem p, which is the model's. Its scorer reports controlMetrics.
func solveChain(ctx context.Context, m *reiter.Model, p hjb.Problem, perAxis int) (replicate.Scorer, error) {
	if perAxis < 3 {
		return replicate.Unscored(replicate.Skipped, "the chain's error needs 3 points on each axis"), nil
	}
	s, err := hjb.Chain{PointsPerAxis: perAxis}.Solve(ctx, p)
	if err != nil {
		return refused(err)
	}
	if s.Status != hjb.Converged {
		return replicate.Unscored(replicate.Diverged, s.Status.String()), nil
	}
	return func(ctx context.Context) (o replicate.Outcome, _ error) {
		truth, err := m.Solved(ctx)
		if err != nil {
			return o, err
		}
		var d reiter.Deviation
		for n, y := range s.Points {
			d.Add(truth.At(y), reiter.Jet{Value: s.Values[n], Control: s.Controls[n]})
		}
		o.Measures, err = controlMeasures(ctx, &d, s)
		return o, err
	}, nil
}

func reiterTable1() replicate.Scenario {
	solve := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		m, err := reiterModel(benchmarkCase, 2, c.Float("sigma"))
		if err != nil {
			return nil, err
		}
		return solveChain(ctx, m, reiterProblem(m), perAxis(c))
	}
	return replicate.Scenario{
		Name: "reiter-table1", Title: "Stochastic control: the Markov chain in two dimensions", Headline: true,
		Parameters: []replicate.Parameter{replicate.Integer("n", "grid points in all, a square", 4, 1e8), noiseLevel},
		Metrics:    controlMetrics(),
		Check: func(c replicate.Case) error {
			if side := perAxis(c); side*side != c.Int("n") {
				return fmt.Errorf("n counts the points of a square grid; the nearest square is %d", side*side)
			}
			return checkNoise(c)
		},
		Methods: []replicate.Method{{
			Name: "markov-chain", Solve: solve,
			Cases: slices.Concat(
				replicate.Grid(replicate.Vary("n", 10000, 2500, 900, 100), replicate.Vary("sigma", 0.1)),
				replicate.Grid(replicate.Vary("n", 10000), replicate.Vary("sigma", 0, 0.2))),
			Benchmark: replicate.Case{replicate.Is("n", 2500), replicate.Is("sigma", 0.1)},
		}},
		Published: published("reiter-table1"),
		Report:    reportReiterTable1,
	}
}

// cubicsOnly is the paper's label for one repetition that keeps the powers.
const cubicsOnly = "0+"

var repetitions = replicate.Parameter{
	Name: "rep", Doc: "repetitions of the search for regressors; 0+ adds cubic terms only",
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

// paperRegression returns the paper's settings for one of its cases.
func paperRegression(m *reiter.Model, number, points int, rep string) hjb.Regression {
	r := hjb.Regression{Points: points, Start: m.LinearControl, Repetitions: 1, KeepPowers: true}
	if count, err := strconv.Atoi(rep); err == nil {
		r.Repetitions, r.KeepPowers = count, false
	}
	if number == informedCase {
		r.FromUnit, r.ToUnit = func(unit []float64) []float64 { return m.Spread(unit, 1) }, m.Unspread
		for _, p := range m.Parameters() {
			r.Powers = append(r.Powers, 1/p)
		}
	}
	if reiter.Cases()[number-1].Rotated { // y may be negative: move the box to 1 to 3 half-widths
		low, high := m.Box()
		for i := range low {
			r.Shift = append(r.Shift, (high[i]-low[i])/2-low[i])
		}
	}
	return r
}

// testPoints returns states from the inner 70% of x that lie in the box.
func testPoints(m *reiter.Model, count int) ([][]float64, error) {
	box := reiterProblem(m)
	for drawn := count; drawn < 1000*count; drawn *= 4 {
		unit, err := sequence.Halton(m.Dim(), drawn)
		if err != nil {
			return nil, err
		}
		var points [][]float64
		for _, u := range unit {
			if y := m.Spread(u, 0.7); box.Contains(y) {
				if points = append(points, y); len(points) == count {
					return points, nil
				}
			}
		}
	}
	return nil, errors.New("too few test points lie in the box")
}

// deviation measures the regression's fit of some grid values at the test points.
func deviation(ctx context.Context, m *reiter.Model, s *hjb.RegressionSolution, values []float64) (*reiter.Deviation, error) {
	m, err := m.Solved(ctx)
	if err != nil {
		return nil, err
	}
	points, err := testPoints(m, max(1000, len(s.Points)))
	if err != nil {
		return nil, err
	}
	estimates, err := s.Estimate(ctx, values, points)
	if err != nil {
		return nil, err
	}
	d := new(reiter.Deviation)
	for n, e := range estimates {
		at := m.At(points[n])
		d.Add(at, at.Convert(e.Value, e.Gradient, e.Hessian))
	}
	return d, nil
}

const stallNote = "GMRES stalled, and a direct solve took over"

// regressionNote tells the method's divergence from our linear solver's stalls.
func regressionNote(s *hjb.RegressionSolution) string {
	var ending, stalls string
	if s.Status != hjb.Converged {
		ending = fmt.Sprintf("repetition %d: %v", s.Passes-1, s.Status)
	}
	if s.DirectSolves > 0 {
		stalls = stallNote
	}
	return notes(ending, stalls)
}

// solveRegression runs a regression. Its scorer passes the errors at the test
// points to measure.
func solveRegression(ctx context.Context, m *reiter.Model, p hjb.Problem, r hjb.Regression,
	measure func(context.Context, *hjb.RegressionSolution, *reiter.Deviation) ([]replicate.Measure, error),
) (replicate.Scorer, error) {
	s, err := r.Solve(ctx, p)
	if err != nil {
		return refused(err)
	}
	if s.Status != hjb.Converged {
		return replicate.Unscored(replicate.Diverged, regressionNote(s)), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		o := replicate.Outcome{Note: regressionNote(s)}
		d, err := deviation(ctx, m, s, s.Values)
		if err == nil {
			o.Measures, err = measure(ctx, s, d)
		}
		return o, err
	}, nil
}

func reiterTable2() replicate.Scenario {
	metrics := []replicate.Metric{
		valueError,
		{Name: "dv", Doc: "the same for the gradient in x", Floor: 1e-6},
		{Name: "d2v", Doc: "the same for the Hessian in x", Floor: 1e-6},
		controlError,
		{Name: "ebound", Doc: "the paper's heuristic bound on v", Floor: 1e-8},
		valueEstimate,
	}
	solve := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		m, err := reiterModel(c.Int("case"), 6, c.Float("sigma"))
		if err != nil {
			return nil, err
		}
		r := paperRegression(m, c.Int("case"), c.Int("n"), c.Text("rep"))
		return solveRegression(ctx, m, reiterProblem(m), r, func(ctx context.Context, s *hjb.RegressionSolution, d *reiter.Deviation) ([]replicate.Measure, error) {
			exact := make([]float64, len(s.Points))
			for n, y := range s.Points {
				exact[n] = m.At(y).Exact().Value
			}
			ofExact, err := deviation(ctx, m, s, exact)
			if err != nil {
				return nil, err
			}
			estimate, err := s.EstimateError(ctx)
			return measures(metrics, d.Value(), d.Gradient(), d.Hessian(), d.Control(), ofExact.Bound(), estimate/d.Size()), err
		})
	}
	cells := published("reiter-table2")
	return replicate.Scenario{
		Name: "reiter-table2", Title: "Stochastic control: value function regression in six dimensions", Headline: true,
		Parameters: []replicate.Parameter{caseNumber, gridPoints, noiseLevel, repetitions},
		Metrics:    metrics,
		Check:      checkNoise,
		Methods: []replicate.Method{{
			Name: "vfr", Solve: solve, Cases: casesOf(cells, valueError.Name),
			Benchmark: benchmarkRow(),
		}},
		Published: cells,
		Report:    reportReiterTable2,
	}
}
