package refine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/curves"
	"github.com/bellmark/bellmark/methods/bellman/internal/fixed"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/smooth"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// This file solves a model once, at a size that the caller gives. Each way starts from the default
// solver's roughest level, which tells it the domain and gives it a first value.

// ErrUnsuitable is wrapped by the error of a method that cannot take a model.
var ErrUnsuitable = errors.New("the method does not suit this model")

func unsuitable(why string) error { return fmt.Errorf("%w: %s", ErrUnsuitable, why) }

// sizedLevel is the one whose rules of integration and scan go with a size: fine enough that the
// nodes set the error.
const sizedLevel = 3

// scout returns a run of the default solver after its first level.
func scout(ctx context.Context, s *system.System) (*run, error) {
	p, err := period.New(s, period.NoAxis)
	if err != nil {
		return nil, err
	}
	var scheme layer.Scheme = &finiteScheme{problem: p}
	switch len(p.Continuous) {
	case 0:
	case 1:
		p, err = period.New(s, 0)
		if err != nil {
			return nil, err
		}
		scheme = curves.New(p)
	default:
		polynomials := smooth.New(p)
		polynomials.Patient = true
		scheme = polynomials
	}
	r := new(search).newRun(p, scheme)
	_, err = r.step(ctx)
	return r, err
}

// answer is that of a run's last level.
func (r *run) answer() *Answer {
	r.Tolerance = roundingFloor
	r.offer(math.Inf(1))
	r.best.Sweeps = r.sweeps
	return r.best
}

// Sized is the default solver with at most so many nodes along each continuous state.
func Sized(ctx context.Context, s *system.System, nodes int) (*Answer, error) {
	// A size that is meant for one state would be a polynomial of millions of terms in five.
	const mostTerms = 500
	r, err := scout(ctx, s)
	if err != nil {
		return nil, err
	}
	dimensions := len(r.problem.Continuous)
	switch dimensions {
	case 0:
		return r.finish(ctx)
	case 1:
		return r.within(ctx, nodes)
	}
	return r.sparse(ctx, min(nodes-1, smooth.DegreeFor(dimensions, mostTerms)))
}

// within returns the finest level whose curves have at most so many nodes, on average.
func (r *run) within(ctx context.Context, nodes int) (*Answer, error) {
	// A level has about this many times the nodes of the one before, or more.
	const growth = 1.3
	room := nodes * r.problem.States
	best := r.answer()
	if best.Nodes > room {
		return r.thinned(ctx, nodes)
	}
	for growth*float64(best.Nodes) <= float64(room) {
		r.level++
		_, err := r.step(ctx)
		if errors.Is(err, period.ErrTooLarge) || errors.Is(err, errUnsettled) {
			break
		}
		if err != nil {
			return nil, err
		}
		finer := r.answer()
		if finer.Nodes > room {
			break
		}
		best = finer
	}
	return best, nil
}

// thinned solves on fewer nodes than the roughest level has, placed as densely as its own. If the iteration
// does not settle on so few, or ends nowhere near that level, the level is the answer, with its own count.
func (r *run) thinned(ctx context.Context, nodes int) (*Answer, error) {
	roughest := r.answer()
	r.scheme.(*curves.Scheme).Fix(curves.Thinned(r.solved, nodes))
	r.level++
	_, err := r.step(ctx)
	if err != nil {
		return roughest, ctx.Err()
	}
	// A wrong discrete choice is at a distance of 1, so this is no mere roughness.
	const astray = 2
	thin := r.answer()
	if thin.Distance(roughest, roundingFloor) > astray {
		return roughest, nil
	}
	return thin, nil
}

// finish solves one more level, with the rules and the stopping rule of a fine one.
func (r *run) finish(ctx context.Context) (*Answer, error) {
	r.level = max(r.level+1, sizedLevel+2)
	if _, err := r.step(ctx); err != nil {
		return nil, err
	}
	return r.answer(), nil
}

// Evenly is policy iteration, on equally spaced nodes if there is a continuous state.
func Evenly(ctx context.Context, s *system.System, nodes int) (*Answer, error) {
	if s.Periods > 0 {
		return nil, unsuitable("a finite horizon has no policy to iterate on")
	}
	count := countContinuous(s)
	if count > 1 {
		return nil, unsuitable(fmt.Sprintf("it is for one continuous state at most, and the model has %d", count))
	}
	r, err := scout(ctx, s)
	if err != nil {
		return nil, err
	}
	if count == 1 {
		recipe := fixed.Discretised(nodes)
		domain, err := recipe.FindDomain(ctx, r.problem, r.solved)
		if err != nil {
			return nil, err
		}
		x := domain.Evenly(nodes)
		r.scheme.(*curves.Scheme).Fix(func(int, approx.Interval) []float64 { return x })
		r.scheme = withRule{Scheme: r.scheme, effort: recipe.Effort(r.problem, domain, r.solved)}
	}
	answer, err := r.finish(ctx)
	return answer, blameFit(err)
}

// A withRule is a scheme that integrates as an effort says, whatever its level.
type withRule struct {
	layer.Scheme
	effort period.Effort
}

func (s withRule) Refine(ctx context.Context, level int, before *layer.Solved) (layer.Level, error) {
	l, err := s.Scheme.Refine(ctx, level, before)
	l.Nodes = s.effort.Nodes
	l.Even = s.effort.Even
	return l, err
}

// blameFit takes an error that would fault the model for the method's, since the scout has found a finite value.
func blameFit(err error) error {
	_, dead := errors.AsType[deadEnd](err)
	if dead || errors.Is(err, period.ErrUnbounded) {
		return errUnsettled
	}
	return err
}

func countContinuous(s *system.System) int {
	count := 0
	for _, state := range s.States {
		if state.Values == nil {
			count++
		}
	}
	return count
}

// Sparse is a complete polynomial of some degree, on a sparse grid.
func Sparse(ctx context.Context, s *system.System, degree int) (*Answer, error) {
	// Along one state a sparse grid is the full one.
	if countContinuous(s) <= 1 {
		return Fixed(ctx, s, fixed.Basis("a polynomial", approx.Tensor, degree+1))
	}
	r, err := scout(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.sparse(ctx, degree)
}

func (r *run) sparse(ctx context.Context, degree int) (*Answer, error) {
	p, err := period.New(r.problem.System, period.NoAxis)
	if err != nil {
		return nil, err
	}
	polynomials := smooth.New(p)
	polynomials.Patient = true
	polynomials.Degree = degree
	next := r.newRun(p, polynomials)
	next.solved = r.solved
	next.iteration.periods = r.iteration.periods
	next.iteration.trusted = r.iteration.trusted
	next.level = sizedLevel - 1
	_, err = next.step(ctx)
	if errors.Is(err, period.ErrTooLarge) {
		return nil, unsuitable(err.Error())
	}
	if err != nil {
		return nil, blameFit(err)
	}
	return next.answer(), nil
}

// Fixed is value iteration by a recipe.
func Fixed(ctx context.Context, s *system.System, recipe fixed.Recipe) (*Answer, error) {
	axis := period.NoAxis
	if recipe.Slopes && countContinuous(s) > 0 {
		axis = 0
	}
	p, err := period.New(s, axis)
	if err != nil {
		return nil, err
	}
	why := recipe.Refuses(p)
	if why != "" {
		return nil, unsuitable(why)
	}
	r, err := scout(ctx, s)
	if err != nil {
		return nil, err
	}
	f := fixedRun{Problem: p, recipe: recipe}
	f.domain, err = recipe.FindDomain(ctx, r.problem, r.solved)
	if err != nil {
		return nil, err
	}
	answer, err := f.solve(ctx, r.solved)
	if errors.Is(err, approx.ErrIllConditioned) {
		return nil, fmt.Errorf("%w: %w", ErrUnsuitable, err)
	}
	return answer, blameFit(err)
}

type fixedRun struct {
	*period.Problem
	recipe fixed.Recipe
	domain fixed.Domain
}

func (f fixedRun) solve(ctx context.Context, start *layer.Solved) (*Answer, error) {
	effort := f.recipe.Effort(f.Problem, f.domain, start)
	rule, err := f.NewRule(effort)
	if err != nil {
		return nil, err
	}
	a := &Answer{Problem: f.Problem, Scheme: f.recipe.Name, Levels: 1, Estimate: math.Inf(1)}
	a.Solved = &layer.Solved{Stages: make([]*period.Stage, len(start.Stages))}
	var future period.Future = period.Zero{}
	for t := len(start.Stages) - 1; t >= f.System.Times[0]; t-- {
		stage := &period.Stage{Problem: f.Problem, Rule: rule, Time: t, Future: future, Visited: f.domain.Visited[t]}
		a.Solved.Stages[t] = stage
		nodes, err := f.recipe.NewFit(f.domain, t)
		if err != nil {
			return nil, unsuitable(err.Error())
		}
		a.Nodes = len(nodes.Values)
		if f.System.Periods == 0 {
			stage.Future = start.Layers[0]
			err = a.iterate(ctx, stage, nodes)
		} else if t > f.System.Times[0] {
			future, _, err = fixed.Sweep(ctx, stage, nodes, nil)
			a.Sweeps++
		}
		if err != nil {
			return nil, err
		}
	}
	return a, a.Tabulate(ctx, effort)
}

// iterate gives a stage the future that it reproduces.
func (a *Answer) iterate(ctx context.Context, stage *period.Stage, nodes *fixed.Fit) error {
	result, err := fixed.Iterate(ctx, *stage, nodes)
	stage.Future = result.Fit
	a.Sweeps = result.Sweeps
	if result.Flutter > 0 {
		a.Shortfall = fmt.Errorf("the values keep moving, by %.0e of their size", result.Flutter)
	}
	return err
}

// Tabulate solves the printed states, given an answer's problem and stages.
func (a *Answer) Tabulate(ctx context.Context, effort period.Effort) (err error) {
	a.table, err = tabulate(ctx, a.Solved, printedStates(a.Problem), effort)
	if err != nil {
		return err
	}
	a.Entries = a.table.entries
	a.Solved.Seeds = a.table.seeds()
	a.Solved.Scale = a.table.valueScale
	return nil
}

// Judge sets the estimate of an answer that has had no finer level. It is the distance from a
// solution that is refined until it is well within that, plus that solution's own estimate.
func (a *Answer) Judge(ctx context.Context, settings Settings) error {
	const margin = 10
	tolerance := settings.Tolerance
	settings.enough = func(judge *Answer) bool {
		return judge.Estimate <= max(a.Distance(judge, tolerance), tolerance)/margin
	}
	settings.Tolerance = tolerance / margin
	judge, err := Solve(ctx, a.Problem.System, settings)
	_, mistake := errors.AsType[*system.Error](err)
	if mistake {
		return err
	}
	if err != nil {
		a.Shortfall = err
		return nil
	}
	a.Estimate = a.Distance(judge, tolerance) + judge.Estimate
	a.Ties = judge.table.ties(tolerance)
	a.Shortfall = cmp.Or(a.Shortfall, judge.Shortfall, errors.New("the number of nodes is fixed"))
	if a.Estimate <= tolerance {
		a.Shortfall = nil
	}
	return nil
}

// Distance returns an answer's error if another is the truth. Choices whose true values differ by
// less than a tolerance are all right.
func (a *Answer) Distance(truth *Answer, tolerance float64) float64 {
	return truth.table.errorOf(a.table, tolerance)
}
