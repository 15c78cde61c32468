package mdp

import (
	"context"
	"math"
	"slices"
)

// stop is the choice that ends a problem without discounting.
const stop = -1

// An ending is policy iteration over the policies that are sure to stop. It changes an action
// only for a strictly better one. So if the new policy has a cycle that never stops, that
// cycle gains on average, and the total is unbounded.
type ending struct {
	*total
	rewards []float64 // by pair
	choice  []int32   // each state's pair, or stop
	value   []float64
	doubt   []float64 // bounds the error of each value, once measureDoubt has run
	chain   chain
	clear   bool // the last improvement gained far more than rounding somewhere
}

// An improvement gives states better choices against their values.
type improvement func(e *ending)

// newEnding starts from the policy that stops everywhere.
func (t *total) newEnding(rewards []float64) *ending {
	n := t.states()
	return &ending{total: t, rewards: rewards, choice: slices.Repeat([]int32{stop}, n), value: make([]float64, n)}
}

func (e *ending) pairAt(k int32) pair {
	p := e.at(int(k))
	p.reward = e.rewards[k]
	return p
}

// headFor chooses, among the pairs that may come closer to a stop, the one that comes closest
// on average. Any of them is sure to stop, but some would take for ever.
func (e *ending) headFor(distance []int32) {
	for s, own := range distance {
		nearest := math.Inf(1)
		for k := e.firstPair[s]; k < e.firstPair[s+1] && own > 0; k++ {
			p := e.pairAt(k)
			mean := 0.0
			closer := false
			for i, to := range p.to {
				mean += p.probability[i] * float64(distance[to])
				closer = closer || distance[to] < own
			}
			if closer && mean < nearest && !ruledOut(p.reward) {
				e.choice[s], nearest = k, mean
			}
		}
	}
}

// maxFaintRounds bounds the rounds in a row that gain no more than errors of evaluation could
// explain. Ties may swap for ever.
const maxFaintRounds = 30

func (e *ending) optimise(ctx context.Context) error {
	e.load()
	for faint := 0; faint < maxFaintRounds; faint++ {
		if err := e.chain.evaluateEach(ctx, e.value); err != nil {
			return err
		}
		if s := slices.IndexFunc(e.value, overflows); s >= 0 {
			return &StateError{s, ErrOverflow}
		}
		if e.sweeps == e.MaxSweeps {
			return errOutOfSweeps
		}
		before := slices.Clone(e.choice)
		e.clear = false
		e.improve(e)
		e.sweeps++
		e.report(e.sweeps, math.Inf(1))
		if err := e.breakCycles(ctx, before); err != nil {
			return err
		}
		if slices.Equal(e.choice, before) {
			break
		}
		if e.clear {
			faint = 0
		}
	}
	return e.chain.evaluateEach(ctx, e.value)
}

func overflows(value float64) bool { return !(math.Abs(value) < overflow) }

// onLeaving returns a pair's total until it has left its state, and the rounding in that.
// One that never leaves is worth ±Inf, or NaN if it earns nothing.
func (p pair) onLeaving(state int, value []float64) (total, noise float64) {
	total = p.reward
	size := math.Abs(p.reward)
	leaves := 0.0
	for k, to := range p.to {
		if int(to) != state {
			total += p.probability[k] * value[to]
			size += p.probability[k] * math.Abs(value[to])
			leaves += p.probability[k]
		}
	}
	if leaves == 0 || ruledOut(p.reward) {
		return total / leaves, 0
	}
	return total / leaves, sumNoise(len(p.to), size/leaves)
}

// clearGain is how many times its rounding a gain must be, to be real beyond doubt.
const clearGain = 1e6

// choose gives a state its best choice. It returns the total, and whether that beats the value.
func (e *ending) choose(s int) (best float64, gains bool) {
	var ownNoise float64
	if e.choice[s] != stop {
		best, ownNoise = e.pairAt(e.choice[s]).onLeaving(s, e.value)
	}
	for k := e.firstPair[s]; k < e.firstPair[s+1]; k++ {
		q, noise := e.pairAt(k).onLeaving(s, e.value)
		if q-best > noise+ownNoise {
			e.clear = e.clear || q-best > clearGain*(noise+ownNoise)
			e.choice[s] = k
			best, ownNoise = q, noise
		}
	}
	return best, best-e.value[s] > clearGain*ownNoise
}

// improveEach is Howard's step: every state chooses against the same values.
func (e *ending) improveEach() {
	for s := range e.value {
		e.choose(s)
	}
}

// improveUpstream passes each gain on at once to the states that lead to it, so that
// one step carries it along a whole path.
func (e *ending) improveUpstream() {
	// Without a limit a cycle that gains would go round for ever.
	const mostRaises = 4
	raises := make([]uint8, len(e.value))
	waiting := slices.Repeat([]bool{true}, len(e.value))
	queue := slices.Clone(e.chain.order)
	for len(queue) > 0 {
		s := queue[0]
		queue = queue[1:]
		waiting[s] = false
		best, gains := e.choose(int(s))
		if !gains || !(best < overflow) {
			continue
		}
		e.value[s] = best
		raises[s]++
		for _, k := range e.sources(s) {
			if from := e.owner[k]; !waiting[from] && raises[from] < mostRaises {
				waiting[from] = true
				queue = append(queue, from)
			}
		}
	}
}

// load makes the policy's chain, and sorts it. Each step of the chain lasts until the state
// is left, since 1 minus the probability of staying may have few digits.
func (e *ending) load() {
	c := &e.chain
	c.firstMove = append(c.firstMove[:0], 0)
	c.reward = c.reward[:0]
	c.to = c.to[:0]
	c.probability = c.probability[:0]
	for s, k := range e.choice {
		var p pair
		if k != stop {
			p = e.pairAt(k)
		}
		leaves := p.leaves(s)
		for i, to := range p.to {
			if int(to) != s {
				c.to = append(c.to, to)
				c.probability = append(c.probability, p.probability[i]/leaves)
			}
		}
		if leaves > 0 {
			p.reward /= leaves
		}
		c.reward = append(c.reward, p.reward)
		c.firstMove = append(c.firstMove, int32(len(c.to)))
	}
	c.sort()
}

// leaves returns the probability that a pair leads to another state.
func (p pair) leaves(state int) (sum float64) {
	for k, to := range p.to {
		if int(to) != state {
			sum += p.probability[k]
		}
	}
	return sum
}

// breakCycles loads the new policy. Where it never stops, either the total is unbounded, or
// rounding made a tie look like a gain, and the earlier choices return.
func (e *ending) breakCycles(ctx context.Context, before []int32) error {
	for undone := true; undone; {
		undone = false
		e.load()
		for _, class := range e.chain.closedClasses() {
			if e.choice[class[0]] == stop {
				continue
			}
			gains, err := e.chain.gains(ctx, class)
			if err != nil {
				return err
			}
			if gains {
				return &StateError{int(slices.Min(class)), ErrUnboundedAbove}
			}
			for _, s := range class {
				e.choice[s] = before[s]
			}
			undone = true
		}
	}
	return nil
}

// measureDoubt adds up the residuals and their rounding along the policy's paths.
// It takes actions that tie to within rounding for ties.
func (e *ending) measureDoubt(ctx context.Context) error {
	if e.doubt != nil {
		return nil
	}
	c := &e.chain
	residuals := make([]float64, len(e.value))
	for s, value := range e.value {
		if e.choice[s] == stop {
			continue
		}
		own := c.at(s)
		residual := math.Abs(own.total(1, e.value) - value)
		for k := e.firstPair[s]; k < e.firstPair[s+1]; k++ {
			if q, _ := e.pairAt(k).onLeaving(s, e.value); q-value > residual {
				residual = q - value
			}
		}
		// Twice, for the error of this sum itself and of the chain's probabilities.
		residuals[s] = 2 * (residual + own.noise(1, e.value))
	}
	e.doubt = make([]float64, len(e.value))
	return c.earning(residuals, func() error { return c.evaluateEach(ctx, e.doubt) })
}

// bound sets a result's bounds.
func (e *ending) bound(ctx context.Context, r *Result) error {
	if err := e.measureDoubt(ctx); err != nil {
		return err
	}
	r.Bound = largest(e.doubt)
	if len(scaleLimits(e.value)) > 0 {
		r.Bounds = e.doubt
	}
	return nil
}

// ties returns the rewards of the pairs that may be as good as the best.
func (e *ending) ties(ctx context.Context) ([]float64, error) {
	if err := e.measureDoubt(ctx); err != nil {
		return nil, err
	}
	return only(e.rewards, func(k int) bool {
		s := int(e.owner[k])
		p := e.pairAt(int32(k))
		if p.leaves(s) == 0 {
			return p.reward == 0
		}
		q, noise := p.onLeaving(s, e.value)
		p.reward = 0
		doubt, _ := p.onLeaving(s, e.doubt)
		return e.value[s]-q <= noise+doubt+e.doubt[s]
	}), nil
}
