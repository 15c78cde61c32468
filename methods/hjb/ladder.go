package hjb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// extrapolations are the weights of Richardson's method on meshes that halve, the finest last. The error of
// upwind differences is a series in the step, and each row takes away one more term.
var extrapolations = [...][]float64{{1}, {-1, 2}, {1.0 / 3, -2, 8.0 / 3}}

// A ladder solves a model on ever finer meshes over one domain.
type ladder struct {
	*job
	rungs   []trial
	tables  [len(extrapolations)]table     // the last of each order
	changes [len(extrapolations)][]float64 // between successive tables of each order

	edges    float64 // the effect of the domain's edges
	exposure float64 // the chance of being forced out of the model
	checked  bool    // the domain has been checked on a finer mesh than it was chosen on
	best     *candidate
}

// newLadder finds a domain, and solves its coarsest mesh.
func (j *job) newLadder(ctx context.Context) (*ladder, error) {
	t, err := j.pilot(ctx)
	if err != nil {
		return nil, err
	}
	l := &ladder{job: j}
	t, l.edges, err = j.spread(ctx, t, 0)
	if err != nil {
		return nil, err
	}
	return l, l.add(ctx, t)
}

func (l *ladder) top() trial { return l.rungs[len(l.rungs)-1] }

// add puts a mesh on top, and keeps the extrapolation that has the least error.
func (l *ladder) add(ctx context.Context, t trial) (err error) {
	l.rungs = append(l.rungs, t)
	if len(l.rungs) == 1 || t.mesh.size <= checkedSites {
		l.exposure, err = t.mesh.exposure(ctx, l.points)
		if err != nil {
			return err
		}
	}
	l.best = nil
	for order, weights := range extrapolations[:min(len(l.rungs), len(extrapolations))] {
		c, err := l.extrapolate(ctx, order, weights)
		if err != nil {
			return err
		}
		if c.table != nil && (l.best == nil || c.estimate < l.best.estimate) {
			l.best = c
		}
	}
	if l.best != nil && (l.checked || l.best.estimate > l.tolerance) {
		l.report(l.best)
	}
	return nil
}

func (l *ladder) extrapolate(ctx context.Context, order int, weights []float64) (*candidate, error) {
	value := blend{weights: weights}
	for _, t := range l.rungs[len(l.rungs)-len(weights):] {
		value.meshes = append(value.meshes, t.mesh)
	}
	t := l.top().table
	if order > 0 {
		var err error
		t, err = l.tabulate(ctx, value)
		if errors.Is(err, errNoChoice) {
			t = nil
		} else if err != nil {
			return nil, err
		}
	}
	if len(l.rungs) > len(weights) {
		l.changes[order] = append(l.changes[order], l.distance(t, l.tables[order], len(l.points)))
	}
	l.tables[order] = t
	// One axis has meshes to spare, so there a third change must agree with the last two.
	memory := 2 + count(l.dim() <= 1)
	estimate := remainder(l.changes[order], float64(int(2)<<order), memory)
	if len(l.changes[order]) < memory {
		estimate *= unconfirmed
	}
	return &candidate{
		value:    value,
		table:    t,
		estimate: estimate + l.edges + l.exposure,
		method:   MarkovChain,
		nodes:    l.top().mesh.size,
	}, nil
}

const (
	unconfirmed  = 4    // times an estimate that rests on fewer changes than it should
	checkedSites = 6000 // the size of the mesh on which a domain is checked, at most
)

// climb refines until the tolerance is met, or the next mesh would have more than so many sites.
func (l *ladder) climb(ctx context.Context, sites int) error {
	for {
		met := l.best != nil && l.best.estimate <= l.tolerance
		next := l.top().mesh.size << l.dim()
		switch {
		case !l.checked && (met || next > checkedSites):
			if err := l.checkDomain(ctx); err != nil {
				return err
			}
			continue
		case met || next > sites:
			return nil
		case l.checked && l.best != nil && l.edges+l.exposure > max(l.tolerance, l.best.estimate/2):
			return l.obstacle()
		}
		d := l.top().domain
		t, err := l.try(ctx, d, d.cells(len(l.rungs)), l.top().mesh)
		if err != nil {
			return err
		}
		if err := l.add(ctx, t); err != nil {
			return err
		}
	}
}

// obstacle says why finer meshes would not help.
func (l *ladder) obstacle() error {
	if l.exposure > l.edges {
		return fmt.Errorf("with a discounted chance of %.2g, the paths are forced to where a formula is undefined "+
			"or no choice is feasible", l.exposure)
	}
	return errors.New("the answer depends on states farther from the ranges than a grid can reach")
}

// checkDomain tests the edges again on the finest mesh so far, and looks far beyond them. If the domain has to
// grow, the ladder is built again on the new one.
func (l *ladder) checkDomain(ctx context.Context) error {
	level := len(l.rungs) - 1
	t, err := l.lookFar(ctx, l.top(), level)
	if err != nil {
		return err
	}
	t, edges, err := l.spread(ctx, t, level)
	if err != nil {
		return err
	}
	if edges == 0 {
		edges = l.edges // no edge can move, so what the last move showed still stands
	}
	rungs := l.rungs
	if t.mesh != l.top().mesh {
		rungs = []trial{t}
		for level--; level >= 0; level-- {
			coarser, err := l.try(ctx, t.domain, t.domain.cells(level), rungs[0].mesh)
			if err != nil {
				return err
			}
			rungs = slices.Insert(rungs, 0, coarser)
		}
	}
	return l.rebuild(ctx, rungs, edges)
}

func (l *ladder) rebuild(ctx context.Context, rungs []trial, edges float64) error {
	*l = ladder{job: l.job, edges: edges, checked: true}
	for _, t := range rungs {
		if err := l.add(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

// solveOnce ends on a mesh with about this many sites, after the few coarser ones that its estimate needs.
func (l *ladder) solveOnce(ctx context.Context, sites int) error {
	const halvings = 4
	if err := l.checkDomain(ctx); err != nil {
		return err
	}
	d := l.top().domain
	growth := math.Pow(float64(sites)/float64(l.top().mesh.size), 1/float64(max(l.dim(), 1)))
	cells := d.cells(0)
	levels := halvings
	for axis := range cells {
		cells[axis] = int(math.Round(growth*float64(cells[axis]+1))) - 1
		for levels > 0 && cells[axis]>>levels < stencilSize {
			levels--
		}
		if cells[axis] < stencilSize {
			return fmt.Errorf("%w: %d nodes leave fewer than %d on an axis", ErrUnsuitable, sites, stencilSize+1)
		}
	}
	for axis := range cells {
		cells[axis] = (cells[axis] + 1<<levels/2) >> levels << levels
	}
	if !l.meshFits(cells) {
		return fmt.Errorf("%w: a grid of %d nodes would take too much memory", ErrUnsuitable, sites)
	}
	var rungs []trial
	from := l.top().mesh
	for ; levels >= 0; levels-- {
		coarser := slices.Clone(cells)
		for axis := range coarser {
			coarser[axis] >>= levels
		}
		t, err := l.try(ctx, d, coarser, from)
		if err != nil {
			return err
		}
		rungs = append(rungs, t)
		from = t.mesh
	}
	return l.rebuild(ctx, rungs, l.edges)
}
