package hjb

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Status says how policy iteration ended.
type Status int

const (
	// Converged means that the stopping rule was met, and that the policy's drift does not carry
	// paths out of the box for good. How accurate the values are is for EstimateError to say.
	Converged Status = iota + 1
	// IterationLimit means that the values were still changing.
	IterationLimit
	// BlewUp means that the values rose tenfold, where they should fall, or overflowed.
	BlewUp
	// Wandered means that ten steps in a row brought no smaller change.
	Wandered
	// LeftBox means that the values settled, but that the policy's paths leave the box for good,
	// and that no solution was found whose paths stay. The values then rest on states that the
	// solver never saw. Try a box that holds the steady state.
	LeftBox
)

func (s Status) String() string {
	switch s {
	case Converged:
		return "converged"
	case IterationLimit:
		return "policy iteration reached its limit"
	case BlewUp:
		return "policy iteration blew up"
	case Wandered:
		return "policy iteration wandered without settling"
	case LeftBox:
		return "the policy's paths leave the box for good"
	}
	return "not solved"
}

// A Solution holds values and controls on a set of points. They are the last
// iterate, which is an answer only if the status is Converged.
type Solution struct {
	Points     [][]float64
	Values     []float64
	Controls   [][]float64
	Status     Status
	Iterations int // of policy iteration, in all
}

// unmoved reports whether values moved by less than this share of the largest.
func unmoved(values, previous []float64, tolerance float64) bool {
	change := floats.Distance(values, previous, math.Inf(1))
	return !floats.HasNaN(values) && change <= tolerance*floats.Norm(previous, math.Inf(1))
}

// settled is the stopping rule of policy iteration. The largest value alone is a poor yardstick:
// a constant in the cost, or a penalty in some states, would hide every change that matters to
// the controls. So each value's height above the least must have settled too.
func settled(values, previous []float64, tolerance float64) bool {
	const (
		slack    = 100   // so that this test decides only where the heights are far below the values
		rounding = 1e-13 // of a value
	)
	if !unmoved(values, previous, tolerance) {
		return false
	}
	least := floats.MinIdx(values)
	// Heights near zero are judged by the first decile.
	floor := slices.Sorted(slices.Values(values))[len(values)/10] - values[least]
	if floor == 0 {
		floor = floats.Max(values) - values[least]
	}
	for i, v := range values {
		height := v - values[least]
		change := math.Abs(height - (previous[i] - previous[least]))
		if change > slack*tolerance*(height+floor)+rounding*math.Abs(v) {
			return false
		}
	}
	return true
}
