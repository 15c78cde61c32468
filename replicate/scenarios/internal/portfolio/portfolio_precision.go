package portfolio

import (
	"context"
	"sync/atomic"

	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// Precision sets every method's error against its work, where borrowing binds.
func Precision(methods solver.Registry) replicate.Scenario {
	const name = "portfolio-precision"
	s := replicate.Scenario{
		Name:       name,
		Title:      "Work and precision: portfolio",
		Timed:      true,
		Parameters: []replicate.Parameter{score.Size},
		Metrics: score.PrecisionMetrics("largest error of the bond holding at t = 0 where borrowing binds",
			bondError.Floor, "of next period's wealth"),
		Report: describe.Precision(name, "Portfolio: the bond error where borrowing binds"),
	}
	test := bondTest{model: reference.Binding(), truths: new(score.Memo[string, treeTruth])}
	for _, method := range methods.Backward {
		solveCase := func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			p := staged(test.model, 0)
			p.Problem = score.CountTransitions(p.Problem, calls)
			return solve(ctx, method, p, c.Int("n"), test.measure)
		}
		cases := precisionSizes(method.Class)
		s.Methods = append(s.Methods, score.PrecisionMethod(method.Name, cases, bondError.Name, solveCase))
	}
	return s
}

func precisionSizes(class solver.Class) []replicate.Case {
	switch class {
	case solver.EvenPolynomial:
		return score.Sizes(10, 20)
	case solver.Polynomial:
		return score.Sizes(10, 20, 40)
	case solver.Programme:
		return score.Sizes(10, 20, 40, 80)
	}
	return score.Sizes(10, 20, 40, 80, 160, 320)
}
