package lq

import (
	"context"
	"fmt"
	"math"
)

// ValueIteration repeats the Riccati recursion. It converges linearly, at the square
// of the closed loop's spectral radius. If that rate would take it past 100000 steps
// and past MaxIterations, it stops early and says so in [Result.Note].
type ValueIteration struct{}

const (
	// valuePatience is long because complex modes make the change oscillate, so a
	// pause is not yet rounding.
	valuePatience = 200
	// forecastStep is when the rate is looked up. By then that adds little to the work done.
	forecastStep = 256
	// rescueSteps are kept back from the limit, in case the forecast was too hopeful.
	rescueSteps = 1000
)

// Solve implements [Solver].
func (ValueIteration) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	m := method{begin: beginValueIteration, maxExcess: modestExcess, patience: valuePatience}
	return m.solve(ctx, p, settings)
}

func beginValueIteration(ctx context.Context, r *run, s system, _ matrix) (iteration, error) {
	deadline := math.Inf(1)
	return func(x matrix) (matrix, error) {
		if r.steps == forecastStep {
			needed, err := r.forecast(ctx)
			if err != nil {
				return matrix{}, err
			}
			deadline = needed
		}
		if float64(r.steps) > deadline {
			return matrix{}, errStuck
		}
		_, next, err := s.step(x)
		return next, err
	}, nil
}

// forecast returns the step by which value iteration will have done all that it can.
// The iterate's own closed loop says little about the rate near the solution, so it
// looks ahead by doubling. It uses only the rate.
func (r *run) forecast(ctx context.Context) (float64, error) {
	ahead := *r
	ahead.limit = math.MaxInt
	v := ahead.double(ctx, 1, maxSquarings(1))
	if !ahead.accepts(v) { // there is no solution, or it takes more digits than value iteration has
		return 0, errStuck
	}
	rate := max(-2*math.Log(v.radius()), precision(1))
	needed := -math.Log(r.accuracy()) / rate
	limit := float64(max(r.limit, defaultIterations))
	if needed > limit {
		r.note = fmt.Sprintf("value iteration would need about %.0e steps, "+
			"and policy iteration or doubling far fewer", needed)
		return 0, errTooSlow
	}

	// This is time to come from as far above X as rounding is below it.
	deadline := forecastStep + valuePatience - math.Log(precision(2))/rate
	return min(deadline, limit-rescueSteps), nil
}
