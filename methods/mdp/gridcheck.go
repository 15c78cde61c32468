package mdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

var errFalsePromise = errors.New("mdp: a promise is false")

// checkedPoints is the size up to which every choice of every state is tried.
const checkedPoints = 256

// checkPromises looks for a choice that beats the one which the last sweep found.
func (v *gridSolve) checkPromises(ctx context.Context) error {
	if !v.Monotone && !v.Concave {
		return nil
	}
	errs := make([]error, len(v.Shocks))
	v.eachRow(searchWork, func(r *row) { errs[r.shock] = r.checkPromises() })
	return cmp.Or(cmp.Or(errs...), ctx.Err())
}

func (r *row) checkPromises() error {
	// The states, and for each the choices, that a large grid tries. They cost about
	// a twentieth of a solve on 20,000 points.
	const sampledStates, sampledChoices = 192, 24
	states, choices := sampledStates, sampledChoices
	if r.Points <= checkedPoints {
		states, choices = r.Points, r.Points
	}
	rng := rand.New(rand.NewPCG(uint64(r.shock), 1))
	// A draw from each of some equal parts of the grid.
	draw := func(part, parts int) int {
		from, to := part*r.Points/parts, (part+1)*r.Points/parts
		return from + rng.IntN(to-from)
	}
	last := r.Points - 1
	var tried []int
	for part := range states {
		i := draw(part, states)
		switch part {
		case 0:
			i = 0
		case states - 1:
			i = last
		}
		// A fixed cost or a restart singles out these.
		tried = append(tried[:0], 0, last, i, max(i-1, 0), min(i+1, last))
		for part := range choices {
			tried = append(tried, draw(part, choices))
		}
		for _, j := range tried {
			if err := r.tryChoice(i, j); err != nil {
				return err
			}
		}
	}
	return nil
}

// tryChoice returns an error if a choice beats a state's own by more than rounding.
func (r *row) tryChoice(i, j int) error {
	// A reward may be the difference of larger terms, which we do not see.
	const roundingShare = 1e-12
	reward := r.Reward(r.shock, i, j)
	total := reward + r.expected[j]
	if !(total-r.next[i] > roundingShare*(math.Abs(reward)+math.Abs(r.expected[j]))) {
		return nil
	}
	promise := "Concave"
	if r.Monotone {
		promise = "Monotone"
	}
	return fmt.Errorf("%w: at shock %d, point %d, %s leads to point %d, worth %.10g, but point %d is worth %.10g",
		errFalsePromise, r.shock, i, promise, r.policy[i], r.next[i], j, total)
}
