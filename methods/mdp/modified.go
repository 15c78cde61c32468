package mdp

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// ModifiedPolicyIteration follows each improvement with a fixed number of steps of
// the policy's own operator (Puterman and Shin 1978).
//
// It stops on the span of the change. The solution lies between TV plus β/(1-β)
// times the least and the greatest change (MacQueen 1966), and the result is the
// middle of that range.
type ModifiedPolicyIteration struct {
	Steps int // zero means 20
}

// Solve implements [Solver].
func (m ModifiedPolicyIteration) Solve(ctx context.Context, p Problem, s Settings) (Result, error) {
	if m.Steps < 0 {
		return Result{}, fmt.Errorf("mdp: %d evaluation steps; they must not be negative", m.Steps)
	}
	return p.solveBy(ctx, s, m.iterate)
}

// usualSteps of evaluation cost about as much as one improvement of a model with 20 actions.
const usualSteps = 20

func (m ModifiedPolicyIteration) iterate(ctx context.Context, v *solve) error {
	var c chain
	return v.repeat(ctx, func() error {
		if _, err := v.improve(ctx); err != nil || !v.running() {
			return err
		}
		c.follow(v.read, v.Policy)
		for range cmp.Or(m.Steps, usualSteps) {
			c.step(v.next, v.Discount, v.Value)
			v.Value, v.next = v.next, v.Value
		}
		return nil
	})
}

// improve applies the Bellman operator and judges the result by MacQueen's bounds.
// On the last sweep it moves Value to their middle. It returns the span of the change.
func (v *solve) improve(ctx context.Context) (float64, error) {
	if err := v.bellman(ctx); err != nil {
		return 0, err
	}
	least, most := changeRange(v.next, v.Value)
	reach := v.Discount / (1 - v.Discount)
	v.Sweeps++
	copy(v.Value, v.next)
	floats.AddConst(reach*(least+most)/2, v.Value)
	v.judge(reach * (most - least) / 2)
	if v.running() {
		v.Value, v.next = v.next, v.Value
	}
	return most - least, nil
}
