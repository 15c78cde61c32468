package system

import "github.com/bellmark/bellmark/methods/approx"

// A Motion is what a model in continuous time has in place of a discount and next values.
type Motion struct {
	Rate Formula
	Laws []Law // one for each state
}

// A Law says how a state moves in continuous time.
type Law struct {
	Drift, Volatility Formula         // the constant 0 for a discrete state
	Limits            approx.Interval // infinite where there is no hard limit
	Rates             [][]float64     // of a discrete state; each row sums to 0
}
