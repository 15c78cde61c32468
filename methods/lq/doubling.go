package lq

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Doubling gives at step k what value iteration gives at step 2^k (Anderson 1978).
// It solves for X less its first guess, which makes a singular R harmless.
type Doubling struct{}

// Solve implements [Solver].
func (Doubling) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	if settings.MaxIterations == 0 || settings.MaxIterations > 60 {
		settings.MaxIterations = 60
	}
	return p.solve(ctx, settings, 2, func(s system, start *mat.Dense) (iteration, error) {
		rule, err := s.step(start)
		if err != nil {
			return nil, err
		}
		var response mat.Dense
		if err := response.Solve(sum(s.r, product(s.b.T(), start, s.b)), s.b.T()); err != nil {
			return nil, fmt.Errorf("lq: R + β B'X B: %w", err)
		}
		states, _ := s.a.Dims()
		a, g, h := s.closedLoop(rule.F), product(s.b, &response), sum(rule.X, scaled(-1, start))
		return func(*mat.Dense) (*mat.Dense, error) {
			var w mat.Dense
			if err := w.Inverse(sum(identity(states), product(g, h))); err != nil {
				return nil, fmt.Errorf("lq: doubling broke down; the problem may have no stabilising solution: %w", err)
			}
			a, g, h = product(a, &w, a), symmetric(sum(g, product(a, &w, g, a.T()))), symmetric(sum(h, product(a.T(), h, &w, a)))
			if !(size(h) < 1e200) {
				return nil, errOverflow
			}
			return sum(start, h), nil
		}, nil
	})
}
