package lq

import (
	"context"
	"math"
)

// PolicyIteration values each control exactly, by solving the Lyapunov equation
// X = cost + β (A - B F)'X (A - B F) (Hewer 1971). It converges quadratically.
// Until a control is stabilising it takes steps of value iteration.
type PolicyIteration struct{}

const (
	// quickPatience is for a method that converges quadratically.
	quickPatience = 2
	// maxUnstable bounds the steps of value iteration. Beyond it, doubling is the cheaper search.
	maxUnstable = 30
	// maxPolicies bounds the steps. Far from the solution each about halves X, and
	// this many cross the digits of a float64.
	maxPolicies = 64
)

// Solve implements [Solver].
func (PolicyIteration) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	// A high first guess makes the first control strong, and is forgotten once that is valued.
	m := method{begin: beginPolicyIteration, maxExcess: math.Inf(1), patience: quickPatience}
	return m.solve(ctx, p, settings)
}

func beginPolicyIteration(ctx context.Context, r *run, s system, _ matrix) (iteration, error) {
	policies := 0
	return func(x matrix) (matrix, error) {
		best, err := s.respond(x)
		if err != nil {
			return matrix{}, err
		}
		stable := decay(ctx, s.closedLoop(best.f), size)
		if stable == nil && policies == 0 && r.steps < maxUnstable {
			_, next, err := s.step(x)
			return next, err
		}
		if stable == nil || policies == maxPolicies {
			return matrix{}, errStuck
		}
		value := stable.total(s.cost(best.f))
		if !finite(value) {
			return matrix{}, errOverflow
		}
		// Each control is better than the last, so a clear rise is rounding's doing.
		if policies > 0 && trace(value)-trace(x) > smallChange*size(x) {
			return matrix{}, errStuck
		}
		policies++
		return value, nil
	}, nil
}

func trace(m matrix) float64 {
	total := 0.0
	for i := range m.rows {
		total += m.at(i, i)
	}
	return total
}
