package hjb

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/optim"

	"github.com/bellmark/bellmark/methods/internal/number"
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
	*bidder
	point       int
	differences [][2]float64 // backward and forward; NaN off the grid
	resting     []int        // the axes held at zero drift

	best  reply
	least float64 // what the best reply makes of the Bellman equation
	// The size of the drifts seen, in the states' units and in steps of the grid.
	speed, stepRate float64
}

func newUpwind(g *lattice) *upwind {
	d := g.dim()
	return &upwind{
		lattice:     g,
		bidder:      g.newBidder(),
		differences: make([][2]float64, d),
		resting:     make([]int, 0, d),
		best:        reply{gradient: make([]float64, d), drift: make([]float64, d)},
	}
}

// choose writes the best control at a point.
func (u *upwind) choose(point int, values, control []float64) error {
	for i := range u.differences {
		u.differences[i] = u.slopes(values, point, i)
	}
	u.point = point
	u.model = u.at[point]
	u.best.control = control
	u.least = math.Inf(1)
	u.speed, u.stepRate = 0, 0
	if err := u.try(0); err != nil {
		return err
	}
	// At a jump of the control, the price that rests an axis may fall on the side that leads out.
	if math.IsInf(u.least, 1) && u.steer(u.Problem, u.points[point]) {
		if err := u.keepIfBest(); err != nil {
			return err
		}
	}
	if math.IsInf(u.least, 1) {
		return fmt.Errorf("hjb: state %v: no control keeps the drift inside the box", u.points[point])
	}
	u.witness.see(point, u.points[point], u.best)
	return nil
}

// slopes returns the backward and the forward difference on an axis, or NaN off the grid.
func (g *lattice) slopes(values []float64, point, axis int) [2]float64 {
	slopes := [2]float64{math.NaN(), math.NaN()}
	for side, direction := range [...]int{-1, 1} {
		if to, inside := g.neighbour(point, axis, direction); inside {
			slopes[side] = float64(direction) * (values[to] - values[point]) / g.step[axis]
		}
	}
	return slopes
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

// consider finds the current regime's control, and keeps it if it is the best so far.
func (u *upwind) consider() error {
	const maxSweeps = 100 // resting one axis may move another, and they need not ever agree
	if !u.respond() {
		// The regimes that follow build on this gradient.
		defer copy(u.gradient, slices.Clone(u.gradient))
		if !u.tame() {
			_, err := flow(u.model, u.points[u.point], u.control, u.drift)
			return err
		}
	}
	for i, b := range u.drift {
		u.speed = max(u.speed, math.Abs(b))
		u.stepRate = max(u.stepRate, math.Abs(b)/u.step[i])
	}
	for range maxSweeps {
		moved := false
		for _, axis := range u.resting {
			moved = u.rest(axis) || moved
		}
		if !moved {
			break
		}
	}
	return u.keepIfBest()
}

// tame replaces a gradient that has no finite reply by one on the way to it from a gradient that
// steers into the box. Its control is no minimum, but it is a step toward one.
func (u *upwind) tame() bool {
	goal := slices.Clone(u.gradient)
	if !u.steer(u.Problem, u.points[u.point]) {
		return false
	}
	const rounds = 4 // each goes at least half way to where the replies end
	for range rounds {
		u.approach(goal, func([]float64) bool { return true })
	}
	return true
}

// keepIfBest prices the current control by the chain's Bellman equation.
func (u *upwind) keepIfBest() error {
	cost, err := flow(u.model, u.points[u.point], u.control, u.drift)
	if err != nil {
		return err
	}
	total := cost
	for i, b := range u.drift {
		difference := u.differences[i][number.Count(b > 0)]
		if !math.IsNaN(difference) {
			total += b * difference
		} else if !u.still(i) {
			return nil // it would leave the box
		}
	}
	if total < u.least {
		u.least = total
		u.best.cost = cost
		copy(u.best.gradient, u.gradient)
		copy(u.best.control, u.control)
		copy(u.best.drift, u.drift)
	}
	return nil
}

// still reports whether an axis's drift is zero but for rounding. The speed of an axis in far
// larger units is no yardstick for that.
func (u *upwind) still(axis int) bool {
	const rounding = 1e-11 // a drift is a difference of terms that may be far larger
	return math.Abs(u.drift[axis]) <= rounding*min(u.speed, alikeWidths*u.stepRate*u.step[axis])
}

// rest moves an axis's price to where its drift is zero, and reports whether it
// did. A higher price lowers the drift, but bounded controls may not reach zero.
func (u *upwind) rest(axis int) bool {
	if u.still(axis) {
		return false
	}
	start := u.gradient[axis]
	sign := math.Copysign(1, u.drift[axis])
	finiteSoFar := true
	drift := func(price float64) float64 {
		finiteSoFar = u.offer(axis, price) && finiteSoFar
		if u.still(axis) {
			return 0
		}
		return u.drift[axis]
	}
	// Most prices are found quickly, in a bracket of moderate size.
	const (
		widening = 32    // so that eight trials reach the widest bracket
		widest   = 1e12  // times the first
		finest   = 1e-20 // of the bracket; a jump at a price of zero would take a thousand halvings
	)
	first := max(math.Abs(start), 1)
	for step := first; step < widest*first && finiteSoFar; step *= widening {
		end := start + sign*step
		crossed := sign*drift(end) <= 0
		if !crossed || !finiteSoFar {
			continue
		}
		price, err := optim.Root(drift, start, end, finest*step)
		if err == nil && drift(price) == 0 {
			return price != start
		}
		break
	}
	// The others are in extreme units, at a jump, beside infinite replies, or not there at all.
	reachable := !u.offer(axis, sign*highestPrice) || sign*u.drift[axis] <= 0
	u.offer(axis, start)
	if !reachable || !u.seek(axis, 0) {
		return false
	}
	return u.still(axis) && u.gradient[axis] != start
}
