package growth

import (
	"context"
	"sync/atomic"

	reference "github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// Precision sets every method's error against its work, in one column of the lecture's table.
func Precision(methods solver.Registry) replicate.Scenario {
	const name = "growth-precision"
	s := replicate.Scenario{
		Name:       name,
		Title:      "Work and precision: growth",
		Timed:      true,
		Parameters: []replicate.Parameter{score.Size},
		Metrics: score.PrecisionMetrics("RMS error of the value at beta = 0.95 and gamma = -2",
			valueError.Floor, "of next period's capital"),
		Report: describe.Precision(name, "Growth model: the value error at β = 0.95 and γ = -2"),
	}
	test := lectureTest{model: pose.LectureModel(0.95, -2), truths: new(score.Memo[reference.Model, truth])}
	for _, method := range methods.Stationary {
		solveCase := func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			return test.solve(ctx, method, score.CountTransitions(lectureProblem(test.model), calls), c.Int("n"))
		}
		cases := precisionSizes(method.Class)
		s.Methods = append(s.Methods, score.PrecisionMethod(method.Name, cases, valueError.Name, solveCase))
	}
	return s
}

func precisionSizes(class solver.Class) []replicate.Case {
	switch class {
	case solver.Discrete:
		return score.Sizes(13, 121, 1201, 12001)
	case solver.EvenPolynomial:
		return score.Sizes(5, 9, 13)
	case solver.Polynomial:
		return score.Sizes(5, 9, 13, 25)
	case solver.Newton:
		return score.Sizes(5, 9, 13, 17, 25)
	}
	return score.Sizes(5, 13, 41, 121)
}
