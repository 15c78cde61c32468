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
	if p.Discount == 1 {
		return totalReward(ctx, p.Model, s, (*ending).improveEach)
	}
	return p.solveBy(ctx, s, iteratePolicies)
}

func iteratePolicies(ctx context.Context, v *solve) error {
	var c chain
	for {
		if err := v.bellman(ctx); err != nil {
			return err
		}
		v.Sweeps++
		v.judge(v.residualBound())
		v.report(v.Sweeps, v.Bound)
		if !v.running() {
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
