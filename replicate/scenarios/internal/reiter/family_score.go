package reiter

import (
	"context"
	"errors"
	"fmt"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/sequence"
	reference "github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// This file scores the answer of each method against the model's true solution.

// Policy iteration stops at a relative change of 1e-6, so a last step more or less can move an
// error by about that much.
var (
	valueError   = replicate.Metric{Name: "v", Doc: "largest error of the value, over the largest value", Floor: 1e-6}
	controlError = replicate.Metric{Name: "u", Doc: "the same for the worst control", Floor: 1e-6}
)

func controlMetrics() []replicate.Metric {
	return []replicate.Metric{valueError, controlError, score.ValueEstimate}
}

func controlMeasures(
	ctx context.Context, d *reference.Deviation, solution score.Estimator,
) ([]replicate.Measure, error) {
	estimate, err := solution.EstimateError(ctx)
	if err != nil {
		return nil, err
	}
	return score.Measures(controlMetrics(), d.Value(), d.Control(), estimate/d.Size()), nil
}

// solve runs a method on about this many points. Its scorer reports controlMetrics.
func (p problem) solve(ctx context.Context, method solver.Control, points int) (replicate.Scorer, error) {
	answer, err := method.Solve(ctx, p.Diffusion, points)
	switch {
	case err != nil:
		return solver.SkipOrFail(err)
	case answer.Chain != nil:
		return p.chainScorer(answer.Chain), nil
	case answer.Collocation != nil:
		return p.collocationScorer(answer.Collocation), nil
	}
	measure := func(ctx context.Context, s *hjb.RegressionSolution, d *reference.Deviation) ([]replicate.Measure, error) {
		return controlMeasures(ctx, d, s)
	}
	return p.regressionScorer(answer.Regression, measure), nil
}

// chainScorer measures the chain on its own grid, as the paper does.
func (p problem) chainScorer(s *hjb.ChainSolution) replicate.Scorer {
	if s.Status != hjb.Converged {
		return score.Diverged(s.Status.String())
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		truth, err := p.model.Solved(ctx)
		if err != nil {
			return replicate.Outcome{}, err
		}
		var d reference.Deviation
		for n, y := range s.Points {
			d.Add(truth.At(y), reference.Jet{Value: s.Values[n], Control: s.Controls[n]})
		}
		measures, err := controlMeasures(ctx, &d, s)
		return replicate.Outcome{Measures: measures}, err
	}
}

// leastTestPoints is the number at which a solution without a grid, or on a small one, is measured.
const leastTestPoints = 1000

func (p problem) collocationScorer(s *hjb.CollocationSolution) replicate.Scorer {
	if s.Status != hjb.Converged {
		return score.Diverged(s.Status.String())
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		points, err := p.testPoints(leastTestPoints)
		if err != nil {
			return replicate.Outcome{}, err
		}
		var d reference.Deviation
		for _, y := range points {
			value, control, err := s.At(y)
			if err != nil {
				return replicate.Outcome{}, err
			}
			d.Add(p.model.At(y), reference.Jet{Value: value, Control: control})
		}
		measures, err := controlMeasures(ctx, &d, s)
		return replicate.Outcome{Measures: measures}, err
	}
}

// A regressionMeasure turns a regression's errors at the test points into a scenario's measures.
type regressionMeasure func(context.Context, *hjb.RegressionSolution, *reference.Deviation) ([]replicate.Measure, error)

// solveRegression runs the regression with settings of an experiment's own.
func (p problem) solveRegression(
	ctx context.Context, r hjb.Regression, measure regressionMeasure,
) (replicate.Scorer, error) {
	s, err := r.Solve(ctx, p.Problem)
	if err != nil {
		return solver.SkipOrFail(err)
	}
	return p.regressionScorer(s, measure), nil
}

func (p problem) regressionScorer(s *hjb.RegressionSolution, measure regressionMeasure) replicate.Scorer {
	if s.Status != hjb.Converged {
		return score.Diverged(regressionNote(s))
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		d, err := p.deviation(ctx, s, s.Values)
		if err != nil {
			return replicate.Outcome{}, err
		}
		measures, err := measure(ctx, s, d)
		return replicate.Outcome{Note: regressionNote(s), Measures: measures}, err
	}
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
	return score.Notes(ending, stalls)
}

// deviation measures the regression's fit of some grid values at the test points.
func (p problem) deviation(
	ctx context.Context, s *hjb.RegressionSolution, values []float64,
) (*reference.Deviation, error) {
	truth, err := p.model.Solved(ctx)
	if err != nil {
		return nil, err
	}
	points, err := p.testPoints(max(leastTestPoints, len(s.Points)))
	if err != nil {
		return nil, err
	}
	estimates, err := s.Estimate(ctx, values, points)
	if err != nil {
		return nil, err
	}
	d := new(reference.Deviation)
	for n, e := range estimates {
		at := truth.At(points[n])
		d.Add(at, at.Convert(e.Value, e.Gradient, e.Hessian))
	}
	return d, nil
}

// testPoints returns states from the inner 70% of x that lie in the box. A rotated case has few
// there, so it draws more until it has enough.
func (p problem) testPoints(count int) ([][]float64, error) {
	const innerShare, mostDrawsPerPoint = 0.7, 1000
	for drawn := count; drawn < mostDrawsPerPoint*count; drawn *= 4 {
		unit, err := sequence.Halton(p.model.Dim(), drawn)
		if err != nil {
			return nil, err
		}
		var points [][]float64
		for _, u := range unit {
			y := p.model.Spread(u, innerShare)
			if p.Problem.Contains(y) {
				points = append(points, y)
			}
			if len(points) == count {
				return points, nil
			}
		}
	}
	return nil, errors.New("too few test points lie in the box")
}
