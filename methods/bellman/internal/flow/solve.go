package flow

import (
	"context"
	"errors"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/hjb"
)

// A Solver is one of the methods of package hjb.
type Solver interface {
	SolveModel(ctx context.Context, m hjb.Model, points []hjb.State) (*hjb.Answer, error)
}

// An Answer is a solved model. [hjb.Answer.NewPolicy] gives each thread the choice in any state, with its payoff,
// rate, drift and variance, and Problem.Model has the axes' limits and the switches between regimes. The payoff
// and the value are those of maximising.
type Answer struct {
	*hjb.Answer
	Problem *Problem
	Points  []system.Point
}

// Solve solves the model at its printed states.
func (p *Problem) Solve(ctx context.Context, solver Solver) (*Answer, error) {
	a := &Answer{Problem: p, Points: p.System.Printed()}
	var points []hjb.State
	for _, point := range a.Points {
		points = append(points, p.StateOf(point.States))
	}
	err := p.check(points)
	if err != nil {
		return nil, err
	}
	a.Answer, err = solver.SolveModel(ctx, p.Model, points)
	if end, stuck := errors.AsType[*hjb.DeadEnd](err); stuck {
		return nil, p.blame(end)
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}
