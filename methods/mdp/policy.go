package mdp

import (
	"context"
)

// PolicyIteration evaluates each policy exactly, to rounding, and then improves it
// (Howard 1960). It stops on the Bellman residual and not on a repeated policy,
// so ties cannot make it cycle.
type PolicyIteration struct{}

// Solve implements [Solver].
func (PolicyIteration) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	v, err := p.begin(s)
	if err != nil {
		return Result{}, err
	}
	if err := v.iteratePolicies(ctx, new(chain)); err != nil {
		return Result{}, err
	}
	return v.Result, nil
}

func (v *solve) iteratePolicies(ctx context.Context, c *chain) error {
	for {
		if err := v.bellman(ctx); err != nil {
			return err
		}
		v.Sweeps++
		if v.judge(v.residualBound()); !v.running() {
			return nil
		}
		v.adopt()
		// If only rounding is left to remove, the Bellman sweeps do it.
		if c.follow(v.read, v.Policy) > 0 {
			if err := c.evaluate(ctx, v.Discount, v.Value, 0); err != nil {
				return err
			}
		}
	}
}
