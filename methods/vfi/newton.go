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
	"github.com/bellmark/bellmark/methods/vfi/internal/safeguard"
	"github.com/bellmark/bellmark/methods/vfi/internal/settle"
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
		leastNodes = 8    // fewer give too poor a guess to be of use
		mostSteps  = 30   // on one size; several times what it takes where Newton's method works
		tolerance  = 1e-7 // one Newton step on the next size squares it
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

// A newtonRun is Newton's method on one size, as a [safeguard.Solver].
type newtonRun struct {
	Result
	settings Settings
	rule     settle.Rule
	from     Stage   // what the last step was taken against
	least    float64 // residual since the last step of value iteration

	// Searches are local until the values have settled, or a try has failed. Either earns
	// an extra step of value iteration.
	local, extraStep bool
}

// newton iterates on one size, from a first guess.
func (d *period) newton(ctx context.Context, guess Stage, settings Settings) (Result, error) {
	n := newtonRun{Result: Result{Stage: guess}, settings: settings, rule: settings.rule(), local: true}
	n.period = d
	n.rule.Global = true
	err := n.Step(ctx)
	if err == nil {
		err = safeguard.Run(ctx, &n)
	}
	return n.Result, err
}

func (n *newtonRun) Done() bool {
	return n.Status != IterationLimit || n.Iterations >= n.settings.maxIterations()
}

func (n *newtonRun) Wait(steps int) int {
	if !n.extraStep {
		return steps
	}
	n.extraStep = false
	return max(steps, 0) + 1
}

func (n *newtonRun) Step(ctx context.Context) (err error) {
	n.least, err = n.stepFrom(ctx, n.Stage)
	return err
}

func (n *newtonRun) Try(ctx context.Context) (kept bool, err error) {
	// The first steps of policy iteration may raise the residual, though not by this factor.
	const tooMuch = 10
	good := n.Stage
	evaluated, ok := n.period.evaluatePolicy(good, n.from.Data)
	if !ok {
		return true, n.Step(ctx)
	}
	residual, err := n.stepFrom(ctx, evaluated)
	if err != nil {
		return false, err
	}
	settled := n.Status == Converged || n.extraStep
	if settled || residual < tooMuch*n.least {
		n.least = min(n.least, residual)
		return true, nil
	}
	n.Stage, n.Status = good, IterationLimit
	n.local, n.extraStep = false, true
	return false, nil
}

// stepFrom maximises against a stage, records the result, and returns the largest change.
func (n *newtonRun) stepFrom(ctx context.Context, from Stage) (residual float64, err error) {
	if n.local {
		from.Value = climbable{from.Value}
	}
	stage, err := n.period.step(ctx, from)
	if err != nil {
		return 0, fmt.Errorf("%w (step %d)", err, n.Iterations+1)
	}
	n.from, n.Stage = from, from
	n.Status = n.judge(stage, n.settings, &n.rule)
	if n.Status == Converged && n.local { // a global search must confirm it
		n.Status = IterationLimit
		n.local, n.extraStep = false, true
	}
	return floats.Distance(stage.Data.Value, from.Data.Value, math.Inf(1)), nil
}

// A climbable function is taken to be concave.
type climbable struct{ approx.Function }

func (climbable) Concave() bool { return true }

// evaluatePolicy solves (I - β P) δ = T v - v, where P interpolates at the states that a
// step's decisions lead to. It returns the fit to v + δ, or false if there is none.
func (d *period) evaluatePolicy(step Stage, old approx.Data) (Stage, bool) {
	n := len(d.nodes)
	system := mat.NewDense(n, n, nil)
	weights := make([]float64, n)
	for i, decision := range step.Decisions {
		row := system.RawRowView(i)
		for shock, probability := range d.problem.Probabilities {
			d.interpolate(weights, d.states[i].next(decision, shock))
			floats.AddScaled(row, -d.problem.Discount*probability, weights)
		}
		row[i]++
	}
	residuals := floats.SubTo(make([]float64, n), step.Data.Value, old.Value)
	var change mat.VecDense
	if change.SolveVec(system, mat.NewVecDense(n, residuals)) != nil {
		return Stage{}, false
	}
	values := change.RawVector().Data
	floats.Add(values, old.Value)
	data := approx.Data{X: d.nodes, Value: values, Domain: d.domain}
	fit, err := d.scheme.Fit.Fit(data)
	return Stage{Data: data, Value: fit}, err == nil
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
		sign := float64(1 - j%2*2) // alternates
		weights[j] = sign * math.Sqrt((node-d.domain.Min)*(d.domain.Max-node)) / (x - node)
	}
	floats.Scale(1/cmp.Or(floats.Sum(weights), 1), weights)
}
