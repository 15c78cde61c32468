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

// leafSize is large, since a vector of distances costs less than a decision about each.
const leafSize = 128

func newTree(points [][]float64) *tree {
	index := make([]int32, len(points))
	for j := range index {
		index[j] = int32(j)
	}
	return newSubtree(points, index)
}

// newSubtree splits these points in half along their widest axis, until they fit in a leaf.
func newSubtree(points [][]float64, index []int32) *tree {
	t := &tree{low: slices.Clone(points[index[0]]), high: slices.Clone(points[index[0]]), index: index}
	widest := 0
	for i := range t.low {
		for _, j := range index {
			t.low[i] = min(t.low[i], points[j][i])
			t.high[i] = max(t.high[i], points[j][i])
		}
		if t.high[i]-t.low[i] > t.high[widest]-t.low[widest] {
			widest = i
		}
	}
	if len(index) > leafSize {
		slices.SortFunc(index, func(a, b int32) int { return cmp.Compare(points[a][widest], points[b][widest]) })
		half := kernel.Pad(len(index)/2, 8) // whole vectors
		t.left = newSubtree(points, index[:half])
		t.right = newSubtree(points, index[half:])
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
	f.radius = math.Inf(1)
	f.keep(0)
	f.visit(f.root, centre)
	f.shrink()
	for len(f.index) > f.k {
		f.dropTie()
	}
	return f.index, f.squares
}

// keep forgets all but the first n candidates.
func (f *finder) keep(n int) {
	f.index = f.index[:n]
	f.squares = f.squares[:n]
}

// dropTie drops the candidate with the highest index among those at the radius.
func (f *finder) dropTie() {
	last := -1
	for j, square := range f.squares {
		if square == f.radius && (last < 0 || f.index[j] > f.index[last]) {
			last = j
		}
	}
	f.index = slices.Delete(f.index, last, last+1)
	f.squares = slices.Delete(f.squares, last, last+1)
}

// visit adds the tree's points that lie within the radius to the candidates.
func (f *finder) visit(t *tree, centre []float64) {
	if t.left == nil {
		n := len(f.index)
		f.index = append(f.index, t.index...)
		f.squares = slices.Grow(f.squares, len(t.index))[:len(f.index)]
		kernel.Distances(f.squares[n:], centre, t.axes, len(t.index))
		f.filter(n)
		// Shrinking takes a pass over the candidates, so wait until it halves them.
		if len(f.index) >= 2*f.k {
			f.shrink()
		}
		return
	}
	near, far := t.left, t.right
	nearGap, farGap := near.gap(centre), far.gap(centre)
	if farGap < nearGap {
		near, far = far, near
		nearGap, farGap = farGap, nearGap
	}
	const slack = 1 + 1e-12 // keeps rounding in a gap from hiding a tie
	if nearGap <= f.radius*slack {
		f.visit(near, centre)
	}
	if farGap <= f.radius*slack {
		f.visit(far, centre)
	}
}

// filter drops the candidates, from this one on, that lie outside the radius.
func (f *finder) filter(kept int) {
	// Local copies stay in registers. Each candidate is written, and only one that is kept counts.
	index := f.index
	squares := f.squares[:len(index)]
	radius := f.radius
	for j := kept; j < len(index); j++ {
		square := squares[j]
		index[kept] = index[j]
		squares[kept] = square
		kept += count(square <= radius)
	}
	f.keep(kept)
}

// count is 1 for true and 0 for false. It compiles to no branch,
// which matters where the outcome is a coin toss.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// shrink draws the radius in to the k-th nearest candidate.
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
		pivot := max(min(a, b), min(max(a, b), c)) // their median
		// The values below the pivot move to the front, without a branch.
		var below, equal int
		for j, x := range v {
			v[j] = v[below]
			v[below] = x
			below += count(x < pivot)
			equal += count(x == pivot)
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
			v = v[:above]
			k -= below + equal
		}
	}
}
