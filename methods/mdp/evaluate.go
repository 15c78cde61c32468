package mdp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// evaluate overwrites a guess with the solution of V = r + β P V, class by class,
// until a sweep moves it by at most tolerance or by rounding.
func (c *chain) evaluate(ctx context.Context, discount float64, value []float64, tolerance float64) error {
	if discount < 1 && len(c.to) == len(c.reward) { // one sure successor each
		c.walk.to, c.walk.reward = c.to, c.reward
		c.walk.evaluate(discount, value)
		return ctx.Err()
	}
	c.sort()
	e := evaluation{chain: c, discount: discount, value: value, tolerance: tolerance}
	for class := range c.classes() {
		if err := e.solve(ctx, class); err != nil {
			return err
		}
	}
	return nil
}

// An evaluation solves a chain's equations in one set of states at a time, given the
// values of the others.
type evaluation struct {
	*chain
	discount, tolerance float64
	value               []float64
	zeros               []float64 // scratch space by state, left as it is found
	place               []int32   // likewise
}

const (
	// restart is the number of steps after which GMRES starts afresh.
	restart = 40
	// firstElimination is the restart at which elimination is first tried. A chain that
	// mixes well has converged long before.
	firstElimination = 8
	// largeClass is the size from which the order of a sweep is worth a pass of its own.
	largeClass = 4096
	// maxRestarts is where a class counts as hopeless.
	maxRestarts = 1 << 14
	// maxLinger caps the factor by which rounding may pile up before sweeps stop gaining.
	maxLinger = 1000
	// eliminationGrowth spaces the tries at elimination, so that failed ones add little to the work.
	eliminationGrowth = 4
)

// solve accelerates Gauss-Seidel sweeps by restarted GMRES. Where a restart does not
// help, plain sweeps take over for a while: they always converge. Where that is slow too,
// elimination gets as much work as they have had.
func (e *evaluation) solve(ctx context.Context, class []int32) error {
	if len(class) == 1 {
		s := int(class[0])
		e.value[s] = e.at(s).stationary(s, e.discount, e.value)
		return nil
	}
	if len(class) > largeClass {
		e.orderDownstream(class)
	}
	change := make([]float64, len(class))
	least := math.Inf(1) // of the changes so far
	plainSweeps := 0     // still to do
	nextElimination := firstElimination
	if e.direct {
		e.direct = e.eliminate(ctx, class, firstElimination)
	}
	for restarts := 0; restarts < maxRestarts; plainSweeps-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		e.relax(class, change, e.value, 1)
		moved := floats.Norm(change, math.Inf(1))
		if e.settled(class, moved, least) {
			return nil
		}
		if moved >= least && plainSweeps <= 0 {
			plainSweeps = restart
			restarts++
		}
		least = min(least, moved)
		if restarts >= nextElimination {
			nextElimination *= eliminationGrowth
			if e.eliminate(ctx, class, restarts) {
				e.direct = true
				return nil
			}
		}
		if plainSweeps > 0 {
			continue
		}
		restarts++
		if err := e.accelerate(ctx, class, change, moved); err != nil {
			return err
		}
	}
	return fmt.Errorf("mdp: a policy's equations cannot be solved: "+
		"it mixes %d states too slowly; lower the discount factor", len(class))
}

// orderDownstream puts each state of a class after its likeliest successor, as far as cycles allow.
func (e *evaluation) orderDownstream(class []int32) {
	waiting := e.places(class)
	order := make([]int32, 0, len(class))
	for _, s := range class {
		start := len(order)
		for waiting[s] > 0 {
			waiting[s] = 0
			order = append(order, s)
			s = e.at(int(s)).likeliestMove(s)
		}
		slices.Reverse(order[start:])
	}
	copy(class, order)
}

// places returns, by state, one more than its place in a class. The caller zeroes them again.
func (e *evaluation) places(class []int32) []int32 {
	if e.place == nil {
		e.place = make([]int32, len(e.value))
	}
	for k, s := range class {
		e.place[s] = int32(k + 1)
	}
	return e.place
}

// likeliestMove returns the likeliest of a pair's successors other than its own state.
func (p pair) likeliestMove(state int32) int32 {
	next, most := state, 0.0
	for k, to := range p.to {
		if to != state && p.probability[k] > most {
			next, most = to, p.probability[k]
		}
	}
	return next
}

// settled reports whether a sweep that moved the values this far was the last one needed.
func (e *evaluation) settled(class []int32, moved, least float64) bool {
	size := 0.0
	var moves int32
	for _, s := range class {
		size = max(size, math.Abs(e.value[s]), math.Abs(e.reward[s]))
		moves = max(moves, e.firstMove[s+1]-e.firstMove[s])
	}
	noise := epsilon * size
	linger := min(1/(1-e.discount), maxLinger)
	stalled := moved >= least && moved <= float64(moves+extraRoundings)*noise*linger
	return stalled || !(moved > max(2*noise, e.tolerance, tiny))
}

// relax sweeps x with the rewards times a factor, and writes what it changed.
func (e *evaluation) relax(class []int32, change, x []float64, rewards float64) {
	for k, s := range class {
		old := x[s]
		p := e.at(int(s))
		p.reward *= rewards
		x[s] = p.stationary(int(s), e.discount, x)
		change[k] = x[s] - old
	}
}

// accelerate replaces the last sweep's change by GMRES's estimate of all that are to come.
func (e *evaluation) accelerate(ctx context.Context, class []int32, change []float64, moved float64) error {
	if e.zeros == nil {
		e.zeros = make([]float64, len(e.value))
	}
	// The sweep is x -> G x + b, and this is I - G.
	operator := func(dst, x []float64) {
		for k, s := range class {
			e.zeros[s] = x[k]
		}
		e.relax(class, dst, e.zeros, 0)
		for k, s := range class {
			e.zeros[s] = 0
			dst[k] = -dst[k]
		}
	}
	// Past half the digits the basis loses its orthogonality, and a restart does better.
	const finest = 1e-8
	// GMRES aims this far below the tolerance, so that the sweep that checks it passes.
	const margin = 10
	e.gmres.MaxSteps = min(restart, len(class))
	e.gmres.Tolerance = max(finest, e.tolerance/moved/margin)
	correction := make([]float64, len(class))
	if _, _, err := e.gmres.Solve(ctx, operator, change, correction); err != nil {
		return err
	}
	for k, s := range class {
		e.value[s] += correction[k] - change[k]
	}
	return nil
}
