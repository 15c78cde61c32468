package hjb

import (
	"math"
	"slices"
)

// A neighbourhood is the points of a local regression, in the order of their
// indices, with the square roots of their weights.
type neighbourhood struct {
	index []int32
	root  []float64
}

// A finder searches points by brute force, which in many dimensions is faster
// than a k-d tree. It holds scratch space, so each thread needs its own.
type finder struct {
	points           [][]float64
	squares, scratch []float64
}

func newFinder(points [][]float64) *finder {
	return &finder{points, make([]float64, len(points)), make([]float64, len(points))}
}

// nearest returns the k points nearest to centre, weighted by
// exp(-4 (distance/largest distance)²). Exact ties are common among Sobol
// points, and go to the lower index.
func (f *finder) nearest(centre []float64, k int) neighbourhood {
	for j, p := range f.points {
		sum := 0.0
		for i, c := range centre {
			sum += (p[i] - c) * (p[i] - c)
		}
		f.squares[j] = sum
	}
	copy(f.scratch, f.squares)
	radius, ties := kthSmallest(f.scratch, k), 0
	for _, square := range f.scratch[:k] {
		if square == radius {
			ties++
		}
	}
	n := neighbourhood{make([]int32, 0, k), make([]float64, 0, k)}
	for j, square := range f.squares {
		if square == radius {
			ties--
		}
		if square < radius || square == radius && ties >= 0 {
			n.index, n.root = append(n.index, int32(j)), append(n.root, math.Exp(-2*square/radius))
		}
	}
	return n
}

// kthSmallest moves the k smallest values to the front, by quickselect, and
// returns the largest of them.
func kthSmallest(v []float64, k int) float64 {
	lo, hi := 0, len(v)-1
	for hi-lo > 8 {
		pivot, i, j := v[k-1], lo, hi
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < k-1 {
			lo = i
		}
		if k-1 < i {
			hi = j
		}
	}
	if lo < hi {
		slices.Sort(v[lo : hi+1])
	}
	return v[k-1]
}

// apply returns the sum of weights[j] values[index[j]].
func (n neighbourhood) apply(weights, values []float64) (sum float64) {
	weights = weights[:len(n.index)]
	for j, point := range n.index {
		sum += weights[j] * values[point]
	}
	return sum
}
