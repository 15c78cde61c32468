package scenarios

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/pose"
)

// The scenarios of this file run every method over its range of sizes, and time it with care.

var precisionSize = replicate.Integer("n", "nodes, or points", 2, 1_000_000)

func precisionMetrics(doc string, floor float64, evaluations string) []replicate.Metric {
	return []replicate.Metric{{Name: "error", Doc: doc, Floor: floor}, {Name: "evaluations", Doc: evaluations, Kind: replicate.Count}}
}

// A countedSolve solves a case, and counts the model's evaluations if given a counter.
type countedSolve func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error)

// precisionMethod leaves the counting to a second solve, so that it does not slow the timed one.
// The error is the solve's measure with this number.
func precisionMethod(name string, cases []replicate.Case, measure int, solve countedSolve) replicate.Method {
	return replicate.Method{Name: name, Cases: cases, Benchmark: cases[min(1, len(cases)-1)], Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		score, err := solve(ctx, c, nil)
		return func(ctx context.Context) (replicate.Outcome, error) {
			o, err := score(ctx)
			if err != nil || o.Measures == nil {
				return o, err
			}
			var calls atomic.Int64
			o.Curves = nil
			_, err = solve(ctx, c, &calls)
			o.Measures = []replicate.Measure{{Metric: "error", Value: o.Measures[measure].Value}, {Metric: "evaluations", Value: float64(calls.Load())}}
			return o, err
		}, err
	}}
}

// countTransitions counts the calls of a problem's Next, if there is a counter.
func countTransitions(p vfi.Problem, calls *atomic.Int64) vfi.Problem {
	if choose := p.Choice; calls != nil {
		p.Choice = func(t int, x float64) vfi.Choice {
			choice := choose(t, x)
			next := choice.Next
			choice.Next = func(control float64, shock int) vfi.Term { calls.Add(1); return next(control, shock) }
			return choice
		}
	}
	return p
}

func sizes(n ...int) []replicate.Case { return replicate.Grid(replicate.Vary("n", n...)) }

func portfolioPrecision(fits []Fit) replicate.Scenario {
	s := replicate.Scenario{
		Name: "portfolio-precision", Title: "Work and precision: portfolio", Timed: true, Parameters: []replicate.Parameter{precisionSize},
		Metrics: precisionMetrics("largest error of the bond holding at t = 0 where borrowing binds", bondError.Floor, "of next period's wealth"),
	}
	m, truths := portfolio.Binding(), new(memo[string, *treeTruth])
	schemes := portfolioSchemes(fits)
	for _, formulated := range []portfolioScheme{
		fixedScheme("min-function", vfi.Scheme{Formulation: vfi.MinFunction}), fixedScheme("convex-set", vfi.Scheme{Formulation: vfi.ConvexSet}),
	} {
		formulated.variant = true
		schemes = append(schemes, formulated)
	}
	var drawn []string
	for _, method := range schemes {
		cases := sizes(10, 20, 40, 80, 160, 320)
		if scheme := method.scheme(m); method.global && scheme.Place == nil { // equally spaced nodes magnify rounding
			cases = cases[:2]
		} else if method.global {
			cases = cases[:3]
		} else if scheme.Formulation != vfi.Direct {
			cases = cases[:4]
		}
		if !method.variant {
			drawn = append(drawn, method.name)
		}
		s.Methods = append(s.Methods, precisionMethod(method.name, cases, 0, func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			return solvePortfolio(ctx, m, countTransitions(portfolioProblem(m), calls), method.scheme(m), c.Int("n"), 0, bondScorer(truths, "", m, 0))
		}))
	}
	s.Report = precisionReport(s.Name, "the bond error where borrowing binds", drawn)
	return s
}

func growthPrecision(fits []Fit) replicate.Scenario {
	s := replicate.Scenario{
		Name: "growth-precision", Title: "Work and precision: growth", Timed: true, Parameters: []replicate.Parameter{precisionSize},
		Metrics: precisionMetrics("RMS error of the value at beta = 0.95 and gamma = -2", growthMetrics[0].Floor, "of next period's capital"),
	}
	m, truths := growth.Model{Beta: 0.95, Gamma: -2, Alpha: capitalShare}, new(memo[growth.Model, *growthTruth])
	add := func(name string, solve growthSolver, cases []replicate.Case) {
		s.Methods = append(s.Methods, precisionMethod(name, cases, 0, func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			r, err := solve(ctx, countTransitions(GrowthProblem(m), calls), c.Int("n"), pose.GrowthSettings(m, convergedSteps, scoredCapital))
			return scoreGrowth(m, r, err, false, truths, (*growthTruth).valueMeasure)
		}))
	}
	add("discrete", vfi.Discretize, sizes(13, 121, 1201, 12001))
	for _, fit := range fits {
		cases := sizes(5, 13, 41, 121)
		if fit.Global && fit.Place == nil {
			cases = sizes(5, 9, 13)
		} else if fit.Global {
			cases = sizes(5, 9, 13, 25)
		}
		add(fit.Name, fit.iterate, cases)
	}
	add("chebyshev-newton", vfi.Newton, sizes(5, 9, 13, 17, 25))
	s.Report = precisionReport(s.Name, "the value error at β = 0.95 and γ = -2", append(plotted(fits), "discrete", "chebyshev-newton"))
	return s
}

// A countedPoint counts the evaluations of the drift.
type countedPoint struct {
	hjb.Point
	calls *atomic.Int64
}

func (p countedPoint) Drift(drift, control []float64) {
	p.calls.Add(1)
	p.Point.Drift(drift, control)
}

func reiterPrecision() replicate.Scenario {
	method := func(name string, solve controlSolver, plane, six []int) replicate.Method {
		cases := slices.Concat(replicate.Grid(replicate.Vary("d", 2), replicate.Vary("n", plane...)), replicate.Grid(replicate.Vary("d", 6), replicate.Vary("n", six...)))
		return precisionMethod(name, cases, 1, func(ctx context.Context, c replicate.Case, calls *atomic.Int64) (replicate.Scorer, error) {
			m, err := reiterModel(benchmarkCase, c.Int("d"), 0.1)
			if err != nil {
				return nil, err
			}
			p := reiterProblem(m)
			if at := p.At; calls != nil {
				p.At = func(y []float64) hjb.Point { return countedPoint{at(y), calls} }
			}
			return solve(ctx, m, p, benchmarkCase, c.Int("n"))
		})
	}
	plane, six := []int{63, 125, 250, 500}, []int{125, 250, 500, 1000, 2000}
	s := replicate.Scenario{
		Name: "reiter-precision", Title: "Work and precision: stochastic control", Timed: true,
		Parameters: []replicate.Parameter{dimensions, precisionSize},
		Metrics:    precisionMetrics("error of the control in case 3", 1e-9, "of the drift"),
		Methods: []replicate.Method{
			method("markov-chain", func(ctx context.Context, m *reiter.Model, p hjb.Problem, _, n int) (replicate.Scorer, error) {
				return solveChain(ctx, m, p, side(n, m.Dim()))
			}, []int{100, 900, 2500, 10000}, nil),
			method("vfr", regressionSolver(asInPaper), plane, six),
			method("vfr-stabilised", regressionSolver(stabilised), plane, six),
			method("vfr-limit", regressionSolver(inTheLimit), plane[:2], six[:3]),
			method("collocation", solveCollocation, []int{30, 63, 125, 250}, six),
		},
	}
	s.Report = precisionReport(s.Name, "the control error in case 3", s.MethodNames())
	return s
}
