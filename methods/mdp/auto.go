package mdp

import (
	"context"
)

// Auto is the solver to use when in doubt. It is policy iteration that stops on
// MacQueen's bounds, skips the actions that cannot have become best, and evaluates
// each policy only as well as the next improvement needs: by steps of the policy's
// operator while they converge quickly, and by solving its equations otherwise.
type Auto struct{}

// Solve implements [Solver].
func (Auto) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	v, err := p.begin(s)
	if err != nil {
		return Result{}, err
	}
	var e evaluator
	v.eliminator = newEliminator(&e.chain, v.Value)
	for err == nil && v.running() {
		var span float64
		if span, err = v.improve(ctx); err == nil && v.running() && (v.Sweeps > 1 || s.Start != nil) { // the first policy is only myopic
			err = e.evaluate(ctx, v, span)
		}
	}
	if err != nil {
		return Result{}, err
	}
	return v.finish(ctx)
}

// An evaluator chooses how to evaluate each policy.
type evaluator struct {
	chain
	direct bool // steps have proved slow
}

// evaluate moves Value toward that of Policy, after a sweep whose changes had this span.
func (e *evaluator) evaluate(ctx context.Context, v *solve, span float64) error {
	// A policy that is still changing is not worth many digits.
	changed := float64(e.follow(v.read, v.Policy)) / float64(len(v.Policy))
	enough := (1 - v.Discount) * v.Tolerance
	target := max(span*min(0.1, changed), enough, v.rounding(v.Value))
	if !e.direct && len(e.to) > len(e.reward) { // certain moves take one pass to solve
		const steps = 30
		var earlier float64
		for step := range steps {
			e.step(v.next, v.Discount, v.Value)
			least, most := changeRange(v.next, v.Value)
			if span = most - least; span <= target {
				v.eliminator.stepped = true
				return nil
			} else if step == steps-11 {
				earlier = span
			}
			v.Value, v.next = v.next, v.Value
		}
		// GMRES costs several steps' work for each of its own, so it pays only
		// against a contraction slower than about 0.995 a step.
		if e.direct = span > 0.95*earlier; !e.direct {
			return nil
		}
	}
	return e.chain.evaluate(ctx, v.Discount, v.Value, target*(1-v.Discount))
}
