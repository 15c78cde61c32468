// Package optim holds the optimisers behind the maximisation step of dynamic
// programming: a bracketing root finder, a scalar maximiser, Newton and quasi-Newton
// methods on a box, and an active-set method for smooth concave programmes with
// linear constraints, which returns multipliers.
//
// A short or failed step is not taken as proof of a maximum. Unless the gradient has
// vanished, the methods search along each variable and along any kink, and go on if that
// gains. If the values fall where the gradient says that they rise, the result is not converged.
// A wrong gradient that vanishes at a point above the start can still pass.
//
// They are written here because gonum's optimize package has no bounds,
// constraints or scalar methods, and its simplex method returns no multipliers
// and has no iteration limit.
package optim

import "errors"

var (
	// ErrNaN reports a function that returned NaN.
	ErrNaN = errors.New("optim: the function returned NaN")
	// ErrInfeasible reports constraints that no point satisfies.
	ErrInfeasible = errors.New("optim: the constraints are infeasible")
	// ErrUnbounded reports an objective that rises without limit.
	ErrUnbounded = errors.New("optim: the objective is unbounded")
)

const (
	// epsilon is the spacing of float64 at 1.
	epsilon = 0x1p-52
	// stepGrowth is the factor by which a line search widens. A wide bracket costs the root finder little.
	stepGrowth = 16
	// unbounded is a length of step that only an objective without a maximum calls for.
	unbounded = 1e100
)
