package mdp

import (
	"context"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A Horizon is a finite problem, with decisions at times 0 to Periods - 1.
type Horizon struct {
	Periods  int
	Model    func(t int) Model // all with the same states
	Discount float64           // may be 1 or more
	Terminal []float64         // nil means zero; -Inf forbids ending in a state
}

// A Plan is the solution of a finite problem, by time and then state.
type Plan struct {
	Value  [][]float64 // ends with the terminal values
	Policy [][]int
	Bound  float64 // on the error at time 0, which is rounding alone
}

// Backward solves a finite problem by backward induction.
func Backward(ctx context.Context, h Horizon) (Plan, error) {
	if h.Periods < 1 || h.Model == nil || !(h.Discount >= 0) || number.NotFinite(h.Discount) {
		return Plan{}, fmt.Errorf("mdp: a horizon needs a model, at least 1 period "+
			"and a discount factor of at least 0; got %d and %g", h.Periods, h.Discount)
	}
	plan := Plan{Value: make([][]float64, h.Periods+1), Policy: make([][]int, h.Periods)}
	next := h.Terminal
	for t := range slices.Backward(plan.Policy) {
		v, err := Problem{h.Model(t), h.Discount}.stepBack(ctx, next)
		if err != nil {
			return Plan{}, fmt.Errorf("%w (time %d)", err, t)
		}
		plan.Value[t] = v.next
		plan.Value[t+1] = v.Value
		plan.Policy[t] = v.Policy
		plan.Bound = h.Discount*(plan.Bound+v.rounding(finite(v.Value))) + v.rounding(finite(v.next))
		next = v.next
	}
	return plan, nil
}

// stepBack maximises once against the next period's values, which may be -Inf.
func (p Problem) stepBack(ctx context.Context, next []float64) (*solve, error) {
	v, err := p.prepare(Settings{Start: finite(next)})
	if err != nil {
		return nil, err
	}
	table, isTable := p.Model.(*Table)
	v.allowDoom = isTable && table.deadEnds || slices.ContainsFunc(next, ruledOut)
	if p.Discount > 0 { // at zero even a dead end does not count
		copy(v.Value, next)
	}
	err = v.bellman(ctx)
	copy(v.Value, next)
	return v, err
}

// finite returns the values with zero in place of -Inf.
func finite(values []float64) []float64 {
	if !slices.ContainsFunc(values, ruledOut) {
		return values
	}
	values = slices.Clone(values)
	for s, value := range values {
		if ruledOut(value) {
			values[s] = 0
		}
	}
	return values
}
