package portfolio

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A span is the nodes from lo up to hi, all at one depth.
type span struct{ lo, hi int }

func (t *tree) children(s span) span { return span{t.child(s.lo, 0), t.child(s.hi, 0)} }

// A pass visits every inner node on the way down and again on the way up, and the
// leaves in between. Any visit may be nil. Each may raise the pass's worst figures.
type pass struct {
	down, leaves, up func(s span, w *worst)
}

// worst holds largest values, which do not depend on the order of the visits.
type worst struct {
	primal, dual float64 // a step in the holdings or the multipliers, over the room for it
	moved        float64 // the relative change in a leaf's marginal utility
	residual     float64 // of the KKT conditions
}

func (w *worst) join(other worst) {
	w.primal = max(w.primal, other.primal)
	w.dual = max(w.dual, other.dual)
	w.moved = max(w.moved, other.moved)
	w.residual = max(w.residual, other.residual)
}

const (
	// subtreeLeaves is about the size of a subtree that stays in a core's cache.
	subtreeLeaves = 2048
	// parallelLeaves is the size of a tree above which threads pay.
	parallelLeaves = 8 * subtreeLeaves
)

// walk runs a pass: over the top of the tree by depth, and over the subtrees below
// it in parallel.
func (t *tree) walk(p pass) (w worst) {
	t.descend(p, span{0, 1}, t.leaves, &w, true)
	return w
}

// descendInParallel hands out the nodes in groups that make up about one subtree.
func (t *tree) descendInParallel(p pass, s span, leaves int) (w worst) {
	group := subtreeLeaves / leaves
	figures := make([]worst, runtime.GOMAXPROCS(0))
	var taken atomic.Int64 // groups
	var threads sync.WaitGroup
	for i := range figures {
		threads.Go(func() {
			var own worst // apart from figures, whose entries share a cache line
			for {
				lo := s.lo + int(taken.Add(1)-1)*group
				if lo >= s.hi {
					break
				}
				t.descend(p, span{lo, min(lo+group, s.hi)}, leaves, &own, false)
			}
			figures[i] = own
		})
	}
	threads.Wait()
	for _, own := range figures {
		w.join(own)
	}
	return w
}

// descend visits some nodes, each with this many leaves, and all below them.
func (t *tree) descend(p pass, s span, leaves int, w *worst, split bool) {
	switch {
	case s.lo >= t.inner:
		if p.leaves != nil {
			p.leaves(s, w)
		}
	case split && leaves <= subtreeLeaves && t.leaves > parallelLeaves:
		w.join(t.descendInParallel(p, s, leaves))
	default:
		if p.down != nil {
			p.down(s, w)
		}
		t.descend(p, t.children(s), leaves/len(t.returns), w, split)
		if p.up != nil {
			p.up(s, w)
		}
	}
}
