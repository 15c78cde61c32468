package mdp

import (
	"math"
	"slices"
)

// withoutDeadEnds returns a problem whose values are all finite, and the doomed states:
// those that cannot avoid a dead end. No other state's value depends on theirs.
func (p Problem) withoutDeadEnds() (Problem, []int) {
	t, isTable := p.Model.(*Table)
	if !isTable || t == nil || !t.deadEnds {
		return p, nil
	}
	rewards := slices.Clone(t.reward)
	if p.Discount > 0 { // at zero even a dead end does not count
		newGraph(t).prune(rewards)
	}
	var doomed []int
	for s := range t.states() {
		own := t.ofState(rewards, s)
		if ruledOut(slices.Max(own)) {
			own[0] = 0
			doomed = append(doomed, s)
		}
	}
	return Problem{t.withRewards(rewards), p.Discount}, doomed
}

// condemn gives some states the value -Inf.
func (r *Result) condemn(states []int) {
	for _, s := range states {
		r.Value[s] = math.Inf(-1)
		r.Policy[s] = 0
	}
}
