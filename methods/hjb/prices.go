package hjb

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A bidder steers the drift in one state. A solver cannot see which controls are feasible, so it
// can only offer [Point.Control] a gradient, one price for each axis. A higher price lowers that
// axis's drift. Each thread needs its own bidder.
type bidder struct {
	model                    Point
	gradient, control, drift []float64
}

func (p Problem) newBidder() *bidder {
	return &bidder{
		gradient: make([]float64, p.dim()),
		control:  make([]float64, p.Controls),
		drift:    make([]float64, p.dim()),
	}
}

// highestPrice is beyond the slope of a value in any units, and its powers do not overflow.
const highestPrice = 1e40

// respond updates the control and its drift for the gradient, and reports whether both are finite.
func (b *bidder) respond() bool {
	b.model.Control(b.control, b.gradient)
	b.model.Drift(b.drift, b.control)
	return allFinite(b.control) && allFinite(b.drift)
}

// offer responds to a new price on one axis.
func (b *bidder) offer(axis int, price float64) bool {
	b.gradient[axis] = price
	return b.respond()
}

// open finds some gradient with a finite reply, and reports whether it did. It tries zero, and
// then each pattern of signs at a few sizes.
func (b *bidder) open() bool {
	const maxPatterns = 1 << 12 // all of them, for a dozen axes
	clear(b.gradient)
	if b.respond() {
		return true
	}
	for _, size := range [...]float64{1, 1e10, 1e20} {
		for pattern := 0; pattern < maxPatterns && pattern>>len(b.gradient) == 0; pattern++ {
			for i := range b.gradient {
				b.gradient[i] = -size
				if pattern&(1<<i) != 0 {
					b.gradient[i] = size
				}
			}
			if b.respond() {
				return true
			}
		}
	}
	return false
}

// seek moves one price, from a finite reply, to where that axis's drift meets a target, or jumps
// past it. If there is no such price it changes nothing and reports false. It bisects the
// floating-point numbers in their order, which takes 64 steps in any units.
func (b *bidder) seek(axis int, target float64) bool {
	start := b.gradient[axis]
	if b.drift[axis] == target {
		return true
	}
	sign := math.Copysign(1, b.drift[axis]-target)
	short := start // a price that leaves the drift short of the target
	past := sign * highestPrice
	for {
		price := between(short, past)
		if price == short || price == past {
			break
		}
		if b.offer(axis, price) && sign*(b.drift[axis]-target) > 0 {
			short = price
		} else {
			past = price
		}
	}
	if b.offer(axis, past) && sign*(b.drift[axis]-target) <= 0 {
		return true
	}
	b.offer(axis, start)
	return false
}

// between returns the number with as many floating-point numbers between it and a as b.
func between(a, b float64) float64 {
	if a < 0 && b > 0 || a > 0 && b < 0 {
		return 0
	}
	bits := (math.Float64bits(math.Abs(a)) + math.Float64bits(math.Abs(b))) / 2
	return math.Copysign(math.Float64frombits(bits), a+b)
}

// approach moves the gradient from a finite reply toward a goal, halving the step until the reply
// is finite and its drift acceptable. It reports whether it went the whole way.
func (b *bidder) approach(goal []float64, acceptable func(drift []float64) bool) bool {
	const halvings = 12 // a shorter step is as good as none
	start := slices.Clone(b.gradient)
	copy(b.gradient, goal)
	for k := range halvings {
		if b.respond() && acceptable(b.drift) {
			return k == 0
		}
		floats.Add(b.gradient, start)
		floats.Scale(0.5, b.gradient)
	}
	copy(b.gradient, start)
	b.respond()
	return false
}

// steer finds a gradient under which the drift at y heads for the middle of the box at the rate ρ,
// as far as the controls allow. It reports false if no gradient has a finite reply.
func (b *bidder) steer(p Problem, y []float64) bool {
	if !b.open() {
		return false
	}
	sweeps := min(len(y), 3) // one price may move another axis
	for range sweeps {
		for axis := range y {
			target := p.Discount * (p.Min[axis] + p.width(axis)/2 - y[axis])
			target = b.affordable(axis, target)
			// If the drift jumps past the target and leads away from the middle, take it back.
			if b.seek(axis, target) && b.drift[axis]*target < 0 {
				b.seek(axis, target)
			}
		}
	}
	return true
}

// affordable cuts a target, smoothly, to a small share of the fastest drift in its direction. The
// last of a control's range may cost without bound, as consuming nothing does.
func (b *bidder) affordable(axis int, target float64) float64 {
	const share = 1.0 / 6
	start := b.gradient[axis]
	if b.offer(axis, math.Copysign(highestPrice, -target)) && b.drift[axis]*target > 0 {
		target /= math.Hypot(1, target/(share*b.drift[axis]))
	}
	b.offer(axis, start)
	return target
}
