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
}

// Iterate is parametric value iteration (Algorithm 12.5 of Judd 2005). Each node's
// search starts at its last solution.
func Iterate(ctx context.Context, p Problem, scheme Scheme, s Settings) (Result, error) {
	return iterate(ctx, p, scheme, s, nil)
}

// IteratePolicies is parametric policy iteration (Judd 2005): after each maximisation it
// finds the fit whose values at the nodes are those of keeping that policy for ever. It
// is Newton's method on the Bellman equation, so it needs few steps but a fair start.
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

// iterate maximises until the values settle. After each step evaluate, if not nil,
// replaces the maximised values.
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
	next, err := d.fit(ctx, values)
	for r := (Result{}); err == nil; {
		if r.Stage, err = d.step(ctx, next); err != nil {
			break
		}
		old := values
		values, next = r.values(), r.own
		size := floats.Norm(values, math.Inf(1))
		r.Iterations, r.Change = r.Iterations+1, floats.Distance(values, old, math.Inf(1))/cmp.Or(size, 1)
		switch settled := r.Change < cmp.Or(s.Tolerance, 1e-12); {
		case size > 1e150:
			r.Status = vfi.OutOfRange
		case settled && r.optimizerConverged():
			r.Status = vfi.Converged
		case settled:
			r.Status = vfi.OptimizerLimit
		case r.Iterations >= cmp.Or(s.MaxIterations, 10000):
			r.Status = vfi.IterationLimit
		case evaluate != nil:
			if values, err = evaluate(r.Stage, old); err == nil {
				next, err = d.fit(ctx, values)
			}
		}
		if r.Status != 0 {
			return r, nil
		}
	}
	return Result{}, err
}
