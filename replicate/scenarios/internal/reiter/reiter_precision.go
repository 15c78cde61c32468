package reiter

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// Precision sets every method's error against its work, in two dimensions and in six.
func Precision(methods solver.Registry) replicate.Scenario {
	const name = "reiter-precision"
	s := replicate.Scenario{
		Name:       name,
		Title:      "Work and precision: stochastic control",
		Timed:      true,
		Parameters: []replicate.Parameter{dimensions, score.Size},
		Metrics:    score.PrecisionMetrics("error of the control in case 3", 1e-9, "of the drift"),
		Cost:       costByDimensions,
		Report:     describe.Precision(name, "Reiter's case 3 in d dimensions: the control error"),
	}
	for _, method := range methods.Controls {
		solveCase := func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			p, err := newProblem(benchmarkCase, c.Int("d"), benchmarkNoise)
			if err != nil {
				return nil, err
			}
			p.Problem = countDrifts(p.Problem, calls)
			return p.solve(ctx, method, c.Int("n"))
		}
		cases := slices.Concat(
			replicate.Grid(replicate.Vary("d", 2), replicate.Vary("n", method.PlaneSizes...)),
			replicate.Grid(replicate.Vary("d", tableDimensions), replicate.Vary("n", method.SpaceSizes...)),
		)
		s.Methods = append(s.Methods, score.PrecisionMethod(method.Name, cases, controlError.Name, solveCase))
	}
	return s
}

// countDrifts counts the evaluations of a problem's drift, if there is a counter.
func countDrifts(p hjb.Problem, calls *atomic.Int64) hjb.Problem {
	if calls == nil {
		return p
	}
	at := p.At
	p.At = func(y []float64) hjb.Point { return countedPoint{at(y), calls} }
	return p
}

type countedPoint struct {
	hjb.Point
	calls *atomic.Int64
}

func (p countedPoint) Drift(drift, control []float64) {
	p.calls.Add(1)
	p.Point.Drift(drift, control)
}
