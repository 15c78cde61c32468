package mdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This file holds what a chain does without discounting.

// earning calls a function while the chain has other rewards.
func (c *chain) earning(rewards []float64, f func() error) error {
	own := c.reward
	defer func() { c.reward = own }()
	c.reward = rewards
	return f()
}

// evaluateEach solves V = r + P V for a chain that is sure to stop, until each state's
// residual is rounding for that state. It refines as solve.refine does.
func (c *chain) evaluateEach(ctx context.Context, value []float64) error {
	if err := c.evaluate(ctx, 1, value, 0); err != nil {
		return err
	}
	residuals := make([]float64, len(value))
	previous := math.Inf(1)
	for {
		var d defect
		for s := range value {
			p := c.at(s)
			residuals[s] = p.total(1, value) - value[s]
			if !d.add(residuals[s], p.noise(1, value)) {
				residuals[s] = 0
			}
		}
		if !d.serious || !(d.largest < previous/2) {
			return nil
		}
		previous = d.largest
		lack := make([]float64, len(value))
		err := c.earning(residuals, func() error { return c.evaluate(ctx, 1, lack, 0) })
		if err != nil {
			return err
		}
		floats.Add(value, lack)
	}
}

// closedClasses returns the classes that are never left, after a call of sort.
func (c *chain) closedClasses() (closed [][]int32) {
	earlier := make([]bool, len(c.reward)) // a class leads only to itself and to earlier ones
	leaves := func(s int32) bool {
		return slices.ContainsFunc(c.at(int(s)).to, func(to int32) bool { return earlier[to] })
	}
	for class := range c.classes() {
		if !slices.ContainsFunc(class, leaves) {
			closed = append(closed, class)
		}
		for _, s := range class {
			earlier[s] = true
		}
	}
	return closed
}

// leastGain is the share of its rewards' magnitudes that a cycle must gain. Less is put
// down to rounding: 0.1 + 0.2 - 0.3 is not a profit.
const leastGain = 1e-13

// gains reports whether a closed class has a positive average reward.
func (c *chain) gains(ctx context.Context, class []int32) (bool, error) {
	wins := slices.ContainsFunc(class, func(s int32) bool { return c.reward[s] > 0 })
	loses := slices.ContainsFunc(class, func(s int32) bool { return c.reward[s] < 0 })
	if !wins || !loses {
		return wins, nil
	}
	// The average has the sign of the total from one state until it returns.
	net := slices.Clone(c.reward)
	for _, s := range class {
		net[s] -= leastGain * math.Abs(net[s])
	}
	e := evaluation{chain: c, discount: 1, value: make([]float64, len(net))}
	home, away := class[len(class)-1], class[:len(class)-1]
	var trip float64
	err := c.earning(net, func() error {
		err := e.solve(ctx, away)
		trip = c.at(int(home)).total(1, e.value)
		return err
	})
	return trip > 0, err
}
