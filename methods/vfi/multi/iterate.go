package multi

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/internal/safeguard"
	"github.com/bellmark/bellmark/methods/vfi/internal/settle"
)

// Settings control an infinite-horizon solver. The zero value is usable.
type Settings struct {
	// Start is the first guess at the value function; nil means zero.
	Start func(x []float64) float64
	// Tolerance ends the iteration when a maximisation changes no node's value by this
	// share of the largest. Nodes whose values are over 100 times smaller, as beside a
	// penalty, must settle on their own scale too. Zero means 1e-12.
	Tolerance float64
	// MaxIterations bounds the maximisations. Zero means 10000.
	MaxIterations int
}

// defaultTolerance is a little above the rounding of a sum over a tensor basis.
const defaultTolerance = 1e-12

// A Result is the last stage of an infinite-horizon solver.
type Result struct {
	Stage
	Status     vfi.Status
	Iterations int
	Change     float64 // of the last step, as a share of the largest value
}

// Iterate is parametric value iteration (Algorithm 12.5 of Judd 2005). Each node's
// search starts at its last solution.
func Iterate(ctx context.Context, p Problem, scheme Scheme, s Settings) (Result, error) {
	return iterate(ctx, p, scheme, s, nil)
}

// IteratePolicies is parametric policy iteration (Judd 2005): after each maximisation it
// finds the fit whose values at the nodes are those of keeping that policy for ever. It
// is Newton's method on the Bellman equation, so it needs few steps near the solution.
// Far from it, an evaluation that raises the Bellman residual is undone, and steps of value
// iteration take over for a while. They also do while next states are leaving the box or
// coming back: extrapolation has false fixed points, which Newton's method would find.
func IteratePolicies(ctx context.Context, p Problem, basis Basis, s Settings) (Result, error) {
	// A step left inexact only slows the iteration.
	gmres := linalg.GMRES{Tolerance: 1e-10, MaxSteps: 500}
	return iterate(ctx, p, basis, s, func(stage Stage, old []float64) ([]float64, error) {
		// Solve (I - β P) δ = T v - v, and return v + δ.
		residuals := stage.values()
		floats.Sub(residuals, old)
		values := make([]float64, len(old))
		_, _, err := gmres.Solve(ctx, stage.policyOperator(basis), residuals, values)
		floats.Add(values, old)
		return values, err
	})
}

// policyOperator returns v -> v - β E fit(v)(next state) under the stage's controls.
func (s Stage) policyOperator(basis Basis) linalg.Operator {
	const workPerOutcome = 200 // about the operations in one value of a small surface
	d := s.period
	return func(dst, v []float64) {
		surface, err := basis.Space.Fit(v)
		if err != nil { // v has overflowed, and GMRES stops at the NaN
			dst[0] = math.NaN()
			return
		}
		parallel.Ranges(len(v), len(v)*len(d.Shocks.Nodes)*workPerOutcome, func(lo, hi int) {
			field := surface.Field()
			unused := make([]float64, len(d.box))
			var move transition
			for j := lo; j < hi; j++ {
				dst[j] = v[j]
				for k, shock := range d.Shocks.Nodes {
					next := move.next(&d.choices[j], len(d.box), s.Decisions[j].Controls, shock)
					dst[j] -= d.Discount * d.Shocks.Weights[k] * field(next, unused)
				}
			}
		})
	}
}

// An evaluator proposes better values than those of a step from old.
type evaluator func(step Stage, old []float64) ([]float64, error)

// An iteration is the state of an infinite-horizon solver. It is a [safeguard.Solver].
type iteration struct {
	Result
	evaluate evaluator // nil for value iteration
	atEdge   int       // nodes, when last counted
	limit    int       // of the steps
	rule     settle.Rule
	old      []float64 // the values that the last step was taken against
	residual float64   // its largest change

	// Steps search locally. A review looks further, before the end and ever more rarely on the way.
	nextReview, reviewGap int
	rough                 bool
}

// firstReview is late enough for policy iteration to have ended, as a rule.
const firstReview = 32

// iterate maximises until the values settle. Evaluate may be nil.
func iterate(ctx context.Context, p Problem, scheme Scheme, s Settings, evaluate evaluator) (Result, error) {
	if p.Discount >= 1 {
		return Result{}, fmt.Errorf("multi: an infinite horizon needs a discount factor below 1, got %g; "+
			"use a finite horizon", p.Discount)
	}
	if !(s.Tolerance >= 0) || s.MaxIterations < 0 {
		return Result{}, fmt.Errorf("multi: the tolerance %g and iteration limit %d must not be negative",
			s.Tolerance, s.MaxIterations)
	}
	d, err := newPeriod(p, scheme, 0)
	if err != nil {
		return Result{}, err
	}
	guess := make([]float64, len(d.nodes))
	for j := 0; j < len(guess) && s.Start != nil; j++ {
		guess[j] = s.Start(d.nodes[j])
		if number.NotFinite(guess[j]) {
			return Result{}, placed(0, d.nodes[j], fmt.Errorf("the first guess is %g", guess[j]))
		}
	}
	it := iteration{
		evaluate:   evaluate,
		limit:      cmp.Or(s.MaxIterations, settle.DefaultSteps),
		rule:       settle.Rule{Tolerance: cmp.Or(s.Tolerance, defaultTolerance)},
		nextReview: firstReview, reviewGap: firstReview,
	}
	it.Iterations++
	first, err := d.stepFrom(ctx, guess)
	if err != nil {
		return Result{}, err
	}
	if err := it.record(ctx, first, guess); err != nil {
		return Result{}, err
	}
	if err := safeguard.Run(ctx, &it); err != nil {
		return Result{}, err
	}
	return it.Result, nil
}

func (it *iteration) Done() bool { return it.Status != 0 }

// Wait holds tries back while next states cross the edge, and for ever in value iteration.
func (it *iteration) Wait(steps int) int {
	const steady = 10 // steps for which a count above zero must hold
	if it.evaluate == nil {
		return 1
	}
	before := it.atEdge
	it.atEdge = it.AtEdge()
	switch it.atEdge {
	case before:
		return steps
	case 0:
		return 0
	}
	return steady
}

func (it *iteration) Step(ctx context.Context) error {
	it.Iterations++
	stage, err := it.period.step(ctx, it.own)
	if err != nil {
		return err
	}
	return it.record(ctx, stage, it.values())
}

func (it *iteration) Try(ctx context.Context) (kept bool, err error) {
	evaluated, err := it.evaluate(it.Stage, it.old)
	if err != nil {
		return false, err
	}
	it.Iterations++
	// An error here may only mean that the evaluation was wild.
	trial, err := it.period.stepFrom(ctx, evaluated)
	if err == nil && floats.Distance(trial.values(), evaluated, math.Inf(1)) < it.residual {
		return true, it.record(ctx, trial, evaluated)
	}
	if it.Iterations == it.limit { // the last step that was kept is the result
		return false, it.record(ctx, it.Stage, it.old)
	}
	return false, nil
}

// stepFrom maximises against the fit to some values.
func (d *period) stepFrom(ctx context.Context, values []float64) (Stage, error) {
	next, err := d.fit(ctx, values)
	if err != nil {
		return Stage{}, err
	}
	return d.step(ctx, next)
}

// record takes a step from old, reviews it if that is due, and sets the status if it is the last.
func (it *iteration) record(ctx context.Context, stage Stage, old []float64) error {
	stage.rough = it.rough
	it.Stage, it.old = stage, old
	it.judge()
	if it.Status == 0 && it.Iterations < it.nextReview {
		return nil
	}
	// The review may cost a share of the work so far.
	const stepsPerPoint = 4
	improved, err := it.review(ctx, min(glancePoints, 1+it.Iterations/stepsPerPoint), it.Iterations)
	if err != nil {
		return err
	}
	it.rough = it.Stage.rough
	it.reviewGap *= 2
	if improved {
		it.reviewGap = firstReview / 4
		it.judge()
	}
	it.nextReview = it.Iterations + it.reviewGap
	return nil
}

// judge measures the last step, and sets the status, which is zero if more are due.
func (it *iteration) judge() {
	values := it.values()
	size := floats.Norm(values, math.Inf(1))
	it.residual = floats.Distance(values, it.old, math.Inf(1))
	it.Change = it.residual / cmp.Or(size, 1)
	settled := it.rule.Met(it.old, values, it.Change)
	switch {
	case it.rule.Overflowed(size):
		it.Status = vfi.OutOfRange
	case settled && it.optimizerConverged():
		it.Status = vfi.Converged
	case settled:
		it.Status = vfi.OptimizerLimit
	case it.Iterations >= it.limit:
		it.Status = vfi.IterationLimit
	default:
		it.Status = 0
	}
}
