package mdp

import (
	"context"
	"fmt"
	"slices"
)

// A Horizon is a finite problem, with decisions at times 0 to Periods - 1.
type Horizon struct {
	Periods  int
	Model    func(t int) Model // all with the same states
	Discount float64           // may be 1 or more
	Terminal []float64         // nil means zero
}

// A Plan is the solution of a finite problem, by time and then state.
type Plan struct {
	Value  [][]float64 // ends with the terminal values
	Policy [][]int
	Bound  float64 // on the error at time 0, which is rounding alone
}

// Backward solves a finite problem by backward induction.
func Backward(ctx context.Context, h Horizon) (Plan, error) {
	if h.Periods < 1 || h.Model == nil || !(h.Discount >= 0) || notFinite(h.Discount) {
		return Plan{}, fmt.Errorf("mdp: a horizon needs a model, at least 1 period and a discount factor of at least 0; got %d and %g", h.Periods, h.Discount)
	}
	plan := Plan{Value: make([][]float64, h.Periods+1), Policy: make([][]int, h.Periods)}
	next := h.Terminal
	for t := range slices.Backward(plan.Policy) {
		v, err := Problem{h.Model(t), h.Discount}.prepare(Settings{Start: next})
		if err == nil {
			err = v.bellman(ctx)
		}
		if err != nil {
			return Plan{}, fmt.Errorf("%w (time %d)", err, t)
		}
		next, plan.Value[t], plan.Value[t+1], plan.Policy[t] = v.next, v.next, v.Value, v.Policy
		plan.Bound = h.Discount*(plan.Bound+v.rounding(v.Value)) + v.rounding(v.next)
	}
	return plan, nil
}
