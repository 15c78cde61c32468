package period

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// An Effort says how hard one period is worked on.
type Effort struct {
	// Scan is the number of points at which a control's range is sampled.
	Scan int
	// Precision is the share of a control's size to which a maximum is located.
	Precision float64
	// Nodes is the size of each continuous shock's Gauss rule, and PanelNodes that of each piece of
	// the rule that is split at kinks.
	Nodes, PanelNodes int
	// Grid, if not 0, keeps each control on this many equally spaced values.
	Grid int
	// Smooth says that the future is a polynomial, so that a sample will do for a scan of several controls.
	Smooth bool
	// Even spaces the nodes equally, which does better than Gauss over kinks that cannot be located.
	Even bool
}

// ErrTooLarge is wrapped by the error of an effort that memory would not hold.
var ErrTooLarge = errors.New("the size limit was reached")

// maxLanes is the most points in one expectation.
const maxLanes = 2_000_000

// A Rule is an [Effort] with its points of integration worked out.
type Rule struct {
	Effort
	full  lanes // with a Gauss rule for every noise
	outer lanes // without the last
	split *splitRule
}

// NewRule prepares an effort.
func (p *Problem) NewRule(e Effort) (*Rule, error) {
	if float64(p.outcomes.count)*math.Pow(float64(e.Nodes), float64(len(p.noises))) > maxLanes {
		return nil, fmt.Errorf("%w: an expectation would have over %d terms", ErrTooLarge, maxLanes)
	}
	r := &Rule{Effort: e, full: p.outcomes.lanes()}
	for _, noise := range p.noises {
		nodes, weights, err := noise.Distribution.Gauss(e.Nodes)
		if err != nil {
			return nil, err
		}
		r.split, err = newSplitRule(*noise.Distribution, nodes, weights, e.PanelNodes)
		if err != nil {
			return nil, err
		}
		if e.Even {
			r.split.spaceEvenly()
		}
		r.outer = r.full
		r.full = r.full.times(r.split.wholeNodes, r.split.wholeWeights)
	}
	return r, nil
}

// A Stage is one period's problem.
type Stage struct {
	*Problem
	Rule   *Rule
	Time   int
	Future Future // not read in the last period of a finite horizon
	// Visited marks the discrete states that the printed ones can lead to. A formula that fails
	// anywhere else only rules that choice out. Nil means all of them.
	Visited []bool
}

func (s *Stage) isLast() bool { return s.Time == s.System.Periods-1 }

// Each calls a body for every i from 0 to n - 1, in parallel, with a worker for each thread.
func (s *Stage) Each(ctx context.Context, n int, body func(w *Worker, i int) error) error {
	var mu sync.Mutex
	var hired []*Worker
	err := parallel.For(ctx, n, func() func(int) error {
		w := s.Hire()
		w.ctx = ctx
		mu.Lock()
		defer mu.Unlock()
		hired = append(hired, w)
		return func(i int) error { return body(w, i) }
	})
	for _, w := range hired {
		w.Release()
	}
	return err
}

// Hire returns a worker on this stage, for one thread.
func (s *Stage) Hire() *Worker {
	s.mu.Lock()
	var w *Worker
	if len(s.idle) > 0 {
		w = s.idle[len(s.idle)-1]
		s.idle = s.idle[:len(s.idle)-1]
	}
	s.mu.Unlock()
	if w == nil {
		w = newWorker(s.Problem)
	}
	w.Join(s)
	return w
}

// Release keeps a worker's scratch space for the next.
func (w *Worker) Release() {
	w.stage = nil
	w.reader = nil
	w.mu.Lock()
	defer w.mu.Unlock()
	w.idle = append(w.idle, w)
}
