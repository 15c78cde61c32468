// Package hjb solves discounted control problems in continuous time,
//
//	minimise E ∫ exp(-ρ t) cost(y, u) dt,  dy = drift(y, u) dt + noise(y),
//
// through their Hamilton-Jacobi-Bellman equation on a box.
//
// [Chain] is the Markov chain approximation of Kushner and Dupuis (1992), for a
// few dimensions. [Regression] is the value function regression of Reiter
// (1998), for up to about ten. [Collocation] is far more accurate than either where
// the value function is smooth.
//
// All three run policy iteration: they find the value of the present controls, and then ask
// [Point.Control] for better ones at that value's gradient. Regression and Collocation have no
// boundary condition, so they then follow the policy's paths, and start again if those leave the
// box. Each solution has a [Status], and can estimate its own error.
//
// A [Model] has no box, and may have hard limits, regimes and noise that controls move. Each method's SolveModel
// solves one at a given size, and a [Refiner] to a tolerance:
//
//   - survey.go finds where the model ends, and chooser.go makes a choice at given derivatives.
//   - mesh.go solves a Markov chain on the nodes of ruler.go and span.go. domain.go moves its edges out, ladder.go
//     halves its step and extrapolates, and gauge.go and fork.go read it between the nodes.
//   - fit.go solves for a polynomial in the coordinates of chart.go and powers.go, and ascent.go adds terms.
//     audit.go and tails.go check that its policy earns its value, and challenge.go that no other earns more.
package hjb

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A Problem is a control problem on a box of states.
type Problem struct {
	Discount float64   // the rate ρ
	Min, Max []float64 // the corners of the box
	Controls int       // the length of a control

	// At returns the problem in one state. It is called concurrently.
	At func(y []float64) Point
}

// A Point is a problem in one state. Its methods must not keep their arguments.
type Point interface {
	// Drift writes the drift under a control.
	Drift(drift, control []float64)
	// Cost returns the flow of cost under a control.
	Cost(control []float64) float64
	// Control writes the feasible control that minimises cost + drift·gradient. It
	// may write an infinity or NaN for a gradient at which there is no minimum.
	Control(control, gradient []float64)
	// Covariance returns the covariance of the noise per unit of time.
	Covariance() mat.Symmetric
}

// ErrUnsuitable is wrapped by the error of a method that cannot take a valid
// problem, or cannot take it at the size asked for.
var ErrUnsuitable = errors.New("hjb: the method does not suit")

func (p Problem) dim() int { return len(p.Min) }

func (p Problem) check() error {
	switch {
	case !(p.Discount > 0) || math.IsInf(p.Discount, 0):
		return fmt.Errorf("hjb: the discount rate is %g; it must be positive", p.Discount)
	case len(p.Min) == 0 || len(p.Min) != len(p.Max):
		return fmt.Errorf("hjb: the box's corners have %d and %d coordinates", len(p.Min), len(p.Max))
	case p.Controls < 1 || p.At == nil:
		return errors.New("hjb: the problem needs At and at least one control")
	}
	for i := range p.Min {
		if width := p.width(i); !(width > 0) || math.IsInf(width, 0) {
			return fmt.Errorf("hjb: axis %d of the box, [%g, %g], is empty or not finite", i, p.Min[i], p.Max[i])
		}
	}
	return nil
}

// Contains reports whether y is a state in the box.
func (p Problem) Contains(y []float64) bool {
	if len(y) != len(p.Min) || len(y) != len(p.Max) {
		return false
	}
	for i := range y {
		if !(p.Min[i] <= y[i] && y[i] <= p.Max[i]) {
			return false
		}
	}
	return true
}

// A site is the problem in one state.
type site struct {
	Point
	y          []float64
	covariance []float64 // by rows
}

// newSite returns the problem at a point of the unit cube.
func (p Problem) newSite(unit []float64) (site, error) {
	y := p.fromUnit(unit)
	at := p.At(slices.Clone(y))
	if _, err := p.newNoise(at, y); err != nil {
		return site{}, err
	}
	return site{at, y, byRows(at.Covariance())}, nil
}

// fromUnit maps the unit cube onto the box.
func (p Problem) fromUnit(unit []float64) []float64 {
	y := floats.SubTo(make([]float64, len(unit)), p.Max, p.Min)
	floats.Mul(y, unit)
	floats.Add(y, p.Min)
	return y
}

// toUnit maps the box onto the unit cube.
func (p Problem) toUnit(y []float64) []float64 {
	unit := make([]float64, len(y))
	for i := range y {
		unit[i] = (y[i] - p.Min[i]) / p.width(i)
	}
	return unit
}

// firstControl returns the starting control, which is by default the best one for a flat value.
func (p Problem) firstControl(start func([]float64) []float64, at Point, y []float64) ([]float64, error) {
	if start == nil {
		control := make([]float64, p.Controls)
		at.Control(control, make([]float64, p.dim()))
		return control, nil
	}
	control := start(slices.Clone(y))
	if len(control) != p.Controls {
		return nil, fmt.Errorf("hjb: state %v: Start gave %d controls, not %d", y, len(control), p.Controls)
	}
	return slices.Clone(control), nil
}

// width returns the length of one side of the box.
func (p Problem) width(axis int) float64 { return p.Max[axis] - p.Min[axis] }

// errRunaway is wrapped by the error for a control that is not finite, or whose square is not.
// That is the right reply to some gradients, such as consumption where wealth is worth nothing,
// so an iterate may be to blame.
var errRunaway = errors.New("the control is not finite")

// flow writes the drift and returns the cost, or an error if either is not finite.
func flow(at Point, y, control, drift []float64) (float64, error) {
	at.Drift(drift, control)
	cost := at.Cost(control)
	if number.Finite(cost) && allFinite(drift) {
		return cost, nil
	}
	err := fmt.Errorf("hjb: state %v, control %v: the cost is %g and the drift %v", y, control, cost, drift)
	if !number.Finite(floats.Dot(control, control)) {
		return 0, fmt.Errorf("%w: %w", err, errRunaway)
	}
	return 0, err
}

func allFinite(v []float64) bool {
	for _, x := range v {
		if !number.Finite(x) {
			return false
		}
	}
	return true
}

// rows returns n zero vectors that share one array.
func rows(n, length int) [][]float64 {
	all := make([][]float64, n)
	backing := memory.Large[float64](n * length)
	for i := range all {
		all[i] = backing[i*length : (i+1)*length : (i+1)*length]
	}
	return all
}
