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
// Iterations counts the steps on all sizes, and Settings.MaxIterations bounds that count.
// Settings.Observe sees those of the last size.
func Newton(ctx context.Context, p Problem, nodes int, settings Settings) (Result, error) {
	if err := settings.check(); err != nil {
		return failed(err)
	}
	guess, spent := coarseGuess(ctx, p, nodes/2, settings, settings.maxIterations()-1)
	if guess != nil {
		settings.Start = guess
	}
	d, stage, err := begin(p, newtonScheme(nodes), settings)
	if err != nil {
		return failed(err)
	}
	settings.MaxIterations = settings.maxIterations() - spent
	r, err := d.newton(ctx, stage, settings)
	if err != nil {
		return failed(err)
	}
	r, err = r.conclude(ctx, settings)
	if err == nil {
		r.Iterations += spent
	}
	return r, err
}

func newtonScheme(nodes int) Scheme {
	return Scheme{Nodes: nodes, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}}
}

// coarseGuess solves the problem roughly on few nodes, in at most budget steps. It returns
// the value function, or nil if it found none, and the steps that it took.
func coarseGuess(ctx context.Context, p Problem, nodes int, settings Settings, budget int) (approx.Function, int) {
	const (
		leastNodes = 8
		mostSteps  = 30 // on one size
		tolerance  = 1e-7
	)
	if nodes < leastNodes {
		return nil, 0
	}
	guess, spent := coarseGuess(ctx, p, nodes/2, settings, budget)
	if spent == budget {
		return guess, spent
	}
	if guess != nil {
		settings.Start = guess
	}
	settings.Tolerance, settings.Observe = tolerance, nil
	settings.MaxIterations = min(mostSteps, budget-spent)
	d, stage, err := begin(p, newtonScheme(nodes), settings)
	if err != nil {
		return nil, spent
	}
	r, err := d.newton(ctx, stage, settings)
	spent += r.Iterations
	usable := r.Status == Converged || r.Status == IterationLimit && spent == budget
	if err != nil || !usable || !settings.allow(r.Stage) {
		return nil, spent
	}
	return r.Value, spent
}

// A guard undoes Newton steps that do not help.
type guard struct {
	good  Stage   // the result of the last step that was kept
	least float64 // residual since the last step of value iteration
	trial bool    // the current values come from a Newton step
	wait  int     // steps of value iteration before the next trial
	pause int     // the wait after the next failure
}

// rejects reports whether a trial has failed. The first steps of policy iteration may raise
// the residual, though not tenfold.
func (g *guard) rejects(residual float64) bool { return g.trial && !(residual < 10*g.least) }

// backOff returns the last good stage, and lets value iteration work for twice as long as last time.
func (g *guard) backOff() Stage {
	g.trial = false
	g.wait = g.pause
	g.pause *= 2
	return g.good
}

func (g *guard) accept(stage Stage, residual float64) {
	if !g.trial || residual < g.least {
		g.least = residual
	}
	g.good = stage
	g.trial = false
	g.wait--
}

// newton iterates on one size, from a first guess.
func (d *period) newton(ctx context.Context, stage Stage, settings Settings) (Result, error) {
	r := Result{Status: IterationLimit}
	guard := guard{least: math.Inf(1), pause: 1}
	rule := settings.rule()
	rule.Global = true
	// Searches are local until the values have settled, or a step has failed.
	local := true
	for r.Status == IterationLimit && r.Iterations < settings.maxIterations() {
		r.Stage = stage
		if local {
			r.Value = climbable{r.Value}
		}
		old := r.Data
		var err error
		stage, err = d.step(ctx, r.Stage)
		if err != nil {
			return r, fmt.Errorf("%w (step %d)", err, r.Iterations+1)
		}
		r.Status = r.judge(stage, settings, &rule)
		if r.Status == Converged && local {
			r.Status = IterationLimit
			local, guard.trial = false, false
			continue
		}
		residual := floats.Distance(stage.Data.Value, old.Value, math.Inf(1))
		if r.Status != Converged && guard.rejects(residual) {
			stage = guard.backOff()
			r.Stage, r.Status = stage, IterationLimit
			local = false
			continue
		}
		guard.accept(stage, residual)
		if guard.wait < 0 && r.Status == IterationLimit {
			stage, guard.trial = d.evaluatePolicy(stage, old)
		}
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
