package model

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// iterate solves by value iteration. The judge is the method that its estimate takes a second opinion from.
func (v investor) iterate(ctx context.Context, method, judge solver.Backward, nodes int) (Solution, error) {
	s := Solution{How: fmt.Sprintf("value iteration on %d nodes", nodes), Converged: true}
	decisions := make([]decision, len(v.wealth))
	var all []iterated
	for _, b := range v.brackets() {
		it, err := b.solveWith(ctx, method, nodes)
		if err != nil {
			return Solution{}, fitError(err)
		}
		for i, row := range b.rows {
			decisions[row] = b.inMoney(it.decisions[i])
		}
		s.Converged = s.Converged && it.converged
		all = append(all, it)
	}
	s.Accuracy = func(ctx context.Context) (Accuracy, error) { return estimateAll(ctx, all, judge) }
	return v.solution(s, decisions), nil
}

// An iterated is a bracket's solution by value iteration, in the bracket's units.
type iterated struct {
	bracket
	plan      vfi.Plan
	decisions []decision
	converged bool
}

func (b bracket) solveWith(ctx context.Context, method solver.Backward, nodes int) (iterated, error) {
	p := pose.Portfolio(b.Model, 0, b.domain)
	p.Margin = b.margin(0)
	plan, err := method.Solve(ctx, p, nodes)
	if err != nil {
		return iterated{}, err
	}
	it := iterated{bracket: b, plan: plan, converged: plan.Status == vfi.Converged}
	for _, w := range b.wealth {
		d, err := plan.Stages[0].Decide(ctx, w)
		if err != nil {
			return iterated{}, err
		}
		if d.Controls == nil {
			d.Controls = []float64{d.Control}
		}
		bond := max(0, w-floats.Sum(d.Controls))
		it.decisions = append(it.decisions, decision{append([]float64{bond}, d.Controls...), d.Value})
		it.converged = it.converged && d.Converged
	}
	return it, nil
}

func estimateAll(ctx context.Context, all []iterated, judge solver.Backward) (Accuracy, error) {
	worst := smallestNormal // smaller values print as 0
	worstShare := 0.0
	for _, it := range all {
		estimate, share, err := it.estimate(ctx, judge)
		if err != nil {
			return Accuracy{}, err
		}
		worst = max(worst, it.errorInUtility(estimate))
		worstShare = max(worstShare, share)
	}
	return estimated(worst, worstShare, equivalentMethod), nil
}

// secondNodes is enough for the certainty equivalent to judge any other fit.
const secondNodes = 200

// estimate returns the value's error, also as a share of it. Residuals are followed along the
// plan's own decisions, so they miss what a bad fit has hidden from those, and they cannot see
// the domain. A second solve with another fit, on a wider domain, sees both.
func (it iterated) estimate(ctx context.Context, judge solver.Backward) (estimate, share float64, err error) {
	estimate, err = it.plan.EstimateError(ctx)
	if err != nil {
		return 0, 0, err
	}
	wider := it.bracket
	wider.wide = true
	second, err := wider.solveWith(ctx, judge, secondNodes)
	if err != nil {
		return 0, 0, fmt.Errorf("the second solve, for the estimate: %w", err)
	}
	residuals := estimate
	largest := 0.0
	for i, d := range it.decisions {
		other := second.decisions[i].value
		size := min(math.Abs(d.value), math.Abs(other))
		if it.gamma() == 1 { // a logarithm's level depends on the units, and its error is a share already
			size = 1
		}
		// The second value is no truth either, so leave it half as much again.
		gap := 1.5 * math.Abs(d.value-other)
		estimate = max(estimate, gap)
		share = max(share, gap/size)
		largest = max(largest, size)
	}
	return estimate, max(share, residuals/largest), nil
}
