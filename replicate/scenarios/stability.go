package scenarios

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/sequence"
	"github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
)

// The problems of reiter-stability besides the paper's cases, which are case-1 to case-8.
const (
	widePowers = "powers-0.2-5" // case 2 without being told its powers
	bounded    = "bounded"      // case 3 in two dimensions, with bounded controls
	inward     = "inward"       // the appendix's problem
	outward    = "outward"

	controlLimit = 0.4
)

func isAppendix(c replicate.Case) bool {
	return c.Text("problem") == inward || c.Text("problem") == outward
}

// stabilityModel returns a problem, and the case whose settings it takes.
func stabilityModel(c replicate.Case) (*reiter.Model, int, error) {
	switch c.Text("problem") {
	case widePowers:
		m, err := reiterModel(informedCase, 6, 0.1)
		return m, benchmarkCase, err
	case bounded:
		m, err := reiterModel(benchmarkCase, 2, 0.1)
		return m.Bounded(controlLimit), benchmarkCase, err
	}
	number, err := strconv.Atoi(strings.TrimPrefix(c.Text("problem"), "case-"))
	if err != nil {
		return nil, 0, err
	}
	m, err := reiterModel(number, 6, 0.1)
	return m, number, err
}

func stabilityCases(problem string, n int, rep string, steps ...float64) []replicate.Case {
	return replicate.Grid(replicate.Vary("problem", problem), replicate.Vary("n", n), replicate.Vary("rep", rep), replicate.Vary("dt", steps...))
}

const paperStep = 1e-5

func reiterStability() replicate.Scenario {
	spectral := func(method string, _ replicate.Case) bool { return strings.HasPrefix(method, "eigenvalues") }
	v, u, estimate := valueError, controlError, valueEstimate
	v.Applies = func(method string, c replicate.Case) bool { return !spectral(method, c) }
	u.Applies, estimate.Applies = v.Applies, v.Applies
	metrics := []replicate.Metric{
		v, u, estimate,
		{Name: "linear_steps", Doc: "GMRES steps in all", Kind: replicate.Count, Floor: 10, Applies: func(method string, _ replicate.Case) bool { return strings.HasPrefix(method, "vfr") }},
		{Name: "growth", Doc: "(spectral radius of the transition matrix - 1)/dt; 0 if it is stable", Kind: replicate.Invariant, Floor: 1e-6, Applies: spectral},
		{Name: "eigenvalue_error", Doc: "distance of the appendix's two eigenvalues from the nearest computed ones", Floor: 1e-8, Applies: spectral},
	}
	variant := func(name string, change func(*hjb.Regression, *reiter.Model), cases ...[]replicate.Case) replicate.Method {
		return replicate.Method{Name: name, Cases: slices.Concat(cases...), Solve: func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			if isAppendix(c) {
				return replicate.Unscored(replicate.Skipped, "this problem is for the eigenvalue methods"), nil
			}
			m, number, err := stabilityModel(c)
			if err != nil {
				return nil, err
			}
			if name == "vfr-exact-start" {
				if m, err = m.Solved(ctx); err != nil {
					return nil, err
				}
			}
			r := paperRegression(m, number, c.Int("n"), c.Text("rep"))
			r.TimeStep = c.Float("dt")
			change(&r, m)
			return solveRegression(ctx, m, reiterProblem(m), r, func(ctx context.Context, s *hjb.RegressionSolution, d *reiter.Deviation) ([]replicate.Measure, error) {
				errs, err := controlMeasures(ctx, d, s)
				return append(errs, measures(metrics[3:], float64(s.LinearSteps))...), err
			})
		}}
	}
	at := func(problem string, rep string) []replicate.Case {
		return stabilityCases(problem, 1000, rep, paperStep)
	}
	compared := slices.Concat(at("case-3", "2"), at("case-4", "2"), at("case-6", "2"))
	dense := slices.Concat(stabilityCases(bounded, 250, "2", paperStep), at(bounded, "2"))
	appendix := slices.Concat(stabilityCases(inward, 41, "0", paperStep), stabilityCases(outward, 41, "0", paperStep))
	problems := []string{widePowers, bounded, inward, outward}
	for number := range reiter.Cases() {
		problems = append(problems, "case-"+strconv.Itoa(number+1))
	}
	return replicate.Scenario{
		Name: "reiter-stability", Title: "What value function regression is sensitive to",
		Parameters: []replicate.Parameter{replicate.Choice("problem", "the problem", problems...), gridPoints, repetitions, replicate.Real("dt", "time step")},
		Metrics:    metrics,
		Check: func(c replicate.Case) error {
			if !(c.Float("dt") > 0) {
				return errors.New("dt must be positive")
			}
			return nil
		},
		Methods: []replicate.Method{
			variant("vfr", func(*hjb.Regression, *reiter.Model) {}, at("case-3", "0"), compared, at(widePowers, "0"), dense,
				stabilityCases("case-1", 200, "0", 1e-3, 1e-5, 1e-7, 1e-9, 1e-11), stabilityCases("case-3", 1000, "2", 1e-3, 1e-7, 1e-9, 1e-11)),
			// The paper's own check, and the one place where a solver is given the true policy.
			variant("vfr-exact-start", func(r *hjb.Regression, m *reiter.Model) {
				r.Start = func(y []float64) []float64 { return m.At(y).Exact().Control }
			}, compared, at(widePowers, "0")),
			variant("vfr-faure", func(r *hjb.Regression, _ *reiter.Model) { r.Sequence = sequence.Faure }, compared),
			variant("vfr-box-cox", func(r *hjb.Regression, _ *reiter.Model) { r.BoxCox = true }, compared),
			variant("vfr-dilu", func(r *hjb.Regression, _ *reiter.Model) { r.Precondition = true }, at("case-3", "0")),
			variant("vfr-stabilised", func(r *hjb.Regression, _ *reiter.Model) { r.Stabilise = stabilisingRate }, compared, at(widePowers, "0"), dense),
			{Name: "markov-chain", Solve: solveBoundedChain, Cases: slices.Concat(stabilityCases(bounded, 900, "0", paperStep), stabilityCases(bounded, 10000, "0", paperStep))},
			{Name: "eigenvalues-global", Solve: solveAppendix(metrics[4:], true), Cases: appendix},
			{Name: "eigenvalues-local", Solve: solveAppendix(metrics[4:], false), Cases: appendix},
		},
		Report: reportStability,
	}
}

func solveBoundedChain(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	if side := perAxis(c); c.Text("problem") != bounded || side*side != c.Int("n") {
		return replicate.Unscored(replicate.Skipped, "the chain is for the bounded problem on a square grid"), nil
	}
	m, _, err := stabilityModel(c)
	if err != nil {
		return nil, err
	}
	return solveChain(ctx, m, reiterProblem(m), perAxis(c))
}

// solveAppendix finds the eigenvalues on a uniform grid in one dimension. The appendix's
// regression is global and unweighted; the method's own is local.
func solveAppendix(metrics []replicate.Metric, global bool) func(context.Context, replicate.Case) (replicate.Scorer, error) {
	return func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		if !isAppendix(c) {
			return replicate.Unscored(replicate.Skipped, "the method is for the inward and outward problems"), nil
		}
		rate := 0.5
		if c.Text("problem") == inward {
			rate = -rate
		}
		r := hjb.Regression{Points: c.Int("n"), TimeStep: c.Float("dt"), Sequence: func(_, n int) (points [][]float64, _ error) {
			for _, t := range approx.Uniform(approx.Interval{Max: 1}, n) {
				points = append(points, []float64{t})
			}
			return points, nil
		}}
		if global {
			r.Neighbours, r.EqualWeights = r.Points, true
		}
		s, err := r.Solve(ctx, hjb.Problem{Discount: reiter.Discount, Min: []float64{-1}, Max: []float64{1}, Controls: 1, At: func(y []float64) hjb.Point {
			return reiter.Drifting{Rate: rate, Sigma: 0.1, Y: y[0]}
		}})
		if err != nil {
			return refused(err)
		}
		eigenvalues, err := s.Eigenvalues()
		if err != nil {
			return refused(err)
		}
		growth, misses := 0.0, [2]float64{math.Inf(1), math.Inf(1)}
		for _, e := range eigenvalues {
			growth = max(growth, (cmplx.Abs(1+complex(r.TimeStep, 0)*e)-1)/r.TimeStep)
			for k := range misses {
				misses[k] = min(misses[k], cmplx.Abs(e-complex(rate*float64(k+1), 0)))
			}
		}
		return scored(metrics, growth, max(misses[0], misses[1])), nil
	}
}
