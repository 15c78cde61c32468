package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Levels are the probabilities of the quantiles in a band.
var Levels = [...]float64{0.05, 0.25, 0.5, 0.75, 0.95}

// Bands are the quantiles of each state and control over the paths that have not stopped, at some times.
type Bands struct {
	Times []int
	// Quantiles is by column, and then by time.
	Quantiles [][][len(Levels)]float64
	// Paths is the number that they are taken from.
	Paths int
}

// A figure can show no more than this, so no more is kept.
const (
	sketchTimes = 400
	sketchPaths = 2048
)

// A sketch holds the first paths at evenly spaced times. Each entry is written by just one thread.
type sketch struct {
	burn, stride, paths int
	// values is by time, then by column, then by path. It is NaN once a path has stopped.
	values [][][]float64
}

func newSketch(plan Plan, columns int) *sketch {
	span := plan.Periods - plan.Burn
	s := &sketch{burn: plan.Burn, stride: (span + sketchTimes - 1) / sketchTimes, paths: min(plan.Paths, sketchPaths)}
	for t := 0; t < span; t += s.stride {
		values := make([][]float64, columns)
		for c := range values {
			values[c] = slices.Repeat([]float64{math.NaN()}, s.paths)
		}
		s.values = append(s.values, values)
	}
	return s
}

func (s *sketch) note(b *bundle) {
	if (b.time-s.burn)%s.stride != 0 || b.first >= s.paths {
		return
	}
	for c, kept := range s.values[(b.time-s.burn)/s.stride] {
		for lane, x := range b.frame.Lanes(b.columns[c]) {
			if b.alive[lane] && b.first+lane < s.paths {
				kept[b.first+lane] = x
			}
		}
	}
}

func (s *sketch) bands() *Bands {
	b := &Bands{Paths: s.paths, Quantiles: make([][][len(Levels)]float64, len(s.values[0]))}
	for i, columns := range s.values {
		for c, values := range columns {
			values = slices.DeleteFunc(values, math.IsNaN)
			if len(values) == 0 {
				return b
			}
			slices.Sort(values)
			var quantiles [len(Levels)]float64
			for j, level := range Levels {
				quantiles[j] = stat.Quantile(level, stat.Empirical, values, nil)
			}
			b.Quantiles[c] = append(b.Quantiles[c], quantiles)
		}
		b.Times = append(b.Times, s.burn+i*s.stride)
	}
	return b
}
