package optim

import (
	"fmt"
	"math"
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
	Converged bool // false at the iteration limit
}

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

// update moves a point into the box and evaluates it.
func (p Box) update(at *boxPoint) {
	project(at.x, p.Lower, p.Upper)
	at.value = p.Func(at.x, at.grad)
}

// holds reports whether a bound keeps a variable from climbing.
func (p Box) holds(at boxPoint, i int) bool {
	return at.x[i] == p.Lower[i] && at.grad[i] <= 0 || at.x[i] == p.Upper[i] && at.grad[i] >= 0
}

func project(x, lower, upper []float64) {
	for i := range x {
		x[i] = max(lower[i], min(upper[i], x[i]))
	}
}
