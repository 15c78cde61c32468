package paths

import (
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// decide sets the controls of every path, and runs the formulas that use no shock.
func (b *bundle) decide() error {
	b.loadStates()
	for lane, alive := range b.alive {
		if !alive || b.readLine(lane) {
			continue
		}
		options, err := b.options(lane)
		if err != nil {
			return err
		}
		chosen := &options[0]
		if b.Taste > 0 {
			chosen = pickOption(options, b.streams[lane].uniform())
			// The mean of the chosen alternative's shock, less Euler's constant.
			b.earned[lane] -= b.weight[lane] * b.Taste * math.Log(chosen.Probability)
		}
		for k, u := range chosen.Controls {
			b.controls[k][lane] = u
		}
	}
	for k := range b.Controls {
		if b.Controls[k].Values == nil {
			confine(b.controls[k], b.frame.Lanes(b.min[k]), b.frame.Lanes(b.max[k]))
		}
		b.frame.SetLanes(b.Controls[k].Variable, b.controls[k])
	}
	b.frame.RunBefore(system.ShockGroup)
	return nil
}

func pickOption(options []Option, uniform float64) *Option {
	chosen := &options[0]
	for i := range options {
		if uniform >= 0 && options[i].Probability > 0 {
			chosen = &options[i]
			uniform -= chosen.Probability
		}
	}
	return chosen
}

// confine keeps a control within its bounds, and puts it on one that it is as near as a tight cubic can tell.
func confine(controls, low, high []float64) {
	low = low[:len(controls)]
	high = high[:len(controls)]
	for lane, u := range controls {
		near := 2 * tightTolerance * math.Abs(u)
		if u-low[lane] <= near {
			u = low[lane]
		}
		if high[lane]-u <= near {
			u = high[lane]
		}
		controls[lane] = u
	}
}

// readLine is the short way for the commonest models: one continuous state, no taste shocks, and a cell that is known.
func (b *bundle) readLine(lane int) bool {
	if len(b.continuous) != 1 || b.Taste > 0 {
		return false
	}
	c, x := b.atlas.known(b.time, b.combination(lane), b.states[b.continuous[0]][lane])
	if c == nil {
		return false
	}
	for k, controls := range b.controls {
		controls[lane] = cubic((*[order]float64)(c.coefficients[k*order:]), x)
	}
	return true
}

// combination numbers a lane's discrete states as one.
func (b *bundle) combination(lane int) int {
	number := 0
	for _, i := range b.discrete {
		number = number*len(b.States[i].Values) + b.positions[i][lane]
	}
	return number
}

// options returns those of a lane's state, in memory that the next call may reuse.
func (b *bundle) options(lane int) ([]Option, error) {
	if b.atlas != nil {
		c, at := b.atlas.find(b.chooser, b.time, b.combination(lane), b.stateOf(lane))
		if c != nil {
			b.read = c.read(b.read, at[:len(b.continuous)], len(b.Controls))
			return b.read, nil
		}
	}
	choice, err := b.solve(lane)
	return choice.Options, err
}

// solve maximises in a lane's state.
func (b *bundle) solve(lane int) (Choice, error) {
	// A search from the last choice sees no rival peak, so every few periods one starts afresh.
	const afresh = 8
	near := b.last[lane]
	if b.time%afresh == 0 {
		near = nil
	}
	choice, err := b.chooser.Choose(b.time, b.stateOf(lane), near)
	if err != nil {
		return choice, err
	}
	if len(choice.Options) == 0 {
		return choice, b.stuck(lane, "no choice is admissible")
	}
	b.last[lane] = nil
	if b.atlas == nil && !choice.Rugged {
		b.last[lane] = &choice
	}
	return choice, nil
}
