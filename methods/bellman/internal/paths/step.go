package paths

import "github.com/bellmark/bellmark/methods/internal/number"

// step takes the paths through one period. It reports whether any goes on.
func (b *bundle) step() (going bool, err error) {
	if b.Motion != nil {
		if b.stepper == nil {
			b.stepper = b.newStepper()
		}
		return true, b.stepper.glide()
	}
	if err := b.decide(); err != nil {
		return false, err
	}
	b.drawAll()
	b.frame.Run()
	if err := b.watch(); err != nil {
		return false, err
	}
	payoffs := b.frame.Lanes(b.payoff)
	discounts := b.frame.Lanes(b.discount)
	for lane, alive := range b.alive {
		if !alive {
			continue
		}
		if !number.Finite(payoffs[lane]) || !(discounts[lane] >= 0) {
			return false, b.stuck(lane, "the payoff or the discount is not a finite number")
		}
		b.earned[lane] += b.weight[lane] * payoffs[lane]
		b.weight[lane] = flush(b.weight[lane] * discounts[lane])
		b.alive[lane] = discounts[lane] > 0
		going = going || b.alive[lane]
	}
	return going, b.move()
}

// flush drops a weight before it turns subnormal, where arithmetic is a hundred times slower.
func flush(weight float64) float64 {
	const least = 1e-200
	if weight < least {
		return 0
	}
	return weight
}

// move takes the next states from the frame.
func (b *bundle) move() error {
	last := b.time == b.Periods-1
	for _, i := range b.discrete {
		if b.States[i].Transition != nil {
			continue // its draw has set the positions
		}
		for lane, next := range b.frame.Lanes(b.next[i]) {
			position := b.finders[i].Find(next)
			if position < 0 && b.alive[lane] && !last {
				return b.stuck(lane, "the next "+b.States[i].Name+" is not one of its values")
			}
			b.positions[i][lane] = position
		}
	}
	for i, lanes := range b.states {
		state := &b.States[i]
		copy(lanes, b.frame.Lanes(b.next[i]))
		if state.Values == nil {
			settle(lanes, state)
			continue
		}
		for lane, position := range b.positions[i] {
			if position >= 0 {
				lanes[lane] = state.Values[position]
			}
		}
	}
	return nil
}
