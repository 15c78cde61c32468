package lq

import (
	"context"
	"fmt"
	"math"
)

// ValueIteration repeats the Riccati recursion. It converges linearly, at the square
// of the closed loop's spectral radius. If that rate would take it past 100000 steps
// and past MaxIterations, it stops early and says so in [Result.Note].
// If it would get there, but only after thousands of steps on a large problem, doubling
// takes over, and the note says that.
type ValueIteration struct{}

const (
	// valuePatience is long because complex modes make the change oscillate, so a
	// pause is not yet rounding.
	valuePatience = 200
	// forecastStep is when the rate is looked up. By then that adds little to the work done.
	forecastStep = 256
	// rescueSteps are kept back from the limit, in case the forecast was too hopeful.
	rescueSteps = 1000
	// A solve is long if it takes more than longSteps, and more than longWork in steps
	// times states³, which is a few seconds.
	longSteps = 4 * forecastStep
	longWork  = 2e9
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
	if !ahead.accepts(v) {
		if ahead.diagnose(ctx) != nil {
			return 0, errStuck
		}
		v = ahead.widen(ctx)
		r.widened = ahead.widened
	}
	if !ahead.accepts(v) {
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
	long := needed > longSteps && needed*math.Pow(float64(r.states()), 3) > longWork
	if long || v.x.width > 1 {
		return 0, errStuck
	}
	// This is time to come from as far above X as rounding is below it.
	deadline := forecastStep + valuePatience - math.Log(precision(2))/rate
	return min(deadline, limit-rescueSteps), nil
}
