package hjb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// extrapolations are the weights of Richardson's method on meshes that halve, the finest last. The error of
// upwind differences is a series in the step, and each row takes away one more term.
var extrapolations = [...][]float64{{1}, {-1, 2}, {1.0 / 3, -2, 8.0 / 3}}

// chainNames describe a solution by its order of extrapolation.
var chainNames = [...]string{
	"upwind differences", "upwind differences, extrapolated", "upwind differences, extrapolated twice",
}

// A ladder solves a model on ever finer meshes over one domain.
type ladder struct {
	*job
	rungs   []trial
	tables  [len(extrapolations)]table     // the last of each order
	changes [len(extrapolations)][]float64 // between successive tables of each order

	edges    float64    // the effect of the domain's edges
	exposure float64    // the chance of being forced out of the model
	checked  bool       // the domain has been checked on a finer mesh than it was chosen on
	latest   *candidate // the best extrapolation to the top mesh
	order    int        // of that
	witness  float64    // the least estimate that the last twin allows
	twinned  bool       // that twin was the top mesh's
}

// newLadder finds a domain, and solves its coarsest mesh.
func (j *job) newLadder(ctx context.Context) (*ladder, error) {
	t, err := j.pilot(ctx)
	if err != nil {
		return nil, err
	}
	if j.dim() > 1 {
		j.roughness = max(j.roughness, firstGuess) // the coarsest mesh blurs the paths far beyond where they go
	}
	l := &ladder{job: j}
	t, l.edges, err = j.spread(ctx, t, 0)
	if err != nil {
		return nil, err
	}
	// On so coarse a mesh, growth is proof only if polynomials have seen it too.
	if j.suspect && l.edges > firstGuess {
		if err := j.checkGrowth(ctx, t, 0); err != nil {
			return nil, err
		}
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
	l.latest = nil
	l.twinned = false
	l.witness /= 1 << len(extrapolations)
	for order, weights := range extrapolations[:min(len(l.rungs), len(extrapolations))] {
		c, err := l.extrapolate(ctx, order, weights)
		if err != nil {
			return err
		}
		if c.table != nil && (l.latest == nil || c.estimate < l.latest.estimate) {
			l.latest = c
			l.order = order
		}
	}
	if l.latest != nil && l.latest.estimate > l.tolerance {
		l.offer(l.latest)
	}
	return nil
}

func (l *ladder) extrapolate(ctx context.Context, order int, weights []float64) (*candidate, error) {
	value := blend{weights: weights, side: ownSide}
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
	memory := 2 + number.Count(l.dim() <= 1)
	estimate := remainder(l.changes[order], float64(int(2)<<order), memory)
	if len(l.changes[order]) < memory {
		estimate *= doubtful
	}
	return &candidate{
		value:         value,
		table:         t,
		estimate:      max(estimate, l.witness) + l.edges + l.exposure,
		approximation: chainNames[order],
		nodes:         l.top().mesh.size,
	}, nil
}

const (
	doubtful     = 4    // times an estimate that rests on fewer checks than it should
	checkedSites = 6000 // the size of the mesh on which a domain is checked, at most
)

// climb refines until the tolerance is met, or the next mesh would have more than so many sites. It may be resumed.
func (l *ladder) climb(ctx context.Context, sites int) error {
	for {
		met := l.latest != nil && l.latest.estimate <= l.tolerance
		next := l.top().mesh.size << l.dim()
		var err error
		switch {
		case !l.checked && (met || next > min(l.dim()*checkedSites/2, sites) && len(l.rungs) > 1):
			err = l.checkDomain(ctx)
		case met && !l.twinned:
			err = l.checkTwin(ctx)
		case met || next > sites:
			return nil
		case l.checked && l.latest != nil && l.edges+l.exposure > max(l.tolerance, l.latest.estimate/2):
			return l.obstacle()
		default:
			err = l.halve(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (l *ladder) halve(ctx context.Context) error {
	d := l.top().domain
	t, err := l.try(ctx, d, d.cells(len(l.rungs)), l.top().mesh)
	if err != nil {
		return err
	}
	return l.add(ctx, t)
}

// checkTwin repeats the latest extrapolation on other nodes, before it may be the answer. Halved meshes share their
// nodes, so a switch of the policy can lie equally far from one in all of them, and they then agree on its error.
func (l *ladder) checkTwin(ctx context.Context) error {
	d := l.twin(l.top().domain)
	twin := blend{weights: extrapolations[l.order], side: ownSide}
	for level := len(l.rungs) - len(twin.weights); level < len(l.rungs); level++ {
		t, err := l.try(ctx, d, d.cells(level), l.rungs[level].mesh)
		if err != nil {
			return l.unconfirmed(err)
		}
		twin.meshes = append(twin.meshes, t.mesh)
	}
	t, err := l.tabulate(ctx, twin)
	if err != nil && !errors.Is(err, errNoChoice) {
		return l.unconfirmed(err)
	}
	l.twinned = true
	l.witness = 1
	if err == nil {
		l.witness = min(l.distance(l.latest.table, t, len(l.points)), 1)
	}
	l.latest.estimate = max(l.latest.estimate, l.witness)
	l.offer(l.latest)
	return nil
}

// unconfirmed offers the latest table as one that is just short of the tolerance, and passes on the error that kept
// it from being checked.
func (l *ladder) unconfirmed(err error) error {
	if l.latest != nil && l.latest.estimate <= l.tolerance {
		l.latest.estimate = doubtful * l.tolerance
		l.offer(l.latest)
	}
	return err
}

// obstacle says why finer meshes would not help.
func (l *ladder) obstacle() error {
	if l.exposure > l.edges {
		return fmt.Errorf("with a discounted chance of %.2g, the paths are forced to where a formula is undefined "+
			"or no choice is feasible", l.exposure)
	}
	return errors.New("the answer depends on states farther from the ranges than a grid can reach")
}

// reachable is about the least error of the meshes that fit in memory, by the number of axes. Edges that had less
// effect would only take nodes from the range.
var reachable = [maxMeshAxes + 1]float64{0, 0, 1e-4, 1e-2}

// checkDomain tests the edges again on the finest mesh so far, and looks far beyond them. If the domain has to
// grow, the ladder is built again on the new one.
func (l *ladder) checkDomain(ctx context.Context) error {
	level := len(l.rungs) - 1
	l.roughness = reachable[l.dim()]
	t, err := l.lookFar(ctx, l.top(), level)
	if err != nil {
		return l.unconfirmed(err)
	}
	t, edges, err := l.spread(ctx, t, level)
	if err != nil {
		return l.unconfirmed(err)
	}
	if edges > firstGuess {
		if err := l.checkGrowth(ctx, t, level); err != nil {
			return err
		}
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
