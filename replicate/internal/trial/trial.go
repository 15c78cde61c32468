// Package trial makes cells of the methods for models in formulas. The scenario textbook and a user's
// model file share it, and differ in what they take for the truth.
package trial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/memo"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// Nodes is the parameter that holds a method's size.
var Nodes = replicate.Integer("nodes",
	"for each continuous state; at 0 auto chooses them, to reach its tolerance", 0, 1_000_000)

// The names of a cell's metrics.
const (
	Error    = "error"
	Estimate = "estimate"
)

// Metrics returns a cell's metrics, given what its error is measured against. Rounding can change which
// nodes the solver adds and when it stops, and so move an error by a part of its tolerance.
func Metrics(truth string) []replicate.Metric {
	return []replicate.Metric{
		{
			Name:  Error,
			Doc:   "the worst column's largest distance from " + truth + ", over its largest magnitude",
			Floor: bellman.DefaultTolerance,
		},
		{Name: Estimate, Doc: "the solver's own estimate of that", Kind: replicate.Ungated},
	}
}

// Refined is the size at which the default solver chooses its own nodes.
const Refined = 0

// CheckNodes refuses the one size that no method takes.
func CheckNodes(c replicate.Case) error {
	if c.Int(Nodes.Name) == 1 {
		return errors.New("nodes must be 2 or more, or 0 for auto to choose them")
	}
	return nil
}

// Continuous counts a model's continuous states.
func Continuous(m bellman.Model) (count int) {
	for _, state := range m.States {
		if state.Range != nil {
			count++
		}
	}
	return count
}

// A Subject is a model, with the judge that all of its cells share.
type Subject struct {
	Model bellman.Model
	// JudgeTolerance is how far the default solver refines the judge.
	JudgeTolerance float64
	// JudgeTimeout, if not zero, makes do with a rougher judge after that long.
	JudgeTimeout time.Duration

	ruling memo.Memo[struct{}, ruling]
}

// A ruling keeps the error of a judge that has no answer, which each cell would otherwise wait for again.
type ruling struct {
	judge *bellman.Solution
	err   error
}

// Judge returns the default solver's fine solution, and solves it if no cell has.
func (s *Subject) Judge(ctx context.Context) (*bellman.Solution, error) {
	r, err := s.ruling.Get(struct{}{}, func() (*ruling, error) {
		settings := bellman.Settings{Tolerance: s.JudgeTolerance, Timeout: s.JudgeTimeout}
		judge, err := bellman.Solve(ctx, s.Model, settings)
		return &ruling{judge: judge, err: err}, ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return r.judge, r.err
}

// A Grader gives a cell's outcome, from its answer and the solver's estimate of the error.
type Grader func(ctx context.Context, answer *bellman.Solution, estimate float64) (replicate.Outcome, error)

// Solve is the timed part of a cell. The estimate is left to the scorer, as it takes the judge.
func (s *Subject) Solve(ctx context.Context, method solver.Formula, nodes int, grade Grader) (replicate.Scorer, error) {
	answer, err := method.Solve(ctx, s.Model, nodes, bellman.Settings{SkipEstimate: true})
	if errors.Is(err, bellman.ErrNoTable) || errors.Is(err, bellman.ErrUnbounded) {
		return s.diverged(err), nil
	}
	if err != nil {
		return solver.SkipOrFail(err)
	}
	if nodes == Refined && method.Name != solver.Auto && Continuous(s.Model) > 0 {
		return replicate.Unscored(replicate.Skipped, "only auto chooses its own nodes"), nil
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		estimate, err := s.estimate(ctx, answer)
		if err != nil {
			return replicate.Outcome{}, err
		}
		return grade(ctx, answer, estimate)
	}, nil
}

// diverged is the scorer of a method that found no answer. That is a finding only if the model has one.
func (s *Subject) diverged(why error) replicate.Scorer {
	return func(ctx context.Context) (replicate.Outcome, error) {
		_, err := s.Judge(ctx)
		return replicate.Outcome{Status: replicate.Diverged, Note: why.Error()}, err
	}
}

// estimate returns an answer's own if it was refined, and otherwise its distance from the judge plus the judge's.
func (s *Subject) estimate(ctx context.Context, answer *bellman.Solution) (float64, error) {
	if !math.IsInf(answer.Estimate, 1) {
		return answer.Estimate, nil
	}
	judge, err := s.Judge(ctx)
	if err != nil {
		return 0, err
	}
	if math.IsInf(judge.Estimate, 1) {
		return 0, fmt.Errorf("the default solver has no estimate of its own error: %s", judge.Shortfall)
	}
	return answer.Distance(judge) + judge.Estimate, nil
}

// Outcome is that of a cell with these values of [Metrics].
func Outcome(err, estimate float64, note string) replicate.Outcome {
	return replicate.Outcome{
		Note:     note,
		Measures: []replicate.Measure{{Metric: Error, Value: err}, {Metric: Estimate, Value: estimate}},
	}
}

// Cost is a rough guess at a cell's seconds. Every cell starts with a rough solve, whatever its size.
func Cost(_ string, c replicate.Case) float64 {
	const start, perNode, refining = 0.05, 0.002, 0.5
	nodes := c.Float(Nodes.Name)
	if nodes == Refined {
		return refining
	}
	return start + perNode*nodes
}
