package system

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Finder tells which of a discrete state's values a number is.
type Finder struct {
	sorted    []float64
	positions []int // of the sorted values
	spacing   float64
	density   float64 // its inverse
}

// matchShare is how near a number must be to a value, as a share of their spacing.
const matchShare = 1e-9

// NewFinder takes distinct values, in any order.
func NewFinder(values []float64) Finder {
	f := Finder{sorted: slices.Clone(values), positions: make([]int, len(values)), spacing: math.Inf(1)}
	floats.Argsort(f.sorted, f.positions)
	for i := 1; i < len(values); i++ {
		f.spacing = min(f.spacing, f.sorted[i]-f.sorted[i-1])
	}
	if len(values) == 1 {
		f.spacing = max(1, math.Abs(values[0]))
	}
	f.density = 1 / f.spacing
	return f
}

// Find returns -1 for a number that is none of them.
func (f *Finder) Find(x float64) int {
	slack := matchShare * f.spacing
	// Evenly spaced values need no search.
	steps := (x-f.sorted[0])*f.density + 0.5
	if 0 <= steps && steps < float64(len(f.sorted)) && math.Abs(f.sorted[int(steps)]-x) <= slack {
		return f.positions[int(steps)]
	}
	i, _ := slices.BinarySearch(f.sorted, x-slack)
	if i < len(f.sorted) && math.Abs(f.sorted[i]-x) <= slack {
		return f.positions[i]
	}
	return -1
}
