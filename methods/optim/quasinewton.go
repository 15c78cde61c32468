package optim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Box is the problem of maximising a smooth function between bounds.
type Box struct {
	// Func returns the value at x and writes the gradient to grad.
	Func         func(x, grad []float64) float64
	Lower, Upper []float64
}

// QuasiNewton is the projected BFGS method with a backtracking line search.
// It assumes a smooth function: at a kink it stops nearby, not on it.
type QuasiNewton struct {
	// Tolerance ends the search when a step changes the value by less than this
	// share of it, or no step improves it. Zero means 1e-8.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 200.
	MaxIterations int
}

// A BoxResult is where [QuasiNewton.Maximize] stopped.
type BoxResult struct {
	X         []float64
	Value     float64
	Converged bool // false at the iteration limit
}

// Maximize climbs from start, which is first moved into the box.
func (q QuasiNewton) Maximize(p Box, start []float64) (BoxResult, error) {
	n := len(start)
	if len(p.Lower) != n || len(p.Upper) != n {
		return BoxResult{}, fmt.Errorf("optim: %d lower and %d upper bounds for %d variables", len(p.Lower), len(p.Upper), n)
	}
	if err := checkBounds(p.Lower, p.Upper); err != nil {
		return BoxResult{}, err
	}
	x, grad := slices.Clone(start), make([]float64, n)
	project(x, p.Lower, p.Upper)
	value := p.Func(x, grad)
	trial, trialGrad := make([]float64, n), make([]float64, n)
	free, direction, step, turn := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	var curvature bfgs
	for range cmp.Or(q.MaxIterations, 200) {
		if math.IsNaN(value) || floats.HasNaN(grad) {
			return BoxResult{}, ErrNaN
		}
		for i, g := range grad {
			// A change in the bounds that hold makes the curvature stale.
			held := x[i] == p.Lower[i] && g <= 0 || x[i] == p.Upper[i] && g >= 0
			if held != (free[i] == 0) {
				curvature.reset()
			}
			if free[i] = 1; held {
				free[i] = 0
			}
		}
		curvature.apply(direction, floats.MulTo(step, grad, free))
		trialValue, rose := value, false
		for length := 1.0; length > 1e-30 && !rose; length /= 2 {
			project(floats.AddScaledTo(trial, x, length, direction), p.Lower, p.Upper)
			trialValue = p.Func(trial, trialGrad)
			rose = trialValue > value+max(0, 1e-4*floats.Dot(grad, floats.SubTo(step, trial, x)))
		}
		if !rose {
			return BoxResult{x, value, true}, nil
		}
		if trialValue-value <= cmp.Or(q.Tolerance, 1e-8)*math.Abs(trialValue) {
			return BoxResult{trial, trialValue, true}, nil
		}
		floats.Mul(floats.SubTo(turn, grad, trialGrad), free)
		curvature.update(step, turn)
		x, trial, grad, trialGrad, value = trial, x, trialGrad, grad, trialValue
	}
	return BoxResult{x, value, false}, nil
}

func checkBounds(lower, upper []float64) error {
	for i := range lower {
		if !(lower[i] <= upper[i]) || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			return fmt.Errorf("optim: variable %d has the bounds [%g, %g]", i, lower[i], upper[i])
		}
	}
	return nil
}

func project(x, lower, upper []float64) {
	for i := range x {
		x[i] = max(lower[i], min(upper[i], x[i]))
	}
}

// bfgs approximates the inverse of minus the Hessian from the steps taken and
// the falls in the gradient over them. With no steps it is the identity.
type bfgs struct{ steps, turns [][]float64 }

func (b *bfgs) reset() { b.steps, b.turns = b.steps[:0], b.turns[:0] }

// update starts afresh after a step along which the function was not strictly
// concave.
func (b *bfgs) update(step, turn []float64) {
	if floats.Dot(step, turn) <= 1e-10*floats.Norm(step, 2)*floats.Norm(turn, 2) {
		b.reset()
		return
	}
	b.steps, b.turns = append(b.steps, slices.Clone(step)), append(b.turns, slices.Clone(turn))
}

// apply sets direction to the quasi-Newton step, by the two-loop recursion.
func (b *bfgs) apply(direction, grad []float64) {
	copy(direction, grad)
	if len(b.steps) == 0 {
		return
	}
	shares := make([]float64, len(b.steps))
	for i, s := range slices.Backward(b.steps) {
		shares[i] = floats.Dot(s, direction) / floats.Dot(s, b.turns[i])
		floats.AddScaled(direction, -shares[i], b.turns[i])
	}
	s, y := b.steps[len(b.steps)-1], b.turns[len(b.steps)-1]
	floats.Scale(floats.Dot(s, y)/floats.Dot(y, y), direction)
	for i, s := range b.steps {
		floats.AddScaled(direction, shares[i]-floats.Dot(b.turns[i], direction)/floats.Dot(s, b.turns[i]), s)
	}
}
