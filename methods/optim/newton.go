package optim

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Newton is a safeguarded projected Newton method for a smooth function on a finite
// box, with the Hessian from differences of the gradient. From a good start it
// needs one step, and it locates the maximum to rounding.
//
// A Newton value keeps its scratch space, so each goroutine needs its own.
type Newton struct {
	// MaxIterations bounds the number of steps. Zero means 200.
	MaxIterations int

	at, trial    boxPoint
	step         []float64
	free         []int
	bend, factor []float64 // minus the Hessian, in units of the box
}

// Maximize climbs from start, which is first moved into the box. The result's X is
// valid until the next call.
func (n *Newton) Maximize(p Box, start []float64) (BoxResult, error) {
	if err := p.check(len(start)); err != nil {
		return BoxResult{}, err
	}
	if size := len(start); len(n.step) != size {
		vector := func() []float64 { return make([]float64, size) }
		n.at, n.trial, n.step = boxPoint{x: vector(), grad: vector()}, boxPoint{x: vector(), grad: vector()}, vector()
		n.bend, n.factor = make([]float64, size*size), make([]float64, size*size)
	}
	copy(n.at.x, start)
	p.update(&n.at)
	for range cmp.Or(n.MaxIterations, 200) {
		size, ok := n.direction(p)
		if !ok {
			return BoxResult{}, ErrNaN
		}
		// Near the maximum, values agree to rounding and cannot judge a step.
		slack, length := 8*epsilon*math.Abs(n.at.value), 1.0
		for ; length*size > 1e-16; length /= 2 {
			floats.AddScaledTo(n.trial.x, n.at.x, length, n.step)
			if p.update(&n.trial); n.trial.value >= n.at.value-slack || size < 1e-7 && !math.IsNaN(n.trial.value) {
				n.at, n.trial = n.trial, n.at
				break
			}
		}
		// The error after a full step is about its square.
		if length*size < 1e-8 {
			return BoxResult{n.at.x, n.at.value, true}, nil
		}
	}
	return BoxResult{n.at.x, n.at.value, false}, nil
}

// direction sets the step on the variables that no bound holds, and returns its
// length as a share of the box.
func (n *Newton) direction(p Box) (size float64, ok bool) {
	x, grad := n.at.x, n.at.grad
	width := func(i int) float64 { return p.Upper[i] - p.Lower[i] }
	n.free = n.free[:0]
	for i := range x {
		if !p.holds(n.at, i) {
			n.free = append(n.free, i)
		}
	}
	m, scale := len(n.free), 0.0
	for row, i := range n.free {
		h := math.Copysign(1e-8*width(i), p.Lower[i]+p.Upper[i]-2*x[i])
		copy(n.trial.x, x)
		n.trial.x[i] += h
		p.update(&n.trial)
		for column, j := range n.free {
			n.bend[row*m+column] = (grad[j] - n.trial.grad[j]) / h * width(i) * width(j)
		}
		scale = max(scale, math.Abs(grad[i])*width(i))
	}
	if !finite(n.at.value, scale) || !finite(n.bend[:m*m]...) {
		return 0, false
	}
	// Where the function is not concave, a ridge turns the step toward the gradient.
	for ridge := 0.0; ; ridge = max(10*ridge, 1e-3*scale) {
		for row, i := range n.free {
			n.step[row] = grad[i] * width(i)
		}
		if scale == 0 || n.solve(m, ridge) {
			break
		}
	}
	shares := n.trial.x[:copy(n.trial.x, n.step[:m])]
	clear(n.step)
	for row, i := range n.free {
		n.step[i], size = shares[row]*width(i), max(size, math.Abs(shares[row]))
	}
	return size, true
}

// solve overwrites step with (bend + ridge I)⁻¹ step, if every pivot is positive.
func (n *Newton) solve(m int, ridge float64) bool {
	a, b := n.factor[:copy(n.factor, n.bend[:m*m])], n.step
	for i := range m {
		if a[i*m+i] += ridge; !(a[i*m+i] > 0) {
			return false
		}
		for r := i + 1; r < m; r++ {
			share := a[r*m+i] / a[i*m+i]
			floats.AddScaled(a[r*m+i:(r+1)*m], -share, a[i*m+i:(i+1)*m])
			b[r] -= share * b[i]
		}
	}
	for i := m - 1; i >= 0; i-- {
		b[i] = (b[i] - floats.Dot(a[i*m+i+1:(i+1)*m], b[i+1:m])) / a[i*m+i]
	}
	return true
}
