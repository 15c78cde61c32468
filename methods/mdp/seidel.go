package mdp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// sweep updates every state once in place, in the given order; nil is ascending.
// In any order that is a β-contraction.
func (v *solve) sweep(ctx context.Context, order []int32, update func(r reader, state int) (int, float64)) error {
	change := 0.0
	for s := range v.Value {
		if order != nil {
			s = int(order[s])
		}
		old := v.Value[s]
		v.Policy[s], v.Value[s] = update(v.read, s)
		if err := v.checkState(ctx, v.read, s, v.Value[s]); err != nil {
			return err
		}
		change = max(change, math.Abs(v.Value[s]-old))
	}
	v.contracted(change)
	return nil
}

// PreGaussSeidel is [ValueIteration] that uses each new value at once.
type PreGaussSeidel struct{}

// Solve implements [Solver].
func (PreGaussSeidel) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, func(ctx context.Context, v *solve) error {
		return v.repeat(ctx, func() error { return v.sweep(ctx, nil, v.best) })
	})
}

// GaussSeidel is [GaussJacobi] that uses each new value at once.
type GaussSeidel struct{}

// Solve implements [Solver].
func (GaussSeidel) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, func(ctx context.Context, v *solve) error {
		return v.repeat(ctx, func() error { return v.sweep(ctx, nil, v.bestStationary) })
	})
}

// Alternating is [GaussSeidel] that reverses its direction after each sweep, which
// suits a state that moves along a line.
type Alternating struct{}

// Solve implements [Solver].
func (Alternating) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, alternate)
}

func alternate(ctx context.Context, v *solve) error {
	order := make([]int32, len(v.Value))
	for s := range order {
		order[s] = int32(s)
	}
	return v.repeat(ctx, func() error {
		err := v.sweep(ctx, order, v.bestStationary)
		slices.Reverse(order)
		return err
	})
}

// Upwind is [GaussSeidel] in an order that puts each state after those that the
// current policy leads to, as far as cycles allow.
type Upwind struct{}

// Solve implements [Solver].
func (Upwind) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, sweepUpwind)
}

func sweepUpwind(ctx context.Context, v *solve) error {
	var c chain
	return v.repeat(ctx, func() error {
		if v.Sweeps > 0 { // before that there is no policy
			c.follow(v.read, v.Policy)
			c.sort()
		}
		return v.sweep(ctx, c.order, v.bestStationary)
	})
}

// SimulatedUpwind finds the order of [Upwind] by simulation: it follows the policy
// from each state until the path meets one already seen, and updates the path
// backward.
type SimulatedUpwind struct{ Seed uint64 }

// Solve implements [Solver].
func (u SimulatedUpwind) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	return p.solveBy(ctx, s, u.iterate)
}

func (u SimulatedUpwind) iterate(ctx context.Context, v *solve) error {
	rng := rand.New(rand.NewPCG(u.Seed, 1))
	var order []int32
	seenIn := make([]int, len(v.Value)) // the last sweep whose paths reached each state
	return v.repeat(ctx, func() error {
		if v.Sweeps == 0 { // there is no policy yet
			return v.sweep(ctx, nil, v.bestStationary)
		}
		order = order[:0]
		for s := range seenIn {
			start := len(order)
			for seenIn[s] < v.Sweeps {
				seenIn[s] = v.Sweeps
				order = append(order, int32(s))
				s = v.read.pair(s, v.Policy[s]).draw(rng)
			}
			slices.Reverse(order[start:])
		}
		return v.sweep(ctx, order, v.bestStationary)
	})
}

// draw returns a random successor. The last takes what rounding leaves over.
func (p pair) draw(rng *rand.Rand) int {
	u := rng.Float64()
	k := 0
	for k < len(p.to)-1 && u >= p.probability[k] {
		u -= p.probability[k]
		k++
	}
	return int(p.to[k])
}
