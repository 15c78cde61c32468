package hjb

import (
	"math"
	"math/bits"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/number"
)

// A finder searches a tree. It holds scratch space, so each thread needs its own.
type finder struct {
	*tree
	k       int
	radius  float64 // squared; the search takes no point beyond it
	index   []int32 // the candidates' places
	squares []float64

	gaps    []float64 // squared, on each axis, from the centre to the leaves being visited
	batch   [kernel.Batch]float64
	scratch []float64
}

func newFinder(t *tree, k int) *finder {
	return &finder{tree: t, k: k, radius: math.Inf(1), gaps: make([]float64, t.dim)}
}

// nearest returns the places, ascending, of the k points nearest to a finite centre, with their
// squared distances, valid until the next call. Exact ties are common among Sobol points, and go
// to the earlier point. The last call's radius is the first guess, which changes only the work.
func (f *finder) nearest(centre []float64) (index []int32, squares []float64) {
	const surplus = 1.7 // of candidates: to search again costs more than to sort some out
	found := f.k
	for {
		// The points in a ball grow as the power dim/2 of its squared radius.
		f.radius *= math.Pow(surplus*float64(f.k)/float64(found), 2/float64(f.dim))
		if !(f.radius > 0) {
			f.radius = math.Inf(1)
		}
		f.keep(0)
		f.visit(centre, 0, len(f.planes), 0)
		found = len(f.index)
		if found >= f.k || math.IsInf(f.radius, 1) {
			break
		}
	}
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

// dropTie drops the latest point among those at the radius.
func (f *finder) dropTie() {
	last := -1
	for j, square := range f.squares {
		if square == f.radius && (last < 0 || f.order[f.index[j]] > f.order[f.index[last]]) {
			last = j
		}
	}
	f.index = slices.Delete(f.index, last, last+1)
	f.squares = slices.Delete(f.squares, last, last+1)
}

// visit adds the points within the radius to the candidates, from some leaves whose cell is at this
// squared distance. A plane changes that distance on one axis only (Arya and Mount 1993).
func (f *finder) visit(centre []float64, first, end int, gap float64) {
	const slack = 1 + 1e-12 // keeps rounding in a gap from hiding a tie
	if gap > f.radius*slack {
		return
	}
	if end-first == 1 {
		f.scan(centre, first)
		return
	}
	middle := (first + end) / 2
	p := f.planes[middle]
	past := centre[p.axis] - p.at
	near, far := f.gaps[p.axis], past*past
	if past > 0 {
		f.gaps[p.axis] = far
		f.visit(centre, first, middle, gap-near+far)
		f.gaps[p.axis] = near
		f.visit(centre, middle, end, gap)
		return
	}
	f.visit(centre, first, middle, gap)
	f.gaps[p.axis] = far
	f.visit(centre, middle, end, gap-near+far)
	f.gaps[p.axis] = near
}

// scan adds a leaf's points within the radius to the candidates.
func (f *finder) scan(centre []float64, leaf int) {
	within := kernel.Distances(&f.batch, centre, f.axes[leaf*f.dim:], f.radius)
	index, squares := f.index, f.squares // local copies stay in registers
	for ; within != 0; within &= within - 1 {
		j := bits.TrailingZeros64(within)
		index = append(index, int32(leaf*kernel.Batch+j))
		squares = append(squares, f.batch[j])
	}
	f.index, f.squares = index, squares
	// Shrinking takes several passes over the candidates, so wait until it drops most of them.
	if len(index) >= 4*f.k {
		f.shrink()
	}
}

// filter drops the candidates that lie outside the radius.
func (f *finder) filter() {
	// Each candidate is written, and only one that is kept counts.
	index := f.index
	squares := f.squares[:len(index)]
	radius := f.radius
	kept := 0
	for j, square := range squares {
		index[kept] = index[j]
		squares[kept] = square
		kept += number.Count(square <= radius)
	}
	f.keep(kept)
}

// shrink draws the radius in to the k-th nearest candidate.
func (f *finder) shrink() {
	f.scratch = append(f.scratch[:0], f.squares...)
	f.radius = kthSmallest(f.scratch, f.k)
	f.filter()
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
			below += number.Count(x < pivot)
			equal += number.Count(x == pivot)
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
				above += number.Count(x > pivot)
			}
			v = v[:above]
			k -= below + equal
		}
	}
}
