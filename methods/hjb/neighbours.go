package hjb

import (
	"cmp"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A tree is a k-d tree with large leaves, whose points are stored by axis so
// that distances vectorise. In ten dimensions few leaves can be skipped, and it
// is then about as fast as brute force; gonum's kdtree is several times slower.
type tree struct {
	low, high   []float64 // the box around the points
	left, right *tree     // nil in a leaf
	index       []int32
	axes        []float64
}

const leafSize = 128

func newTree(points [][]float64) *tree {
	index := make([]int32, len(points))
	for j := range index {
		index[j] = int32(j)
	}
	return grow(points, index)
}

func grow(points [][]float64, index []int32) *tree {
	t := &tree{low: slices.Clone(points[index[0]]), high: slices.Clone(points[index[0]]), index: index}
	widest := 0
	for i := range t.low {
		for _, j := range index {
			t.low[i], t.high[i] = min(t.low[i], points[j][i]), max(t.high[i], points[j][i])
		}
		if t.high[i]-t.low[i] > t.high[widest]-t.low[widest] {
			widest = i
		}
	}
	if len(index) > leafSize {
		slices.SortFunc(index, func(a, b int32) int { return cmp.Compare(points[a][widest], points[b][widest]) })
		half := kernel.Pad(len(index)/2, 8)
		t.left, t.right = grow(points, index[:half]), grow(points, index[half:])
		return t
	}
	for i := range t.low {
		for _, j := range index {
			t.axes = append(t.axes, points[j][i])
		}
	}
	return t
}

// gap returns the squared distance from a point to the tree's box.
func (t *tree) gap(centre []float64) (sum float64) {
	for i, c := range centre {
		if below := t.low[i] - c; below > 0 {
			sum += below * below
		} else if above := c - t.high[i]; above > 0 {
			sum += above * above
		}
	}
	return sum
}

// A finder searches a tree. It holds scratch space, so each thread needs its own.
type finder struct {
	root    *tree
	k       int
	radius  float64 // squared; the k nearest lie within it
	index   []int32 // the candidates
	squares []float64
	scratch []float64
}

func newFinder(root *tree, k int) *finder { return &finder{root: root, k: k} }

// nearest returns the k points nearest to centre with their squared distances,
// valid until the next call. Exact ties are common among Sobol points, and go to
// the lower index.
func (f *finder) nearest(centre []float64) (index []int32, squares []float64) {
	f.radius, f.index, f.squares = math.Inf(1), f.index[:0], f.squares[:0]
	f.visit(f.root, centre)
	for f.shrink(); len(f.index) > f.k; {
		last := -1
		for j, square := range f.squares {
			if square == f.radius && (last < 0 || f.index[j] > f.index[last]) {
				last = j
			}
		}
		f.index, f.squares = slices.Delete(f.index, last, last+1), slices.Delete(f.squares, last, last+1)
	}
	return f.index, f.squares
}

func (f *finder) visit(t *tree, centre []float64) {
	if t.left == nil {
		n := len(f.index)
		f.index, f.squares = append(f.index, t.index...), slices.Grow(f.squares, len(t.index))[:n+len(t.index)]
		kernel.Distances(f.squares[n:], centre, t.axes, len(t.index))
		if f.filter(n); len(f.index) >= 2*f.k {
			f.shrink()
		}
		return
	}
	near, far := t.left, t.right
	nearGap, farGap := near.gap(centre), far.gap(centre)
	if farGap < nearGap {
		near, far, nearGap, farGap = far, near, farGap, nearGap
	}
	// The margin keeps rounding in a gap from hiding a tie.
	if nearGap <= f.radius*(1+1e-12) {
		f.visit(near, centre)
	}
	if farGap <= f.radius*(1+1e-12) {
		f.visit(far, centre)
	}
}

// filter drops the candidates, from this one on, that lie outside the radius.
func (f *finder) filter(kept int) {
	index, squares, radius := f.index, f.squares[:len(f.index)], f.radius
	for j := kept; j < len(index); j++ {
		square := squares[j]
		index[kept], squares[kept] = index[j], square
		kept += count(square <= radius)
	}
	f.index, f.squares = index[:kept], squares[:kept]
}

// count compiles to no branch, which matters where the outcome is a coin toss.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (f *finder) shrink() {
	f.scratch = append(f.scratch[:0], f.squares...)
	f.radius = kthSmallest(f.scratch, f.k)
	f.filter(0)
}

// kthSmallest returns the k-th smallest value, from 1, by quickselect. It
// reorders the values.
func kthSmallest(v []float64, k int) float64 {
	for {
		a, b, c := v[0], v[len(v)/2], v[len(v)-1]
		pivot, below, equal := max(min(a, b), min(max(a, b), c)), 0, 0
		for j, x := range v {
			v[j], v[below] = v[below], x
			below, equal = below+count(x < pivot), equal+count(x == pivot)
		}
		switch {
		case k <= below:
			v = v[:below]
		case k <= below+equal:
			return pivot
		default:
			above := 0
			for _, x := range v[below:] {
				v[above] = x
				above += count(x > pivot)
			}
			v, k = v[:above], k-below-equal
		}
	}
}
