package hjb_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/bellmark/bellmark/methods/hjb"
)

// A solved is what the three methods' solutions have in common.
type solved struct {
	hjb.Solution
	estimateError func(context.Context) (float64, error)
}

// A solver is one of the three methods, with its settings.
type solver struct {
	name  string
	solve func(context.Context, hjb.Problem) (solved, error)
}

func byChain(c hjb.Chain) solver {
	return solver{"chain", func(ctx context.Context, p hjb.Problem) (solved, error) {
		s, err := c.Solve(ctx, p)
		return solved{s.Solution, s.EstimateError}, err
	}}
}

func byCollocation(c hjb.Collocation) solver {
	return solver{"collocation", func(ctx context.Context, p hjb.Problem) (solved, error) {
		s, err := c.Solve(ctx, p)
		if err != nil {
			return solved{}, err
		}
		return solved{s.Solution, s.EstimateError}, nil
	}}
}

func byRegression(r hjb.Regression) solver {
	return solver{"regression", func(ctx context.Context, p hjb.Problem) (solved, error) {
		s, err := r.Solve(ctx, p)
		if err != nil {
			return solved{}, err
		}
		return solved{s.Solution, s.EstimateError}, nil
	}}
}

// inOneState returns the three methods at sizes that suit a problem with one state.
func inOneState() []solver {
	return []solver{
		byCollocation(hjb.Collocation{Terms: 24}),
		byRegression(hjb.Regression{Points: 80, Continuous: true, Stabilise: 5}),
		byChain(hjb.Chain{PointsPerAxis: 201}),
	}
}

// An outcome is what a solver said, beside the truth.
type outcome struct {
	hjb.Solution
	label    string
	estimate float64
	miss     float64 // the largest error at the solver's points
	size     float64 // the largest true value there
}

func (o outcome) String() string {
	return fmt.Sprintf("%s: %v, with an error of %.2g and an estimate of %.2g, of values up to %.2g",
		o.label, o.Status, o.miss, o.estimate, o.size)
}

// covered reports whether the estimate is at least the error, or that is only rounding.
func (o outcome) covered() bool { return o.miss <= max(o.estimate, 1e-11*o.size) }

// attempt solves a model, and measures the error.
func (s solver) attempt(ctx context.Context, m model) (outcome, error) {
	o := outcome{label: s.name + " on " + m.name}
	solution, err := s.solve(ctx, m.Problem)
	if err != nil {
		return o, err
	}
	o.Solution = solution.Solution
	for n, y := range o.Points {
		truth := m.value(y)
		o.miss = max(o.miss, math.Abs(o.Values[n]-truth))
		o.size = max(o.size, math.Abs(truth))
	}
	o.estimate, err = solution.estimateError(ctx)
	return o, err
}

// converge is an attempt that must converge.
func (s solver) converge(t *testing.T, m model) outcome {
	t.Helper()
	o, err := s.attempt(t.Context(), m)
	if err != nil || o.Status != hjb.Converged {
		t.Fatalf("%v; %v", o, err)
	}
	return o
}
