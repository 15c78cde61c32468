package mdp

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// Auto is the solver to use when in doubt. It is policy iteration that stops on
// MacQueen's bounds, skips the actions that cannot have become best, and evaluates
// each policy only as well as the next improvement needs: by steps of the policy's
// operator while they converge quickly, and by solving its equations otherwise.
// Where better actions spread slowly from state to state, it adds Gauss-Seidel sweeps.
// A policy whose moves are certain is evaluated exactly, along its paths and cycles.
type Auto struct{}

// Solve implements [Solver].
func (Auto) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	if p.Discount == 1 {
		return totalReward(ctx, p.Model, s, (*ending).improveUpstream)
	}
	return p.solveBy(ctx, s, iterateAutomatically)
}

func iterateAutomatically(ctx context.Context, v *solve) error {
	if t, certain := certainTable(v.Model); certain {
		return v.iterateCertain(ctx, t)
	}
	var e evaluator
	v.eliminator = newEliminator(&e.chain, v)
	defer func() { v.eliminator = nil }()
	return v.repeat(ctx, func() error {
		span, err := v.improve(ctx)
		if err != nil || !v.running() || v.myopic() {
			return err
		}
		return e.evaluate(ctx, v, span)
	})
}

// myopic reports whether the policy is the best against zero, which is not worth evaluating.
func (v *solve) myopic() bool { return v.Sweeps == 1 && v.Start == nil }

const (
	// warmUpSweeps change many actions in any problem, so they say nothing of its pace.
	warmUpSweeps = 3
	// loosestShare is the most of a sweep's span that an evaluation may leave.
	loosestShare = 0.1
	// trialSteps of the policy's operator are taken before their pace is judged.
	trialSteps = 30
	// Steps are slow if the last paceSteps of them leave slowShare of the span. GMRES costs
	// several steps' work for each of its own, so it pays only against a contraction slower
	// than that, which is about 0.995 a step.
	paceSteps = 10
	slowShare = 0.95
)

// spreading watches how better actions spread from state to state.
type spreading struct {
	moved int // states whose action the last sweep changed
}

// slow records the states that a sweep has changed, and reports whether their number has not even halved.
func (p *spreading) slow(sweeps, changed int) bool {
	before := p.moved
	p.moved = changed
	return sweeps > warmUpSweeps && 2*changed > before && before > 0
}

// An evaluator chooses how to evaluate each policy.
type evaluator struct {
	chain
	solving bool // steps have proved slow
	pace    spreading
}

// evaluate moves Value toward that of Policy, after a sweep whose changes had this span.
func (e *evaluator) evaluate(ctx context.Context, v *solve, span float64) error {
	changed := e.follow(v.read, v.Policy)
	slow := e.pace.slow(v.Sweeps, changed)
	// A policy that is still changing is not worth many digits.
	share := min(loosestShare, float64(changed)/float64(len(v.Policy)))
	target := max(span*share, (1-v.Discount)*v.Tolerance, v.rounding(v.Value))
	if err := e.approach(ctx, v, target); err != nil {
		return err
	}
	switch {
	case slow:
		if err := e.spread(ctx, v); err != nil {
			return err
		}
	case share == loosestShare && v.eliminator.canScout():
		v.eliminator.scout(v)
		e.follow(v.read, v.Policy)
	default:
		return nil
	}
	return e.approach(ctx, v, target)
}

// spread sweeps in place, forward and back, which carries a gain along a whole path at once.
func (e *evaluator) spread(ctx context.Context, v *solve) error {
	// Only from below do such sweeps move every value toward the solution.
	e.step(v.next, v.Discount, v.Value)
	least, _ := changeRange(v.next, v.Value)
	floats.AddConst(least/(1-v.Discount), v.Value)
	for k := range 2 * len(v.Value) {
		s := min(k, 2*len(v.Value)-1-k) // up to the last state, and down again
		v.Policy[s], v.Value[s] = v.best(v.read, s)
		if err := v.checkState(ctx, v.read, s, v.Value[s]); err != nil {
			return err
		}
	}
	v.eliminator.reopen()
	e.follow(v.read, v.Policy)
	return nil
}

// approach moves Value toward that of the chain, until a step would change it by a span of target.
func (e *evaluator) approach(ctx context.Context, v *solve, target float64) error {
	random := len(e.to) > len(e.reward) // certain moves take one pass to solve
	if random && !e.solving {
		e.solving = e.takeSteps(v, target)
		if !e.solving {
			return nil
		}
	}
	return e.chain.evaluate(ctx, v.Discount, v.Value, target*(1-v.Discount))
}

// takeSteps applies the policy's operator a few times, and reports whether that is too slow a way to the target.
func (e *evaluator) takeSteps(v *solve, target float64) (slow bool) {
	var earlier, span float64
	for step := 1; step <= trialSteps; step++ {
		e.step(v.next, v.Discount, v.Value)
		least, most := changeRange(v.next, v.Value)
		span = most - least
		if span <= target {
			v.eliminator.stepped = true
			return false
		}
		if step == trialSteps-paceSteps {
			earlier = span
		}
		v.Value, v.next = v.next, v.Value
	}
	return span > slowShare*earlier
}
