// Package trial makes cells of the methods for models in formulas. The scenario textbook and a user's
// model file share it, and differ in what they take for the truth.
package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/memo"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// Nodes is the parameter that holds a method's size.
var Nodes = replicate.Integer("nodes",
	"along each continuous state; at 0 auto chooses them, to reach its tolerance", 0, 100_000)

// Refined is the size at which the default solver chooses its own nodes.
const Refined = 0

// CheckNodes refuses the one size that no method takes.
func CheckNodes(c replicate.Case) error {
	if c.Int(Nodes.Name) == 1 {
		return errors.New("nodes must be 2 or more, or 0 for auto to choose them")
	}
	return nil
}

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

// A Subject is a model, with the judge that all of its cells share.
type Subject struct {
	*model.Formulas
	// JudgeTolerance is how far the default solver refines the judge.
	JudgeTolerance float64
	// Timeout, if not zero, ends a refinement: the judge's, or that of the default solver's own cell.
	Timeout time.Duration

	ruling memo.Memo[struct{}, ruling]
}

// A ruling keeps the error of a judge that has no answer, which each cell would otherwise wait for again.
type ruling struct {
	judge *compare.StandingJudge
	err   error
}

// Judge returns the judge, and solves it if no cell has.
func (s *Subject) Judge(ctx context.Context) (*compare.StandingJudge, error) {
	r, err := s.ruling.Get(struct{}{}, func() (*ruling, error) {
		judge, err := compare.NewStandingJudge(ctx, s.Formulas, s.JudgeTolerance, s.Timeout)
		return &ruling{judge: judge, err: err}, ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return r.judge, r.err
}

// A Grader returns the outcome of a table, whose one measure is its [Error].
type Grader func(ctx context.Context, t compare.Table) (replicate.Outcome, error)

// Graded is the outcome of a table with this error.
func Graded(size float64, note string) replicate.Outcome {
	// The digits of so wild a table are those of amplified rounding, and differ between machines.
	const wild = 100
	if !(size <= wild) {
		note = fmt.Sprintf("the table is off by over %d times its true size", wild)
		return replicate.Outcome{Status: replicate.Diverged, Note: note}
	}
	return replicate.Outcome{Status: replicate.OK, Note: note, Measures: []replicate.Measure{{Metric: Error, Value: size}}}
}

// Solve is the timed part of a cell. The estimate is left to the scorer, as it takes the judge. The draw is that of
// [replicate.Method.Jittered], or 0.
func (s *Subject) Solve(
	ctx context.Context, method solver.Formula, nodes, draw int, grade Grader,
) (replicate.Scorer, error) {
	if most := method.MostNodes(s.Continuous()); nodes > most {
		return replicate.Unscored(replicate.Skipped, fmt.Sprintf("the method takes at most %d nodes", most)), nil
	}
	settings := bellman.Settings{SkipEstimate: true}
	if nodes == Refined {
		settings.Timeout = s.Timeout
	}
	answer, err := method.Solve(ctx, jittered(s.File.Model, draw), nodes, settings)
	switch {
	case solver.Unsuitable(err):
		return solver.SkipOrFail(err)
	case nodes == Refined && method.Name != solver.Auto && s.Continuous() > 0:
		return replicate.Unscored(replicate.Skipped, "only auto chooses its own nodes"), nil
	case errors.Is(err, bellman.ErrNoTable) || errors.Is(err, bellman.ErrUnbounded):
		return s.diverged(err), nil
	case err != nil:
		return nil, s.Explain(err)
	}
	return func(ctx context.Context) (replicate.Outcome, error) {
		o, err := s.score(ctx, answer, grade)
		caveat := compare.CaveatOf(s.Formulas, method, nodes, answer)
		if o.Status == replicate.OK && caveat.Note != "" {
			o.Status = cmp.Or(caveat.Status, o.Status)
			o.Note = strings.TrimPrefix(o.Note+"; "+caveat.Note, "; ")
		}
		return o, err
	}, nil
}

func (s *Subject) score(ctx context.Context, answer *bellman.Solution, grade Grader) (replicate.Outcome, error) {
	o, err := grade(ctx, compare.TableOf(s.Formulas, answer))
	if err != nil || !o.Status.HasValue() {
		return o, err
	}
	estimate, err := s.estimate(ctx, answer)
	o.Measures = append(o.Measures, replicate.Measure{Metric: Estimate, Value: estimate})
	return o, err
}

// diverged is the scorer of a method that found no answer. That is a finding only if the model has one.
func (s *Subject) diverged(why error) replicate.Scorer {
	return func(ctx context.Context) (replicate.Outcome, error) {
		_, err := s.Judge(ctx)
		return replicate.Outcome{Status: replicate.Diverged, Note: why.Error()}, err
	}
}

// estimate returns an answer's own if it was refined. Otherwise it is as in solve --nodes: the distance from a
// finer solution, plus that one's estimate.
func (s *Subject) estimate(ctx context.Context, answer *bellman.Solution) (float64, error) {
	if !math.IsInf(answer.Estimate, 1) {
		return answer.Estimate, nil
	}
	judge, err := s.Judge(ctx)
	if err != nil {
		return 0, err
	}
	finer := judge.Solution()
	if math.IsInf(finer.Estimate, 1) {
		return 0, fmt.Errorf("the default solver has no estimate of its own error: %s", finer.Shortfall)
	}
	return answer.Distance(finer) + finer.Estimate, nil
}

// Cost is a rough guess at a cell's seconds. Every cell starts with a rough solve, whatever its size.
func Cost(_ string, c replicate.Case) float64 {
	const start, perNode = 0.05, 0.002
	return start + perNode*c.Float(Nodes.Name)
}
