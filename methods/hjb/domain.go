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
	t, err := j.tryNodes(ctx, nodes, from)
	t.domain = d
	return t, err
}

func (j *job) tryNodes(ctx context.Context, nodes [][]float64, from *mesh) (trial, error) {
	g := j.newMesh(nodes)
	err := g.solve(ctx, from)
	j.swept(g.iterations)
	if err != nil {
		return trial{}, err
	}
	t, err := j.tabulate(ctx, g)
	if errors.Is(err, errNoChoice) {
		return trial{mesh: g}, nil
	}
	return trial{mesh: g, table: t}, err
}

// maxMeshAxes is the most continuous states for which a grid fits in memory.
const maxMeshAxes = 3

func (m Model) checkMeshAxes() error {
	if m.dim() > maxMeshAxes {
		return fmt.Errorf("%w: a grid takes at most %d continuous states, and the model has %d",
			ErrUnsuitable, maxMeshAxes, m.dim())
	}
	return nil
}

// negligibleEdge is the share of the tolerance by which one edge may move the table.
const negligibleEdge = 0.05

// pilot solves the coarsest mesh on a first domain.
func (j *job) pilot(ctx context.Context) (trial, error) {
	if err := j.checkMeshAxes(); err != nil {
		return trial{}, err
	}
	d := j.newDomain()
	t, err := j.try(ctx, d, d.cells(0), nil)
	if errors.Is(err, errTooFine) {
		return t, fmt.Errorf("%w: even a coarse grid in %d regimes would take too much memory",
			ErrUnsuitable, j.regimes())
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
				effects[axis][side] = effect
			}
		}
	}
	total := 0.0
	for _, effect := range effects {
		total += effect[below] + effect[above]
	}
	return t, total, nil
}

// tail is the effect of all an edge's moves to come, as a multiple of the next one's.
const tail = 2

// moveEdge moves one edge out while that moves the table. It returns the effect that is left.
func (j *job) moveEdge(ctx context.Context, t trial, level, axis, side int) (trial, float64, error) {
	first := t
	for {
		d := t.domain.widened(axis, side, 1)
		if d[axis].ends == t.domain[axis].ends {
			if err := j.checkControls(first, t, axis, side); err != nil {
				return t, 0, err
			}
			effect, err := j.lastEffect(ctx, t, level, axis, side)
			return t, effect, err
		}
		wider, err := j.try(ctx, d, d.cells(level), t.mesh)
		if errors.Is(err, errTooFine) || errors.Is(err, errUnsettled) || errors.Is(err, errRate) {
			return t, math.Inf(1), nil
		}
		if err != nil {
			return t, 0, err
		}
		change := j.change(wider, t, level)
		// An edge before a fatal barrier stands in for it, so it moves until that no longer adds to the risk.
		if d[axis].line.ends[side].fatal {
			before, err := t.mesh.exposure(ctx, j.points)
			after, failure := wider.mesh.exposure(ctx, j.points)
			if err != nil || failure != nil {
				return t, 0, errors.Join(err, failure)
			}
			change = max(change, before-after)
		}
		if change <= negligibleEdge*j.goal() {
			return t, tail * change, nil
		}
		t = wider
	}
}

// lastEffect judges an edge that can go no farther, by drawing it in.
func (j *job) lastEffect(ctx context.Context, t trial, level, axis, side int) (float64, error) {
	s := t.domain[axis]
	if s.line.ends[side].kind == wall {
		return 0, nil
	}
	d := slices.Clone(t.domain)
	sign := 2*side - 1
	d[axis].ends[side] -= sign * min(s.rung, sign*(s.ends[side]-s.cellsTo(s.rim(side), side))/2)
	narrower, err := j.try(ctx, d, d.cells(level), t.mesh)
	if err != nil {
		return math.Inf(1), ctx.Err()
	}
	return tail * j.change(t, narrower, level), nil
}

// change returns the distance between two trials. It is that of their meshes' own choices, if those are too coarse
// for derivatives.
func (j *job) change(a, b trial, level int) float64 {
	if a.table == nil || b.table == nil || level == 0 && j.dim() > 1 {
		return j.distance(j.rough(a.mesh), j.rough(b.mesh), len(j.points))
	}
	return j.distance(a.table, b.table, len(j.points))
}

// rough tabulates a mesh's values and continuous controls by linear interpolation.
func (j *job) rough(g *mesh) table {
	t := table(rows(len(j.points), j.Controls+2))
	for n, p := range j.points {
		g.guess(t[n][:j.Controls], p)
		for _, k := range j.Discrete {
			t[n][k] = 0
		}
		g.eachCorner(p, func(site int, weight float64) { t[n][j.Controls] += weight * g.values[site] })
		t[n][j.Controls+1] = math.Inf(1)
	}
	return t
}

// tryRising solves a domain's meshes up to a level. A switch of the policy moves by one node in each iteration, so
// coarse meshes bring it near its place at far less cost.
func (j *job) tryRising(ctx context.Context, d domain, level int, from *mesh) (trial, error) {
	for coarser := range level {
		t, err := j.try(ctx, d, d.cells(coarser), from)
		if err == nil {
			from = t.mesh
		}
	}
	return j.try(ctx, d, d.cells(level), from)
}

// lookFar tries far wider domains, in case a better place lies beyond edges that seem to have no effect. A wall only
// takes choices away, so the sign of that is a higher value. It returns the trial that it was given if it sees none.
func (j *job) lookFar(ctx context.Context, t trial, level int) (trial, error) {
	for _, rungs := range [...]int{4, 2} {
		d := t.domain.widenedAll(rungs)
		if slices.Equal(d.cells(0), t.domain.cells(0)) || t.table == nil {
			break
		}
		far, err := j.tryRising(ctx, d, level, t.mesh)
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
