package portfolio

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// This file holds what the scenarios that score the bond holding share.

var bondError = replicate.Metric{
	Name: "bond_error",
	Doc:  "largest error of the bond holding, as a share of wealth, at 401 points",
	// Fused multiply-add moves the errors of a degree-79 polynomial by 2e-9.
	Floor: 1e-8,
}

const bondPoints = 401

// A bondTest scores the first stage of a plan, which is for time t.
type bondTest struct {
	model  reference.Model
	t      int
	truths *score.Memo[string, treeTruth]
	key    string // models with one key share their trees
	curve  bool   // keep the error at every point
}

func (b bondTest) measure(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
	first := plan.Stages[0]
	wealth := approx.Uniform(first.Data.Domain, bondPoints)
	exact, err := b.truths.Get(fmt.Sprint(b.key, " ", b.t), func() (*treeTruth, error) {
		return solveTrees(ctx, b.model, b.t, wealth)
	})
	if err != nil {
		return replicate.Outcome{}, err
	}
	var values score.Gap
	errs := make([]float64, len(wealth))
	for i, w := range wealth {
		d, err := first.Decide(ctx, w)
		if err != nil {
			return replicate.Outcome{}, err
		}
		errs[i] = math.Abs(d.Control-exact.stocks[i]) / w // the bond's error is minus the stock's
		v, _ := first.Value.Eval(w)
		values.Add(v, exact.values[i])
	}
	ofValue, err := values.Measures(ctx, plan)
	if err != nil {
		return replicate.Outcome{}, err
	}
	ofBond := replicate.Measure{Metric: bondError.Name, Value: slices.Max(errs)}
	o := replicate.Outcome{Measures: append([]replicate.Measure{ofBond}, ofValue...)}
	if b.curve {
		o.Curves = []replicate.Curve{{Name: bondError.Name, X: wealth, Y: errs}}
	}
	return o, nil
}

// A bondExperiment scores each method's bond holding on the models that one parameter names.
type bondExperiment struct {
	kind  replicate.Parameter
	model func(replicate.Case) reference.Model
	cases []replicate.Case
	// drawn, if not nil, are the settings of the cases whose curves are kept.
	drawn replicate.Case
}

// scenario leaves the name, the title and the report to its caller.
func (e bondExperiment) scenario(methods solver.Registry) replicate.Scenario {
	valueGap := score.ValueGap
	valueGap.Floor = 1e-6 // a polynomial on 40 equally spaced nodes magnifies rounding to 5e-7
	s := replicate.Scenario{
		Parameters: []replicate.Parameter{e.kind, stageNodes, stage},
		Metrics:    []replicate.Metric{bondError, valueGap, score.ValueEstimate},
		Check:      func(c replicate.Case) error { return e.model(c).Check(1) },
		Cost:       stageCost,
	}
	truths := new(score.Memo[string, treeTruth])
	for _, method := range methods.Backward {
		if method.Class == solver.Programme { // these give the linear fit's answer again
			continue
		}
		solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			test := bondTest{model: e.model(c), t: c.Int("t"), truths: truths, key: c.Text(e.kind.Name)}
			test.curve = e.drawn != nil && c.Has(e.drawn...)
			return solve(ctx, method, staged(test.model, test.t), c.Int("nodes"), test.measure)
		}
		s.Methods = append(s.Methods, replicate.Method{
			Name:      method.Name,
			Cases:     e.cases,
			Benchmark: e.cases[len(e.cases)/10],
			Solve:     solveCase,
		})
	}
	return s
}
