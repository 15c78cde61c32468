package hjb

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/optim"
)

// upwind finds the control that minimises the chain's own Bellman equation,
// which prices upward drift by the forward difference and downward drift by the
// backward one. Picking the difference by the last drift's sign would be
// simpler, but makes policy iteration cycle.
//
// At the minimum each axis drifts up, drifts down or rests. So the minimum is
// Point.Control of a gradient that holds, for each axis, one of the two
// differences or the price that brings the drift to zero. All are tried.
type upwind struct {
	*lattice
	point           int
	differences     [][2]float64 // backward and forward; NaN off the grid
	resting         []int        // the axes held at zero drift
	gradient, drift []float64
	trial, control  []float64
	best, speed     float64 // speed is the size of the drifts seen
}

func newUpwind(g *lattice) *upwind {
	d := g.dim()
	return &upwind{
		lattice: g, differences: make([][2]float64, d), resting: make([]int, 0, d),
		gradient: make([]float64, d), drift: make([]float64, d), trial: make([]float64, g.Controls),
	}
}

func (u *upwind) choose(point int, values, control []float64) error {
	for i, h := range u.step {
		for side, direction := range [...]int{-1, 1} {
			u.differences[i][side] = math.NaN()
			if to, inside := u.neighbour(point, i, direction); inside {
				u.differences[i][side] = float64(direction) * (values[to] - values[point]) / h
			}
		}
	}
	u.point, u.control, u.best, u.speed = point, control, math.Inf(1), 0
	if err := u.try(0); err != nil {
		return err
	}
	if math.IsInf(u.best, 1) {
		return fmt.Errorf("hjb: state %v: no control keeps the drift inside the box", u.points[point])
	}
	return nil
}

// try goes through the three regimes of this axis and those after it.
func (u *upwind) try(axis int) error {
	if axis == u.dim() {
		return u.consider()
	}
	for _, difference := range u.differences[axis] {
		if math.IsNaN(difference) {
			continue
		}
		u.gradient[axis] = difference
		if err := u.try(axis + 1); err != nil {
			return err
		}
	}
	u.resting = append(u.resting, axis)
	defer func() { u.resting = u.resting[:len(u.resting)-1] }()
	return u.try(axis + 1)
}

// consider keeps the current regime's control if it is the best so far.
func (u *upwind) consider() error {
	u.respond()
	u.speed = max(u.speed, floats.Norm(u.drift, math.Inf(1)))
	for sweep, moved := 0, true; moved && sweep < 100; sweep++ {
		moved = false
		for _, axis := range u.resting {
			moved = u.rest(axis) || moved
		}
	}
	total, err := flow(u.at[u.point], u.points[u.point], u.trial, u.drift)
	if err != nil {
		return err
	}
	for i, b := range u.drift {
		difference := u.differences[i][0]
		if b > 0 {
			difference = u.differences[i][1]
		}
		if !math.IsNaN(difference) {
			total += b * difference
		} else if !u.still(i) {
			return nil // it would leave the box
		}
	}
	if total < u.best {
		u.best = total
		copy(u.control, u.trial)
	}
	return nil
}

// respond updates the trial control and its drift for the current gradient.
func (u *upwind) respond() {
	u.at[u.point].Control(u.trial, u.gradient)
	u.at[u.point].Drift(u.drift, u.trial)
}

func (u *upwind) still(axis int) bool {
	return math.Abs(u.drift[axis]) <= 1e-11*u.speed
}

// rest moves an axis's price to where its drift is zero, and reports whether it
// did. A higher price lowers the drift, but bounded controls may not reach zero.
func (u *upwind) rest(axis int) bool {
	if u.still(axis) {
		return false
	}
	start, sign := u.gradient[axis], math.Copysign(1, u.drift[axis])
	drift := func(price float64) float64 {
		u.gradient[axis] = price
		if u.respond(); u.still(axis) {
			return 0
		}
		return u.drift[axis]
	}
	for step := max(math.Abs(start), 1); step < 1e12*max(math.Abs(start), 1); step *= 32 {
		if end := start + sign*step; sign*drift(end) <= 0 {
			if price, err := optim.Root(drift, start, end, 0); err == nil {
				drift(price)
				return price != start
			}
			break
		}
	}
	drift(start)
	return false
}
