package reiter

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
	reference "github.com/bellmark/bellmark/reference/reiter"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

// The problems of reiter-stability besides the paper's cases, which are case-1 to case-8.
const (
	widePowers = "powers-0.2-5" // case 2 without being told its powers
	bounded    = "bounded"      // case 3 in two dimensions, with bounded controls
	inward     = "inward"       // the appendix's problem
	outward    = "outward"
)

const (
	controlLimit = 0.4  // in the bounded problem
	appendixRate = 0.5  // of the drift
	paperStep    = 1e-5 // the paper's Δt
)

func isSpectral(method string, _ replicate.Case) bool {
	return strings.HasPrefix(method, "eigenvalues")
}

var (
	linearSteps = replicate.Metric{
		Name:    "linear_steps",
		Doc:     "GMRES steps in all",
		Kind:    replicate.Count,
		Floor:   10,
		Applies: func(method string, _ replicate.Case) bool { return strings.HasPrefix(method, "vfr") },
	}
	spectralMetrics = []replicate.Metric{{
		Name:    "growth",
		Doc:     "(spectral radius of the transition matrix - 1)/dt; 0 if it is stable",
		Kind:    replicate.Invariant,
		Floor:   1e-6,
		Applies: isSpectral,
	}, {
		Name:    "eigenvalue_error",
		Doc:     "distance of the appendix's two eigenvalues from the nearest computed ones",
		Floor:   1e-8,
		Applies: isSpectral,
	}}
)

// Stability tries each remark that the paper makes on its method without printing a number.
func Stability(methods solver.Registry) replicate.Scenario {
	problems := []string{widePowers, bounded, inward, outward}
	for i := range reference.Cases() {
		problems = append(problems, "case-"+strconv.Itoa(i+1))
	}
	errs := controlMetrics()
	for i := range errs {
		errs[i].Applies = func(method string, c replicate.Case) bool { return !isSpectral(method, c) }
	}
	return replicate.Scenario{
		Name:  "reiter-stability",
		Title: "What value function regression is sensitive to",
		Parameters: []replicate.Parameter{
			replicate.Choice("problem", "the problem", problems...),
			gridPoints,
			repetitions,
			replicate.Real("dt", "time step"),
		},
		Metrics: slices.Concat(errs, []replicate.Metric{linearSteps}, spectralMetrics),
		Check: func(c replicate.Case) error {
			if !(c.Float("dt") > 0) {
				return errors.New("dt must be positive")
			}
			return nil
		},
		Methods: stabilityMethods(solver.Named(methods.Controls, chainMethod)),
		Cost:    costByRepetitions,
		Report:  reportStability,
	}
}

// trials returns a problem at the paper's time step, or at these.
func trials(problem string, n, rep int, steps ...float64) []replicate.Case {
	if steps == nil {
		steps = []float64{paperStep}
	}
	return replicate.Grid(
		replicate.Vary("problem", problem), replicate.Vary("n", n), replicate.Vary("rep", rep),
		replicate.Vary("dt", steps...))
}

func stabilityMethods(chain solver.Control) []replicate.Method {
	const n = benchmarkPoints
	firstPass := trials("case-3", n, 0)
	compared := slices.Concat(trials("case-3", n, 2), trials("case-4", n, 2), trials("case-6", n, 2))
	wide := trials(widePowers, n, 0)
	dense := slices.Concat(trials(bounded, 250, 2), trials(bounded, n, 2))
	byStep := slices.Concat(
		trials("case-1", 200, 0, 1e-3, 1e-5, 1e-7, 1e-9, 1e-11),
		trials("case-3", n, 2, 1e-3, 1e-7, 1e-9, 1e-11))
	appendix := slices.Concat(trials(inward, 41, 0), trials(outward, 41, 0))
	solveChain := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		return solveBoundedChain(ctx, chain, c)
	}
	return []replicate.Method{
		variant{name: "vfr"}.on(firstPass, compared, wide, dense, byStep),
		variant{name: "vfr-exact-start", exactStart: true}.on(compared, wide),
		variant{name: "vfr-faure", change: func(r *hjb.Regression) { r.Sequence = sequence.Faure }}.on(compared),
		variant{name: "vfr-box-cox", change: func(r *hjb.Regression) { r.BoxCox = true }}.on(compared),
		variant{name: "vfr-dilu", change: func(r *hjb.Regression) { r.Precondition = true }}.on(firstPass),
		variant{name: "vfr-stabilised", change: solver.Stabilise}.on(compared, wide, dense),
		{Name: chain.Name, Solve: solveChain, Cases: slices.Concat(trials(bounded, 900, 0), trials(bounded, 10000, 0))},
		{Name: "eigenvalues-global", Solve: spectrum{global: true}.solve, Cases: appendix},
		{Name: "eigenvalues-local", Solve: spectrum{}.solve, Cases: appendix},
	}
}

func isAppendix(c replicate.Case) bool {
	return c.Text("problem") == inward || c.Text("problem") == outward
}

func stabilityProblem(name string) (problem, error) {
	switch name {
	case widePowers:
		p, err := newProblem(informedCase, tableDimensions, benchmarkNoise)
		if err != nil {
			return problem{}, err
		}
		return poseAs(p.model, benchmarkCase), nil
	case bounded:
		p, err := newProblem(benchmarkCase, 2, benchmarkNoise)
		if err != nil {
			return problem{}, err
		}
		return poseAs(p.model.Bounded(controlLimit), benchmarkCase), nil
	}
	number, err := strconv.Atoi(strings.TrimPrefix(name, "case-"))
	if err != nil {
		return problem{}, err
	}
	return newProblem(number, tableDimensions, benchmarkNoise)
}

// A variant is the paper's method with one thing changed.
type variant struct {
	name   string
	change func(*hjb.Regression) // nil for none
	// exactStart is the paper's own check, and the one place where a solver is given the true policy.
	exactStart bool
}

func (v variant) on(cases ...[]replicate.Case) replicate.Method {
	return replicate.Method{Name: v.name, Cases: slices.Concat(cases...), Solve: v.solve}
}

func (v variant) solve(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	if isAppendix(c) {
		return score.Skipped("this problem is for the eigenvalue methods"), nil
	}
	p, err := stabilityProblem(c.Text("problem"))
	if err != nil {
		return nil, err
	}
	r := p.paperRegression(c.Int("n"), c.Text("rep"))
	r.TimeStep = c.Float("dt")
	if v.change != nil {
		v.change(&r)
	}
	if v.exactStart {
		truth, err := p.model.Solved(ctx)
		if err != nil {
			return nil, err
		}
		r.Start = func(y []float64) []float64 { return truth.At(y).Exact().Control }
	}
	return p.solveRegression(ctx, r, variantMeasures)
}

func variantMeasures(
	ctx context.Context, s *hjb.RegressionSolution, d *reference.Deviation,
) ([]replicate.Measure, error) {
	errs, err := controlMeasures(ctx, d, s)
	return append(errs, replicate.Measure{Metric: linearSteps.Name, Value: float64(s.LinearSteps)}), err
}

func solveBoundedChain(ctx context.Context, chain solver.Control, c replicate.Case) (replicate.Scorer, error) {
	n := c.Int("n")
	if c.Text("problem") != bounded || nearestSquare(n) != n {
		return score.Skipped("the chain is for the bounded problem on a square grid"), nil
	}
	p, err := stabilityProblem(bounded)
	if err != nil {
		return nil, err
	}
	return p.solve(ctx, chain, n)
}

// A spectrum finds the eigenvalues of the regression on a uniform grid in one dimension. The
// appendix's regression is global and unweighted; the method's own is local.
type spectrum struct{ global bool }

func (method spectrum) solve(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	if !isAppendix(c) {
		return score.Skipped("the method is for the inward and outward problems"), nil
	}
	rate := appendixRate
	if c.Text("problem") == inward {
		rate = -rate
	}
	r := hjb.Regression{Points: c.Int("n"), TimeStep: c.Float("dt"), Sequence: uniformLine}
	if method.global {
		r.Neighbours = r.Points
		r.EqualWeights = true
	}
	s, err := r.Solve(ctx, appendixProblem(rate))
	if err != nil {
		return solver.SkipOrFail(err)
	}
	eigenvalues, err := s.Eigenvalues()
	if err != nil {
		return solver.SkipOrFail(err)
	}
	growth := 0.0
	for _, e := range eigenvalues {
		growth = max(growth, (cmplx.Abs(1+complex(r.TimeStep, 0)*e)-1)/r.TimeStep)
	}
	// The appendix predicts the drift's rate, and twice that.
	miss := max(distanceTo(eigenvalues, rate), distanceTo(eigenvalues, 2*rate))
	return score.Known(spectralMetrics, growth, miss), nil
}

func appendixProblem(rate float64) hjb.Problem {
	return hjb.Problem{
		Discount: reference.Discount,
		Min:      []float64{-1},
		Max:      []float64{1},
		Controls: 1,
		At:       func(y []float64) hjb.Point { return reference.Drifting{Rate: rate, Sigma: benchmarkNoise, Y: y[0]} },
	}
}

func uniformLine(_, n int) ([][]float64, error) {
	var points [][]float64
	for _, t := range approx.Uniform(approx.Interval{Max: 1}, n) {
		points = append(points, []float64{t})
	}
	return points, nil
}

func distanceTo(eigenvalues []complex128, x float64) float64 {
	least := math.Inf(1)
	for _, e := range eigenvalues {
		least = min(least, cmplx.Abs(e-complex(x, 0)))
	}
	return least
}
