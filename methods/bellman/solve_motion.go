package bellman

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman/internal/flow"
	"github.com/bellmark/bellmark/methods/bellman/internal/refine"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/hjb"
)

// A motionMethod is a [Method] for continuous time. Its nodes are the points over all continuous states together.
type motionMethod interface {
	solver(axes, nodes int) flow.Solver
}

// onlyInMotion is what such a method says to a model in discrete time.
type onlyInMotion struct{}

func (onlyInMotion) solve(context.Context, *system.System, int) (*refine.Answer, error) {
	return nil, fmt.Errorf("%w: it is for continuous time", ErrUnsuitable)
}

// MarkovChain is the approximation of Kushner and Dupuis (1992) for continuous time: upwind differences, with
// implicit steps, on a grid. It takes any such model with up to three continuous states, and is of first order.
type MarkovChain struct {
	onlyInMotion
	// Even spaces the grid evenly, and ends it with the ranges, as most scripts do. Otherwise it crowds toward
	// hard limits, and reaches as far beyond the ranges as matters.
	Even bool
}

func (c MarkovChain) solver(axes, nodes int) flow.Solver {
	points := math.Round(math.Pow(float64(nodes), 1/float64(max(axes, 1))))
	return hjb.Chain{PointsPerAxis: int(points), Even: c.Even}
}

// Collocation fits one polynomial to the equation in continuous time, with a term for every three nodes.
// It gains digits fast where the value is smooth.
type Collocation struct{ onlyInMotion }

func (Collocation) solver(_, nodes int) flow.Solver {
	const nodesPerTerm = 3
	return hjb.Collocation{Terms: nodes / nodesPerTerm}
}

// Regression is the value function regression of Reiter (1998), for continuous time. It takes no discrete states,
// no noise that a control moves, and no range that ends at a hard limit.
type Regression struct {
	onlyInMotion
	// Settings are all but the points, and what [hjb.Regression.SolveModel] replaces.
	Settings hjb.Regression
}

func (r Regression) solver(_, nodes int) flow.Solver {
	r.Settings.Points = nodes
	return r.Settings
}

// solveMotion solves a model in continuous time.
func (s Settings) solveMotion(ctx context.Context, model *system.System) (*Solution, error) {
	p, err := flow.New(model)
	if err != nil {
		return nil, err
	}
	tolerance := s.tolerance()
	var solver flow.Solver = hjb.Refiner{Tolerance: tolerance, Nodes: s.Nodes, Progress: s.Progress}
	if s.Method != nil {
		method, suits := s.Method.(motionMethod)
		if !suits {
			return nil, fmt.Errorf("%w: it is for discrete time", ErrUnsuitable)
		}
		solver = method.solver(len(p.Model.Axes), s.Nodes)
	}
	a, err := p.Solve(ctx, solver)
	if err != nil {
		return nil, fromMotion(err)
	}
	if s.Nodes > 0 && s.SkipEstimate {
		a.Estimate = math.Inf(1)
	} else if s.Nodes > 0 {
		if err := s.judgeMotion(ctx, a); err != nil {
			return nil, err
		}
	}
	return s.newMotionSolution(a), nil
}

// judgeMotion estimates an answer's error by its distance from a much better one.
func (s Settings) judgeMotion(ctx context.Context, a *flow.Answer) error {
	const margin = 10
	tolerance := s.tolerance()
	enough := func(judge *hjb.Answer) bool { return judge.Estimate <= a.Distance(judge, tolerance)/margin }
	judge, err := a.Problem.Solve(ctx, hjb.Refiner{Tolerance: tolerance / margin, Enough: enough, Progress: s.Progress})
	_, mistake := errors.AsType[*Error](err)
	if mistake || errors.Is(err, hjb.ErrUnbounded) {
		return fromMotion(err)
	}
	if err != nil {
		a.Estimate = math.Inf(1)
		a.Shortfall = err
		return nil
	}
	a.Estimate = a.Distance(judge.Answer, tolerance) + judge.Estimate
	if judge.Estimate < a.Estimate/2 {
		a.Ties = judge.Ties
	}
	a.Shortfall = nil
	if a.Estimate > tolerance {
		a.Shortfall = cmp.Or(ctx.Err(), errors.New("the number of nodes is fixed"))
	}
	return nil
}

// fromMotion restates an error of package hjb as this package's own.
func fromMotion(err error) error {
	for _, pair := range [...][2]error{{hjb.ErrUnbounded, ErrUnbounded}, {hjb.ErrUnsuitable, ErrUnsuitable}} {
		if errors.Is(err, pair[0]) {
			return fmt.Errorf("%w%s", pair[1], strings.TrimPrefix(err.Error(), pair[0].Error()))
		}
	}
	return err
}

func (s Settings) newMotionSolution(a *flow.Answer) *Solution {
	solution := &Solution{
		Estimate:      a.Estimate,
		Converged:     a.Estimate <= s.tolerance(),
		Ties:          a.Ties,
		Approximation: a.Approximation,
		Nodes:         a.Nodes,
		Sweeps:        a.Iterations,
		motion:        a,
	}
	if a.Shortfall != nil {
		solution.Shortfall = s.describe(a.Shortfall)
	}
	for n, point := range a.Points {
		value := a.Values[n]
		if a.Problem.System.Minimize {
			value = 0 - value
		}
		row := Row{States: point.States, Controls: a.Controls[n], Probability: 1, Value: value}
		solution.Rows = append(solution.Rows, row)
	}
	return solution
}
