package refine

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/egm"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// Endogenous is the method of endogenous grid points. Its table comes from a fresh maximisation, as any other's does.
func Endogenous(ctx context.Context, s *system.System, nodes int) (*Answer, error) {
	const tolerance = 1e-7
	p, solution, err := solveEndogenous(ctx, s, egm.Settings{Nodes: nodes})
	if err != nil {
		return nil, err
	}
	effort := layer.EffortFor(p, sizedLevel, tolerance)
	rule, err := p.NewRule(effort)
	if err != nil {
		return nil, err
	}
	a := &Answer{Problem: p, Scheme: "endogenous grid points", Levels: 1, Estimate: math.Inf(1)}
	a.Nodes = solution.Nodes
	a.Sweeps = solution.Sweeps
	a.Solved = &layer.Solved{Stages: make([]*period.Stage, max(s.Periods, 1))}
	for t := s.Times[0]; t < len(a.Solved.Stages); t++ {
		a.Solved.Stages[t] = &period.Stage{Problem: p, Rule: rule, Time: t, Future: solution.Future(t)}
	}
	err = a.Tabulate(ctx, effort)
	dead, is := errors.AsType[deadEnd](err)
	if is {
		return nil, inadmissible(p, &dead.Entry)
	}
	return a, err
}

// EndogenousPolicy returns the printed states with the choices of endogenous grid points, and no values.
func EndogenousPolicy(ctx context.Context, s *system.System, nodes int) (*period.Problem, []Entry, error) {
	p, solution, err := solveEndogenous(ctx, s, egm.Settings{Nodes: nodes, PolicyOnly: true})
	if err != nil {
		return nil, nil, err
	}
	entries := printedStates(p)
	for i := range entries {
		e := &entries[i]
		e.Value = math.NaN()
		e.Options = solution.Options(e.Time, e.state, e.at[0])
		if len(e.Options) == 0 {
			return nil, nil, inadmissible(p, e)
		}
	}
	return p, entries, nil
}

func solveEndogenous(
	ctx context.Context, s *system.System, settings egm.Settings,
) (*period.Problem, *egm.Solution, error) {
	count := countContinuous(s)
	if count != 1 {
		return nil, nil, unsuitable(fmt.Sprintf("it is for one continuous state, and the model has %d", count))
	}
	p, err := period.New(s, 0)
	if err != nil {
		return nil, nil, err
	}
	solution, err := egm.Solve(ctx, p, settings)
	why, refused := errors.AsType[egm.Refusal](err)
	if refused {
		return nil, nil, unsuitable(string(why))
	}
	return p, solution, err
}

func inadmissible(p *period.Problem, e *Entry) error {
	return unsuitable("it finds no admissible choice at " + p.Describe(e.Time, e.state, e.at))
}
