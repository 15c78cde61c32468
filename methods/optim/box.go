package optim

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Box is the problem of maximising a smooth function between bounds.
type Box struct {
	// Func returns the value at x and writes the gradient to grad.
	Func         func(x, grad []float64) float64
	Lower, Upper []float64
}

// A BoxResult is where the search of a [Box] stopped.
type BoxResult struct {
	X         []float64
	Value     float64
	Converged bool // false at the iteration limit, or if the values contradict the gradient
}

// defaultBoxIterations is several times what a curved valley takes.
const defaultBoxIterations = 200

// A progress is what one step of a method came to.
type progress int

const (
	climbing progress = iota
	arrived           // at a maximum
	stalled           // at what may be a maximum, a kink, a jump or a wrong gradient
)

func (p Box) check(variables int) error {
	if len(p.Lower) != variables || len(p.Upper) != variables {
		return fmt.Errorf("optim: %d lower and %d upper bounds for %d variables", len(p.Lower), len(p.Upper), variables)
	}
	for i, lower := range p.Lower {
		if !(lower <= p.Upper[i]) || math.IsInf(lower, 1) || math.IsInf(p.Upper[i], -1) {
			return fmt.Errorf("optim: variable %d has the bounds [%g, %g]", i, lower, p.Upper[i])
		}
	}
	return nil
}

type boxPoint struct {
	x, grad []float64
	value   float64
}

func (at boxPoint) hasNaN() bool { return math.IsNaN(at.value) || floats.HasNaN(at.grad) }

// update moves a point into the box and evaluates it.
func (p Box) update(at *boxPoint) {
	project(at.x, p.Lower, p.Upper)
	at.value = p.Func(at.x, at.grad)
}

// holds reports whether a bound keeps a variable from climbing.
func (p Box) holds(at boxPoint, i int) bool {
	return at.x[i] == p.Lower[i] && at.grad[i] <= 0 || at.x[i] == p.Upper[i] && at.grad[i] >= 0
}

// spans writes the distance over which each variable is expected to matter: the width of
// its bounds, unless they are so far from x that they only stand for "no limit".
func (p Box) spans(dst, x []float64) {
	const generous = 100
	reach := max(1, generous*floats.Norm(x, math.Inf(1)))
	for i := range dst {
		dst[i] = cmp.Or(min(p.Upper[i]-p.Lower[i], reach), 1)
	}
}

// program returns the box as a programme without constraints.
func (p Box) program() Program {
	n := len(p.Lower)
	return Program{Smooth: p.Func, Curved: n, Linear: make([]float64, n), Lower: p.Lower, Upper: p.Upper}
}

func project(x, lower, upper []float64) {
	for i := range x {
		x[i] = max(lower[i], min(upper[i], x[i]))
	}
}
