package optim

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Newton is a safeguarded projected Newton method for a smooth function on a box,
// with the Hessian from differences of the gradient. From a good start it needs one
// step, and it locates the maximum to rounding. A kink or a jump only slows it.
//
// A Newton value keeps its scratch space, so each goroutine needs its own.
type Newton struct {
	// MaxIterations bounds the number of steps. Zero means 200.
	MaxIterations int

	at, trial    boxPoint
	step, spans  []float64
	free         []int
	shortSteps   int       // in a row
	bend, factor []float64 // minus the Hessian, in units of the spans
}

// Distances, as shares of a variable's span.
const (
	differenceStep = 1e-8  // about the root of epsilon
	lastStep       = 1e-8  // the error after a full step is about its square
	blindStep      = 1e-7  // values this near a maximum agree to rounding, and cannot judge a step
	shortestStep   = 1e-16 // moves nothing
)

// Maximize climbs from start, which is first moved into the box. The result's X is
// valid until the next call.
func (n *Newton) Maximize(p Box, start []float64) (BoxResult, error) {
	if err := p.check(len(start)); err != nil {
		return BoxResult{}, err
	}
	n.begin(p, start)
	var stalls rescuer
	for range cmp.Or(n.MaxIterations, defaultBoxIterations) {
		if n.at.hasNaN() {
			return BoxResult{}, ErrNaN
		}
		switch n.iterate(p) {
		case arrived:
			return BoxResult{n.at.x, n.at.value, true}, nil
		case climbing:
			continue
		}
		best, verdict, err := stalls.rescue(context.Background(), p.program(), n.at.x)
		if err != nil {
			return BoxResult{}, err
		}
		n.at = best
		if verdict != moved {
			return BoxResult{n.at.x, n.at.value, verdict == atMaximum}, nil
		}
		p.spans(n.spans, n.at.x)
	}
	return BoxResult{n.at.x, n.at.value, false}, nil
}

func (n *Newton) begin(p Box, start []float64) {
	if size := len(start); len(n.step) != size {
		vector := func() []float64 { return make([]float64, size) }
		n.at = boxPoint{x: vector(), grad: vector()}
		n.trial = boxPoint{x: vector(), grad: vector()}
		n.step, n.spans = vector(), vector()
		n.bend = make([]float64, size*size)
		n.factor = make([]float64, size*size)
	}
	n.shortSteps = 0
	copy(n.at.x, start)
	p.update(&n.at)
	for i, lower := range p.Lower {
		n.spans[i] = p.Upper[i] - lower
	}
	if !finite(n.spans...) {
		p.spans(n.spans, n.at.x)
	}
}

// iterate takes one step, and says what it came to.
func (n *Newton) iterate(p Box) progress {
	size, ok := n.direction(p)
	if !ok {
		return stalled
	}
	slack := 8 * epsilon * math.Abs(n.at.value)
	for length := 1.0; length*size > shortestStep; length /= 2 {
		floats.AddScaledTo(n.trial.x, n.at.x, length, n.step)
		p.update(&n.trial)
		fall := n.at.value - n.trial.value
		if !(fall <= slack || size < blindStep && fall <= n.blindFall()) {
			continue
		}
		n.at, n.trial = n.trial, n.at
		// A step that had to be cut must gain, or such steps would creep down a ridge by rounding.
		fell := fall > noise(n.at.value) || length < 1 && fall >= 0
		if length*size >= lastStep && !fell && !n.zigzags(length) {
			return climbing
		}
		if n.atPeak(p) {
			return arrived
		}
		if fell {
			n.at, n.trial = n.trial, n.at
		}
		return stalled
	}
	if n.atPeak(p) {
		return arrived
	}
	return stalled
}

// zigzags notes a step, and reports whether several in a row have been cut far short, as they
// are across a ridge.
func (n *Newton) zigzags(length float64) bool {
	const farShort, several = 1.0 / 16, 3
	n.shortSteps++
	if length >= farShort {
		n.shortSteps = 0
	}
	return n.shortSteps >= several
}

// blindFall is the most that rounding can take from the value. A value near zero may be the
// difference of large terms, and the curvature shows how large.
func (n *Newton) blindFall() float64 {
	m := len(n.free)
	return noise(n.at.value) + noise(floats.Norm(n.bend[:m*m], math.Inf(1)))
}

// atPeak reports whether the gradient has vanished. It must be small beside the curvature, which
// a constant cannot inflate, and beside the value, which a kink cannot.
func (n *Newton) atPeak(p Box) bool {
	const (
		curvatureShare = 1e-12 // about the length of the next step
		valueShare     = 1e-9  // its square is below rounding
	)
	for i, slope := range n.at.grad {
		if p.holds(n.at, i) {
			continue
		}
		row := slices.Index(n.free, i)
		if row < 0 {
			return false
		}
		rise := math.Abs(slope) * n.spans[i]
		curvature := n.bend[row*len(n.free)+row]
		if !(rise <= curvatureShare*curvature && rise <= valueShare*math.Abs(n.at.value)) {
			return false
		}
	}
	return true
}

// direction sets the step on the variables that no bound holds, and returns its
// length as a share of the spans. It fails where a slope is not finite.
func (n *Newton) direction(p Box) (size float64, ok bool) {
	x, grad := n.at.x, n.at.grad
	n.free = n.free[:0]
	for i := range x {
		if !p.holds(n.at, i) {
			n.free = append(n.free, i)
		}
	}
	m, scale := len(n.free), 0.0
	for row, i := range n.free {
		h := differenceStep * n.spans[i]
		if 2*x[i] > p.Lower[i]+p.Upper[i] {
			h = -h
		}
		copy(n.trial.x, x)
		n.trial.x[i] += h
		p.update(&n.trial)
		for column, j := range n.free {
			n.bend[row*m+column] = (grad[j] - n.trial.grad[j]) / h * n.spans[i] * n.spans[j]
		}
		scale = max(scale, math.Abs(grad[i])*n.spans[i])
	}
	if !finite(n.at.value, scale) || !finite(n.bend[:m*m]...) {
		return 0, false
	}
	// Where the function is not concave, a ridge turns the step toward the gradient.
	const firstRidge = 1e-3 // of the gradient; each further try takes ten times more
	for ridge := 0.0; ; ridge = max(10*ridge, firstRidge*scale, math.SmallestNonzeroFloat64) {
		for row, i := range n.free {
			n.step[row] = grad[i] * n.spans[i]
		}
		if scale == 0 || n.solve(m, ridge) {
			break
		}
		if math.IsInf(ridge, 0) {
			return 0, false
		}
	}
	shares := n.trial.x[:m] // as scratch space
	copy(shares, n.step)
	clear(n.step)
	for row, i := range n.free {
		n.step[i] = shares[row] * n.spans[i]
		size = max(size, math.Abs(shares[row]))
	}
	return size, finite(size)
}

// solve overwrites step with (bend + ridge I)⁻¹ step, if every pivot is positive.
func (n *Newton) solve(m int, ridge float64) bool {
	a, b := n.factor[:m*m], n.step
	copy(a, n.bend)
	for i := range m {
		a[i*m+i] += ridge
		if !(a[i*m+i] > 0) {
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
