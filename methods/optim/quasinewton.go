package optim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// QuasiNewton is the projected BFGS method with a Wolfe line search.
// It assumes a smooth function: at a kink it stops nearby, not on it.
type QuasiNewton struct {
	// Tolerance ends the search when a step changes the value by less than this
	// share of it, or no step improves it. Zero means 1e-8.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 200.
	MaxIterations int
}

// Maximize climbs from start, which is first moved into the box.
func (q QuasiNewton) Maximize(p Box, start []float64) (BoxResult, error) {
	n := len(start)
	if err := p.check(n); err != nil {
		return BoxResult{}, err
	}
	at := p.evaluate(slices.Clone(start))
	free, direction, step, turn := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	var curvature bfgs
	for range cmp.Or(q.MaxIterations, 200) {
		if math.IsNaN(at.value) || floats.HasNaN(at.grad) {
			return BoxResult{}, ErrNaN
		}
		for i := range free {
			// A change in the bounds that hold makes the curvature stale.
			held := p.holds(at, i)
			if held != (free[i] == 0) {
				curvature.reset()
			}
			if free[i] = 1; held {
				free[i] = 0
			}
		}
		curvature.apply(direction, floats.MulTo(step, at.grad, free))
		next := p.search(at, direction)
		if next.value-at.value <= cmp.Or(q.Tolerance, 1e-8)*math.Abs(next.value) {
			return BoxResult{next.x, next.value, true}, nil
		}
		floats.Mul(floats.SubTo(turn, at.grad, next.grad), free)
		curvature.update(floats.SubTo(step, next.x, at.x), turn)
		at = next
	}
	return BoxResult{at.x, at.value, false}, nil
}

func (p Box) evaluate(x []float64) boxPoint {
	at := boxPoint{x: x, grad: make([]float64, len(x))}
	p.update(&at)
	return at
}

// search doubles and bisects the step until it meets the weak Wolfe conditions:
// the value has risen enough, and the slope has fallen by a tenth. Failing that
// it returns the longest step that rose, or from itself.
func (p Box) search(from boxPoint, direction []float64) boxPoint {
	best, step := from, make([]float64, len(direction))
	for short, length, long, tries := 0.0, 1.0, math.Inf(1), 0; tries < 100; tries++ {
		trial := p.evaluate(floats.AddScaledTo(make([]float64, len(step)), from.x, length, direction))
		if slices.Equal(trial.x, best.x) {
			break
		}
		promised := floats.Dot(from.grad, floats.SubTo(step, trial.x, from.x))
		if !(trial.value > from.value+max(0, 1e-4*promised)) {
			long = length
		} else if best, short = trial, length; floats.Dot(trial.grad, step) <= 0.9*promised {
			break
		}
		length = min(2*length, (short+long)/2)
	}
	return best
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
