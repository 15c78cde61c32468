package hjb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A range is not a wall, but a mesh must end somewhere. It ends where moving its edges out no longer moves the
// table. The nodes that two such meshes share are the same, so the change is the edge's effect alone.

// A trial is a solved mesh with its table.
type trial struct {
	domain domain
	mesh   *mesh
	table  table // nil if some point has no best choice
}

// try solves a mesh, from the policy of another.
func (j *job) try(ctx context.Context, d domain, cells []int, from *mesh) (trial, error) {
	if !j.meshFits(cells) {
		return trial{}, errTooFine
	}
	nodes := make([][]float64, len(d))
	for axis, s := range d {
		nodes[axis] = s.nodes(cells[axis])
	}
	g := j.newMesh(nodes)
	err := g.solve(ctx, from)
	j.swept(g.iterations)
	if err != nil {
		return trial{}, err
	}
	t, err := j.tabulate(ctx, g)
	if errors.Is(err, errNoChoice) {
		return trial{d, g, nil}, nil
	}
	return trial{d, g, t}, err
}

// maxMeshAxes is the most continuous states for which a grid fits in memory.
const maxMeshAxes = 3

// negligibleEdge is the share of the tolerance by which one edge may move the table.
const negligibleEdge = 0.05

// pilot solves the coarsest mesh on a first domain.
func (j *job) pilot(ctx context.Context) (trial, error) {
	if j.dim() > maxMeshAxes {
		return trial{}, fmt.Errorf("%w: a grid takes at most %d continuous states, and the model has %d",
			ErrUnsuitable, maxMeshAxes, j.dim())
	}
	d := j.newDomain()
	t, err := j.try(ctx, d, d.cells(0), nil)
	if errors.Is(err, errTooFine) {
		return t, fmt.Errorf("%w: even a coarse grid in %d regimes would take too much memory", ErrUnsuitable, j.regimes())
	}
	return t, err
}

// spread moves each edge out until it has no effect to speak of. It returns the effect that is left.
func (j *job) spread(ctx context.Context, t trial, level int) (trial, float64, error) {
	effects := make([][2]float64, j.dim())
	for moved := true; moved; {
		moved = false
		for axis := range t.domain {
			for side := range effects[axis] {
				wider, effect, err := j.moveEdge(ctx, t, level, axis, side)
				if err != nil {
					return t, 0, err
				}
				moved = moved || wider.mesh != t.mesh
				t = wider
				if !math.IsNaN(effect) {
					effects[axis][side] = effect
				}
			}
		}
	}
	total := 0.0
	for _, effect := range effects {
		total += effect[below] + effect[above]
	}
	return t, total, nil
}

// moveEdge moves one edge out while that moves the table. The effect is NaN if the edge could not move at all.
func (j *job) moveEdge(ctx context.Context, t trial, level, axis, side int) (trial, float64, error) {
	const tail = 2 // times the next move's effect, for all the moves after it
	history := []table{t.table}
	effect := math.NaN()
	for {
		d := t.domain.widened(axis, side, 1)
		if d[axis].ends == t.domain[axis].ends {
			return t, effect, j.checkGrowth(history, axis, side)
		}
		wider, err := j.try(ctx, d, d.cells(level), t.mesh)
		if errors.Is(err, errTooFine) || errors.Is(err, errUnsettled) || errors.Is(err, errRate) {
			return t, math.Inf(1), j.checkGrowth(history, axis, side)
		}
		if err != nil {
			return t, 0, err
		}
		change := j.distance(wider.table, t.table, len(j.points))
		if t.table == nil && wider.table == nil {
			change = j.distance(j.rough(wider.mesh), j.rough(t.mesh), len(j.points))
		}
		effect = tail * change
		if change <= negligibleEdge*j.goal() {
			return t, effect, nil
		}
		t = wider
		history = append(history, t.table)
	}
}

// rough tabulates only the values, by linear interpolation, for a mesh that is too coarse to give choices.
func (j *job) rough(g *mesh) table {
	t := table(rows(len(j.points), j.Controls+2))
	for n, p := range j.points {
		g.eachCorner(p, func(site int, weight float64) { t[n][j.Controls] += weight * g.values[site] })
	}
	return t
}

// checkGrowth returns an error if a column grew by ever more while an edge moved as far as it could.
func (j *job) checkGrowth(history []table, axis, side int) error {
	const (
		moves   = 4   // so that the last, which may be short, is not needed
		notable = 0.1 // of the column's size
	)
	if len(history) < moves || slices.ContainsFunc(history[len(history)-moves:], func(t table) bool { return t == nil }) {
		return nil
	}
	history = history[len(history)-moves:]
	first, second, third := j.scales(history[0]), j.scales(history[1]), j.scales(history[2])
	for k := j.Controls; k >= 0; k-- {
		growth := third[k] - second[k]
		if growth < notable*third[k] || growth < second[k]-first[k] {
			continue
		}
		direction := [2]string{"lower", "higher"}[side]
		if k == j.Controls {
			return fmt.Errorf("%w as %s is allowed to go %s, so the model has no finite value",
				ErrUnbounded, j.Axes[axis].Name, direction)
		}
		return fmt.Errorf("%w, or the controls do, as %s is allowed to go %s, so no policy is best: "+
			"a range is no limit, and any true one must be stated", ErrUnbounded, j.Axes[axis].Name, direction)
	}
	return nil
}

// lookFar tries far wider domains, in case a better place lies beyond edges that seem to have no effect. A wall only
// takes choices away, so the sign of that is a higher value. It returns the trial that it was given if it sees none.
func (j *job) lookFar(ctx context.Context, t trial, level int) (trial, error) {
	for _, rungs := range [...]int{4, 2} {
		d := t.domain.widenedAll(rungs)
		if slices.Equal(d.cells(0), t.domain.cells(0)) || t.table == nil {
			break
		}
		far, err := j.try(ctx, d, d.cells(level), t.mesh)
		if ctx.Err() != nil {
			return t, ctx.Err()
		}
		if err != nil || far.table == nil {
			continue // so far out, a coarse grid may fail on a sound model
		}
		scale := j.scales(t.table)[j.Controls]
		for n := range j.points {
			if far.table[n][j.Controls]-t.table[n][j.Controls] > j.goal()*scale {
				return far, nil
			}
		}
		break
	}
	return t, nil
}
