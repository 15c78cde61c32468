package multi

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/vfi"
)

// Settings control an infinite-horizon solver. The zero value is usable.
type Settings struct {
	// Start is the first guess at the value function; nil means zero.
	Start func(x []float64) float64
	// Tolerance ends the iteration when a maximisation changes no node's value by this
	// share of the largest. Zero means 1e-12.
	Tolerance float64
	// MaxIterations bounds the maximisations. Zero means 10000.
	MaxIterations int
}

// A Result is the last stage of an infinite-horizon solver.
type Result struct {
	Stage
	Status     vfi.Status
	Iterations int
	Change     float64 // of the last step, as a share of the largest value

	largest float64 // change of the last step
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
	gmres := linalg.GMRES{Tolerance: 1e-10, MaxSteps: 500}
	return iterate(ctx, p, basis, s, func(stage Stage, old []float64) ([]float64, error) {
		// Solve (I - β P) δ = T v - v. A step left inexact only slows the iteration.
		change, step := stage.values(), make([]float64, len(old))
		floats.Sub(change, old)
		_, _, err := gmres.Solve(ctx, stage.policyOperator(basis), change, step)
		floats.Add(step, old)
		return step, err
	})
}

// policyOperator returns v -> v - β E fit(v)(next state) under the stage's controls.
func (s Stage) policyOperator(basis Basis) linalg.Operator {
	d := s.period
	return func(dst, v []float64) {
		surface, err := basis.Space.Fit(v)
		if err != nil { // v has overflowed, and GMRES stops at the NaN
			dst[0] = math.NaN()
			return
		}
		parallel.Ranges(len(v), len(v)*len(d.Shocks.Nodes)*200, func(lo, hi int) {
			field, unused := surface.Field(), make([]float64, len(d.box))
			var move transition
			for j := lo; j < hi; j++ {
				dst[j] = v[j]
				for k, shock := range d.Shocks.Nodes {
					dst[j] -= d.Discount * d.Shocks.Weights[k] * field(move.next(d.choices[j], len(d.box), s.Decisions[j].Controls, shock), unused)
				}
			}
		})
	}
}

// iterate maximises until the values settle. After a step from some values, evaluate, if
// not nil, proposes better ones than the maximised.
func iterate(ctx context.Context, p Problem, scheme Scheme, s Settings, evaluate func(Stage, []float64) ([]float64, error)) (Result, error) {
	if p.Discount >= 1 {
		return Result{}, fmt.Errorf("multi: an infinite horizon needs a discount factor below 1, got %g; use a finite horizon", p.Discount)
	}
	if !(s.Tolerance >= 0) || s.MaxIterations < 0 {
		return Result{}, fmt.Errorf("multi: the tolerance %g and iteration limit %d must not be negative", s.Tolerance, s.MaxIterations)
	}
	d, err := newPeriod(p, scheme, 0)
	if err != nil {
		return Result{}, err
	}
	values := make([]float64, len(d.nodes))
	for j := 0; j < len(values) && s.Start != nil; j++ {
		if values[j] = s.Start(d.nodes[j]); notFinite(values[j]) {
			return Result{}, placed(0, d.nodes[j], fmt.Errorf("the first guess is %g", values[j]))
		}
	}
	var r Result
	for wait, pause, atEdge := 0, 1, 0; r.Status == 0; wait-- {
		if evaluate != nil && r.Iterations > 0 {
			const settle = 10 // steps for which a count above zero must hold
			if now := r.AtEdge(); now != atEdge {
				atEdge, wait = now, min(now, 1)*settle
			}
		}
		if evaluate != nil && r.Iterations > 0 && wait <= 0 {
			evaluated, err := evaluate(r.Stage, values)
			if err != nil {
				return Result{}, err
			}
			r.Iterations++
			if trial, residual, err := d.apply(ctx, evaluated); err == nil && residual < r.largest {
				values = evaluated
				r.record(trial, residual, s)
				continue
			}
			wait, pause = pause, 2*pause
		}
		if r.Iterations++; r.Decisions != nil {
			values = r.values()
		}
		stage, residual, err := d.apply(ctx, values)
		if err != nil {
			return Result{}, err
		}
		r.record(stage, residual, s)
	}
	return r, nil
}

// apply maximises against the fit to some values, and returns the largest change.
func (d *period) apply(ctx context.Context, values []float64) (Stage, float64, error) {
	next, err := d.fit(ctx, values)
	if err != nil {
		return Stage{}, 0, err
	}
	stage, err := d.step(ctx, next)
	if err != nil {
		return Stage{}, 0, err
	}
	return stage, floats.Distance(stage.values(), values, math.Inf(1)), nil
}

// record takes a step, and sets the status if it is the last.
func (r *Result) record(stage Stage, residual float64, s Settings) {
	size := floats.Norm(stage.values(), math.Inf(1))
	r.Stage, r.largest, r.Change = stage, residual, residual/cmp.Or(size, 1)
	switch settled := r.Change < cmp.Or(s.Tolerance, 1e-12); {
	case size > 1e150:
		r.Status = vfi.OutOfRange
	case settled && r.optimizerConverged():
		r.Status = vfi.Converged
	case settled:
		r.Status = vfi.OptimizerLimit
	case r.Iterations >= cmp.Or(s.MaxIterations, 10000):
		r.Status = vfi.IterationLimit
	}
}
