package hjb

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A tree is a k-d tree with large leaves, whose points are stored by axis so that distances
// vectorise. In ten dimensions few leaves can be skipped, and it is then brute force.
//
// A point's place is its number in the order of the leaves. Points near each other mostly have
// places near each other, so arrays in that order are kind to the cache.
type tree struct {
	dim    int
	order  []int32                 // the point at each place
	axes   [][kernel.Batch]float64 // by leaf, then axis; NaN past the last point
	planes []plane                 // between each leaf and the one before it
}

// A plane parts a run of leaves at its middle.
type plane struct {
	axis int
	at   float64
}

func newTree(points [][]float64) *tree {
	dim := len(points[0])
	leaves := kernel.Pad(len(points), kernel.Batch) / kernel.Batch
	t := &tree{
		dim:    dim,
		order:  make([]int32, len(points)),
		axes:   make([][kernel.Batch]float64, leaves*dim),
		planes: make([]plane, leaves),
	}
	for n := range t.order {
		t.order[n] = int32(n)
	}
	t.split(points, 0, leaves)
	for place := range leaves * kernel.Batch {
		for i := range dim {
			x := math.NaN()
			if place < len(points) {
				x = points[t.order[place]][i]
			}
			t.axes[place/kernel.Batch*dim+i][place%kernel.Batch] = x
		}
	}
	return t
}

// split halves the leaves from first to end along their widest axis, until each stands alone.
func (t *tree) split(points [][]float64, first, end int) {
	members := t.order[first*kernel.Batch : min(end*kernel.Batch, len(points))]
	if end-first == 1 {
		arrange(points, members)
		return
	}
	axis := widestAxis(points, members)
	along := make([]float64, len(members))
	for j, n := range members {
		along[j] = points[n][axis]
	}
	middle := (first + end) / 2
	at := kthSmallest(slices.Clone(along), (middle-first)*kernel.Batch)
	var sides [3][]int32 // before the plane, on it and past it
	for j, n := range members {
		side := number.Count(along[j] >= at) + number.Count(along[j] > at)
		sides[side] = append(sides[side], n)
	}
	copy(members, slices.Concat(sides[:]...))
	t.planes[middle] = plane{axis, at}
	t.split(points, first, middle)
	t.split(points, middle, end)
}

// arrange goes on halving within a leaf. One point's neighbours are then a good guide to the next one's.
func arrange(points [][]float64, members []int32) {
	if len(members) <= 2 {
		return
	}
	axis := widestAxis(points, members)
	slices.SortStableFunc(members, func(a, b int32) int { return cmp.Compare(points[a][axis], points[b][axis]) })
	arrange(points, members[:len(members)/2])
	arrange(points, members[len(members)/2:])
}

func widestAxis(points [][]float64, members []int32) (widest int) {
	low, high := slices.Clone(points[members[0]]), slices.Clone(points[members[0]])
	for _, n := range members {
		for i, x := range points[n] {
			low[i] = min(low[i], x)
			high[i] = max(high[i], x)
		}
	}
	for i := range low {
		if high[i]-low[i] > high[widest]-low[widest] {
			widest = i
		}
	}
	return widest
}

// byPlace returns what is given for each point, in the order of the places.
func byPlace[T float64 | []float64](t *tree, byPoint []T) []T {
	placed := make([]T, len(byPoint))
	for place, n := range t.order {
		placed[place] = byPoint[n]
	}
	return placed
}

// places returns the place of each point.
func (t *tree) places() []int {
	places := make([]int, len(t.order))
	for place, n := range t.order {
		places[n] = place
	}
	return places
}
