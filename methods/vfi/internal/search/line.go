package search

import (
	"cmp"
	"math"
	"slices"
)

// A Sample is a point with a function's value there.
type Sample struct{ X, Value float64 }

// Grid samples f at both ends of an interval, and at a point in each of some equal cells.
// Shift, above 0 and below 1, places that point. A NaN is recorded as minus infinity.
func Grid(f func(float64) float64, low, high float64, cells int, shift float64) []Sample {
	samples := append(make([]Sample, 0, cells+2), sampleAt(f, low))
	if low == high {
		return samples
	}
	for i := range cells {
		samples = append(samples, sampleAt(f, min(high, low+(high-low)*(float64(i)+shift)/float64(cells))))
	}
	return append(samples, sampleAt(f, high))
}

func sampleAt(f func(float64) float64, x float64) Sample {
	value := f(x)
	if math.IsNaN(value) {
		value = math.Inf(-1)
	}
	return Sample{x, value}
}

// Highest returns the first of the highest samples.
func Highest(samples []Sample) Sample {
	return slices.MaxFunc(samples, func(a, b Sample) int { return cmp.Compare(a.Value, b.Value) })
}

// Polish refines the highest few local maxima among ordered samples of f by this many steps of
// golden-section search, and returns the best point of all. It uses no slopes.
func Polish(f func(float64) float64, samples []Sample, peaks, steps int) Sample {
	last := len(samples) - 1
	var tops []int
	for i, s := range samples {
		if (i == 0 || s.Value > samples[i-1].Value) && s.Value >= samples[min(i+1, last)].Value {
			tops = append(tops, i)
		}
	}
	slices.SortStableFunc(tops, func(i, j int) int { return cmp.Compare(samples[j].Value, samples[i].Value) })
	best := Highest(samples)
	for _, i := range tops[:min(peaks, len(tops))] {
		top := golden(f, samples[max(i-1, 0)].X, samples[i], samples[min(i+1, last)].X, steps)
		if top.Value > best.Value {
			best = top
		}
	}
	return best
}

// golden narrows a bracket around its best point, each time probing the longer side.
func golden(f func(float64) float64, low float64, best Sample, high float64, steps int) Sample {
	const section = 2 - math.Phi
	for i := 0; i < steps && low < high; i++ {
		far, near := &high, &low
		if best.X-low > high-best.X {
			far, near = near, far
		}
		trial := sampleAt(f, best.X+section*(*far-best.X))
		if trial.Value > best.Value {
			*near, best = best.X, trial
		} else {
			*far = trial.X
		}
	}
	return best
}
