package hjb

import (
	"context"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// creep runs policy iteration in short steps, until full steps change little. A policy is held as
// the gradients that it replies to, so that every policy on the way is feasible. It starts from the
// polynomial if that is warm, and otherwise from the steering policy.
func (r *restarter) creep(ctx context.Context, warm bool) error {
	const (
		steps       = 60   // at most; Newton's method then takes what there is
		closeEnough = 1e-2 // for Newton's method to finish
		// Marching starts in steps shorter than the time to cross the box, and lengthens them.
		firstRate = 8
		slowing   = 0.9
	)
	gradients := make([][]float64, len(r.Points))
	for i := range gradients {
		gradients[i] = slices.Clone(r.steering[i])
	}
	var rate float64
	if warm {
		if _, err := r.improve(ctx, gradients, anyStep); err != nil {
			return err
		}
	} else {
		clear(r.coefficients)
		if r.marching {
			rate = firstRate * r.topSpeed()
		}
	}
	var previous []float64
	for step := range steps {
		values, err := r.evaluate(ctx, r.controls(gradients), rate)
		if err != nil {
			return err
		}
		whole, err := r.improve(ctx, gradients, r.shortStep)
		if err != nil {
			return err
		}
		if whole && rate == 0 && step > 0 && settled(values, previous, closeEnough) {
			break
		}
		previous = values
		rate *= slowing
	}
	return nil
}

// topSpeed returns the steering policy's fastest drift, in sides of the box, and at least ρ.
func (r *restarter) topSpeed() float64 {
	p := r.problem
	drift := make([]float64, p.dim())
	top := p.Discount
	for i, control := range r.controls(r.steering) {
		r.states[i].Drift(drift, control)
		for axis, b := range drift {
			top = max(top, math.Abs(b)/p.width(axis))
		}
	}
	return top
}

// controls returns the reply to a gradient at each point.
func (r *restarter) controls(gradients [][]float64) [][]float64 {
	controls := rows(len(gradients), r.problem.Controls)
	for i, gradient := range gradients {
		r.states[i].Control(controls[i], gradient)
	}
	return controls
}

// evaluate fits the value of following these controls until an event with this rate, and of then
// receiving the polynomial's present value. It returns the present values.
func (r *restarter) evaluate(ctx context.Context, controls [][]float64, rate float64) ([]float64, error) {
	n := len(r.Points)
	system := kernel.NewMatrix(n, r.Terms)
	costs := make([]float64, n)
	values := make([]float64, n)
	err := parallel.For(ctx, n, func() func(int) error {
		l := r.linearizer(r.basis)
		l.box.Discount += rate // in this thread's own copy of the problem
		return func(i int) (err error) {
			values[i], costs[i], err = l.equation(system.Row(i), r.states[i], controls[i])
			costs[i] += rate * values[i]
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return values, r.fit(ctx, system, costs)
}

// A stepRule reports whether one step may change the drift in a state so.
type stepRule func(y, before, after []float64) bool

func anyStep(_, _, _ []float64) bool { return true }

// shortStep lets each drift change by half of its size, and does not let it turn outward near a face.
// Marching may: a state that is driven through another may need the other to leave for a while.
func (r *restarter) shortStep(y, before, after []float64) bool {
	const guarded = 0.1 // of the box's side, at each end
	p := r.problem
	for axis := range y {
		usual := math.Abs(before[axis]) + p.Discount*p.width(axis)
		if math.Abs(after[axis]-before[axis]) > usual/2 {
			return false
		}
		offset := (y[axis]-p.Min[axis])/p.width(axis) - 0.5
		outward := math.Copysign(1, offset)
		if !r.marching && math.Abs(offset) > 0.5-guarded && outward*after[axis] > max(0, outward*before[axis]) {
			return false
		}
	}
	return true
}

// improve moves each gradient toward the polynomial's, as far as a rule allows. It takes one slope
// at a time, so that a poor one does not hold back the rest. It reports whether all went the whole way.
func (r *restarter) improve(ctx context.Context, gradients [][]float64, allowed stepRule) (bool, error) {
	cutShort := make([]bool, len(gradients))
	err := parallel.For(ctx, len(gradients), func() func(int) error {
		b := r.problem.newBidder()
		slope := r.newSlope()
		proposed := make([]float64, r.problem.dim())
		return func(i int) error {
			y := r.Points[i]
			if err := slope(proposed, y); err != nil {
				return err
			}
			b.model = r.states[i].Point
			copy(b.gradient, gradients[i])
			b.respond()
			before := slices.Clone(b.drift)
			for axis, price := range proposed {
				goal := slices.Clone(b.gradient)
				goal[axis] = price
				if !b.approach(goal, func(after []float64) bool { return allowed(y, before, after) }) {
					cutShort[i] = true
				}
			}
			copy(gradients[i], b.gradient)
			return nil
		}
	})
	return !slices.Contains(cutShort, true), err
}
