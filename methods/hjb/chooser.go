package hjb

import (
	"cmp"
	"math"

	"github.com/bellmark/bellmark/methods/optim"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// The two sides of an axis.
const (
	below = 0
	above = 1
)

// outward returns the sign of a move toward a side.
func outward(side int) float64 { return float64(2*side - 1) }

// A tariff says what moving along one axis is worth.
type tariff struct {
	slopes [2]float64 // the price of drift toward each side; a closed side has the other's
	bend   float64
	closed [2]bool // the drift may not point to this side, beyond the leak
	// leak is the speed at which a path may cross a closed side for nothing. It is zero at a hard limit. At an
	// edge that is only the grid's, it spares a state that cannot stand still from a payoff of -Inf.
	leak float64
	// toll is the drift that a unit of variance costs at such an edge, where risk would otherwise be free.
	toll float64
}

// A chooser finds the best choice when drift has one price upward and another downward, or meets a wall.
// At the best choice each axis drifts up, drifts down or rests, and it rests at a price between the two.
// So all that it asks of the agent is the best reply to one price for each axis. Each thread needs its own.
type chooser struct {
	Model
	agent   Agent
	tariffs []tariff
	offered Jet
	search  bool
	// ends holds, for each axis, the replies that drift below and above the speed that is sought.
	ends [][]Choice
	// stuck is an axis whose hard limit the last choice could not respect, or -1.
	stuck int
}

func (m Model) newChooser() *chooser {
	c := &chooser{Model: m, agent: m.NewAgent(), tariffs: make([]tariff, m.dim()), offered: m.newJet()}
	for range m.Axes {
		c.ends = append(c.ends, m.newChoices(2))
	}
	return c
}

// choose improves a choice in the agent's state, at the tariffs. It reports false if none is feasible.
func (c *chooser) choose(choice *Choice, value float64, search bool) bool {
	c.offered.Value = value
	c.search = search
	c.stuck = -1
	return c.settle(0, choice)
}

// chooseAt is choose for a smooth value, in any state. It heeds the hard limits that the state is on.
func (c *chooser) chooseAt(s State, choice *Choice, v Jet, search bool) bool {
	c.agent.MoveTo(s)
	for i, a := range c.Axes {
		c.tariffs[i] = tariff{
			slopes: [2]float64{v.Slopes[i], v.Slopes[i]},
			bend:   v.Bends[i],
			closed: [2]bool{s.Y[i] <= a.Min, s.Y[i] >= a.Max},
		}
	}
	return c.choose(choice, v.Value, search)
}

// worth returns a choice's gain at the tariffs of the axes from first on, and at the offered prices before it.
func (c *chooser) worth(choice *Choice, first int) float64 {
	worth := choice.Payoff - choice.Rate*c.offered.Value
	for i, b := range choice.Drift {
		price := c.offered.Slopes[i]
		if i >= first {
			price = c.tariffs[i].slopes[number.Count(b > 0)]
		}
		worth += b*price + choice.Variance[i]*c.tariffs[i].bend/2
	}
	return worth
}

// offer sets one axis's price, and settles those after it.
func (c *chooser) offer(axis int, price float64, choice *Choice) bool {
	t := &c.tariffs[axis]
	c.offered.Slopes[axis] = price
	c.offered.Bends[axis] = t.bend - 2*t.toll*price
	if !c.settle(axis+1, choice) {
		return false
	}
	choice.Drift[axis] -= t.toll * choice.Variance[axis]
	return true
}

// settle finds the prices of this axis and of those after it.
func (c *chooser) settle(axis int, choice *Choice) bool {
	if axis == c.dim() {
		return c.agent.Best(choice, c.offered, c.search)
	}
	t := &c.tariffs[axis]
	first := number.Count(choice.Drift[axis] > 0)
	if !c.offer(axis, t.slopes[first], choice) {
		return false
	}
	heading := number.Count(choice.Drift[axis] > 0)
	switch {
	case t.closed[heading] && t.leak > 0 && outward(heading)*t.slopes[heading] > 0 && c.Axes[axis].SteersDrift:
		return c.holdBack(axis, heading, choice)
	case t.closed[heading] && math.Abs(choice.Drift[axis]) > t.leak:
		return c.holdIn(axis, heading, choice)
	case !c.Axes[axis].SteersDrift || t.slopes[below] == t.slopes[above]:
		return true
	}
	concave := t.slopes[above] < t.slopes[below]
	if concave && heading == first {
		return true
	}
	earlier := &c.ends[axis][heading]
	earlier.set(choice)
	if !c.offer(axis, t.slopes[1-first], choice) {
		return false
	}
	switch {
	case !concave:
		if c.worth(earlier, axis) > c.worth(choice, axis) {
			choice.set(earlier)
		}
	case number.Count(choice.Drift[axis] > 0) == first:
		c.ends[axis][first].set(choice)
		c.rest(axis, 0, t.slopes[above], t.slopes[below], choice)
	}
	return true
}

// rest finds the choice whose drift is the target. The axis's ends hold the replies to two prices that bracket
// it. Where the reply jumps, as a linear control's does, a mixture of those on either side has that drift.
func (c *chooser) rest(axis int, target, lowPrice, highPrice float64, choice *Choice) {
	const (
		negligible = 1e-13 // of the stake: what a mixture may fall short of the best choice by
		finest     = 1e-13 // of the price
	)
	ends := c.ends[axis]
	prices := [2]float64{lowPrice, highPrice}
	miss := func(side int) float64 { return ends[side].Drift[axis] - target }
	excess := func(price float64) float64 {
		for side, known := range prices {
			if price == known {
				return miss(side)
			}
		}
		if !c.offer(axis, price, choice) {
			return 0
		}
		side := number.Count(choice.Drift[axis] > target)
		ends[side].set(choice)
		prices[side] = price
		loss := math.Abs(miss(side) * (prices[above] - prices[below]))
		if loss <= negligible*math.Abs(choice.Payoff) {
			return 0
		}
		return miss(side)
	}
	// An error leaves the bracket as it was, and the mixture of its ends is still a feasible choice.
	_, _ = optim.Root(excess, lowPrice, highPrice, finest*(math.Abs(lowPrice)+math.Abs(highPrice)))
	near := number.Count(miss(above) < -miss(below))
	choice.mix(&ends[near], &ends[1-near], miss(near)/(miss(near)-miss(1-near)))
	choice.Drift[axis] = target
	for _, k := range c.Discrete {
		choice.Controls[k] = ends[near].Controls[k]
	}
}

// holdBack is holdIn for an edge that is worth crossing. The chain would not pay for that, so nothing leaks if the
// state can stand still.
func (c *chooser) holdBack(axis, side int, choice *Choice) bool {
	t := &c.tariffs[axis]
	if choice.Drift[axis] == 0 || c.pushBack(axis, side, 0, choice) {
		return true
	}
	if !c.offer(axis, t.slopes[side], choice) {
		return false
	}
	return outward(side)*choice.Drift[axis] <= t.leak || c.holdIn(axis, side, choice)
}

// holdIn replaces a choice that crosses a closed side, by raising the price of doing so.
func (c *chooser) holdIn(axis, side int, choice *Choice) bool {
	const (
		rounding = 1e-11 // of the first drift
		settled  = 1e-6  // of the payoff
	)
	t := &c.tariffs[axis]
	sign := outward(side)
	if !c.Axes[axis].SteersDrift {
		typical := math.Abs(choice.Rate) * (c.Axes[axis].High - c.Axes[axis].Low)
		if t.leak == 0 && sign*choice.Drift[axis] > rounding*typical {
			c.stuck = axis
		}
		return true
	}
	crossing := &c.ends[axis][side]
	start := *choice
	speed := sign * choice.Drift[axis]
	if c.pushBack(axis, side, t.leak, choice) {
		return true
	}
	// The choice is the one that crosses most slowly.
	slowest := sign * choice.Drift[axis]
	if t.leak == 0 {
		falling := crossing.Payoff-choice.Payoff > settled*(math.Abs(start.Payoff)+math.Abs(crossing.Payoff))
		if falling || slowest > rounding*speed {
			c.stuck = axis
		}
		return true
	}
	if !c.offer(axis, t.slopes[side], choice) {
		return false
	}
	if sign*choice.Drift[axis] > slowest+t.leak {
		c.pushBack(axis, side, slowest+t.leak, choice)
	}
	return true
}

// pushBack finds the choice that crosses a side at this speed, starting from a faster one. If there is none,
// it reports false, and leaves the reply to the highest price, with the one before it among the ends.
func (c *chooser) pushBack(axis, side int, speed float64, choice *Choice) bool {
	const (
		firstRise   = 0x1p-4   // of the price
		highestRise = 0x1p+200 // far enough for any change of units
		wide        = 16       // a bracket's ratio, above which it is split in logarithms
	)
	sign := outward(side)
	start := c.tariffs[axis].slopes[side]
	unit := cmp.Or(math.Abs(start), 1)
	price := func(rise float64) float64 { return start - sign*unit*rise }
	holds := func(rise float64) bool {
		return c.offer(axis, price(rise), choice) && sign*choice.Drift[axis] <= speed
	}
	crossing, held := &c.ends[axis][side], &c.ends[axis][1-side]
	crossing.set(choice)
	low, high := 0.0, firstRise
	for !holds(high) {
		if high >= highestRise {
			return false
		}
		crossing.set(choice)
		low = high
		high = min(max(4*high, high*high), highestRise)
	}
	held.set(choice)
	if start == 0 && low == 0 {
		low = 1 / highestRise
	}
	for low > 0 && high > wide*low {
		middle := math.Sqrt(low * high)
		if holds(middle) {
			high = middle
			held.set(choice)
		} else {
			low = middle
			crossing.set(choice)
		}
	}
	c.rest(axis, sign*speed, min(price(low), price(high)), max(price(low), price(high)), choice)
	return true
}
