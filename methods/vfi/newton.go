package vfi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/approx"
)

// Newton solves an infinite-horizon problem by Newton's method on the Bellman equation at
// Chebyshev zeros, which is parametric policy iteration. It reaches the polynomial that
// [Iterate] would, in a few steps, most of them taken on fewer nodes. A step that does not
// help is undone, and value iteration takes over for a while.
//
// Iterations counts the steps on all sizes, and Settings.Observe sees those of the last.
func Newton(ctx context.Context, p Problem, nodes int, settings Settings) (Result, error) {
	earlier := 0
	if fewer := nodes / 2; fewer >= 8 {
		coarse := settings
		coarse.Tolerance, coarse.MaxIterations, coarse.Observe = 1e-7, 30, nil
		if r, err := Newton(ctx, p, fewer, coarse); err == nil && r.Status == Converged {
			settings.Start, earlier = r.Value, r.Iterations
		}
	}
	d, stage, err := begin(p, Scheme{Nodes: nodes, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}}, settings)
	if err != nil {
		return Result{}, err
	}
	r := Result{Status: IterationLimit}
	var good Stage // the result of the last step that was kept
	// Searches are local until the values have settled, or a step has failed.
	scan := false
	least, wait, pause, trial := math.Inf(1), 0, 1, false
	for r.Status == IterationLimit && r.Iterations < settings.maxIterations() {
		if r.Stage = stage; !scan {
			r.Value = climbable{r.Value}
		}
		if stage, err = d.step(ctx, r.Stage); err != nil {
			return Result{}, fmt.Errorf("%w (step %d)", err, r.Iterations+1)
		}
		old := r.Data
		if r.Status = r.judge(stage, settings); r.Status == Converged && !scan {
			r.Status, scan, trial = IterationLimit, true, false
			continue
		}
		// The first steps of policy iteration may raise the residual, though not by much.
		if residual := floats.Distance(stage.Data.Value, old.Value, math.Inf(1)); trial && !(residual < 10*least) && r.Status != Converged {
			r.Stage, r.Status, stage, trial = good, IterationLimit, good, false
			wait, pause, scan = pause, 2*pause, true
			continue
		} else if good = stage; !trial || residual < least {
			least = residual
		}
		if wait--; wait < 0 && r.Status == IterationLimit {
			stage, trial = d.evaluatePolicy(stage, old)
		} else {
			trial = false
		}
	}
	if r.Iterations += earlier; !settings.allow(r.Stage) {
		r.Status = OutOfRange
	}
	return r, nil
}

// A climbable function is taken to be concave.
type climbable struct{ approx.Function }

func (climbable) Concave() bool { return true }

// evaluatePolicy solves (I - β P) δ = T v - v, where P interpolates at the states that a
// step's decisions lead to. If that fails it returns the step itself, and false.
func (d *period) evaluatePolicy(step Stage, old approx.Data) (Stage, bool) {
	n := len(d.nodes)
	system, weights := mat.NewDense(n, n, nil), make([]float64, n)
	for i, decision := range step.Decisions {
		row := system.RawRowView(i)
		for shock, probability := range d.problem.Probabilities {
			d.interpolate(weights, d.states[i].next(decision, shock))
			floats.AddScaled(row, -d.problem.Discount*probability, weights)
		}
		row[i]++
	}
	var change mat.VecDense
	if change.SolveVec(system, mat.NewVecDense(n, floats.SubTo(weights, step.Data.Value, old.Value))) != nil {
		return step, false
	}
	evaluated := Stage{Data: approx.Data{X: d.nodes, Value: floats.AddTo(weights, old.Value, change.RawVector().Data), Domain: d.domain}}
	var err error
	if evaluated.Value, err = d.scheme.Fit.Fit(evaluated.Data); err != nil {
		return step, false
	}
	return evaluated, true
}

// interpolate writes each Chebyshev zero's weight in the polynomial's value at x, by the
// barycentric formula.
func (d *period) interpolate(weights []float64, x float64) {
	if j, found := slices.BinarySearch(d.nodes, x); found {
		clear(weights)
		weights[j] = 1
		return
	}
	for j, node := range d.nodes {
		weights[j] = float64(1-j%2*2) * math.Sqrt((node-d.domain.Min)*(d.domain.Max-node)) / (x - node)
	}
	floats.Scale(1/cmp.Or(floats.Sum(weights), 1), weights)
}
