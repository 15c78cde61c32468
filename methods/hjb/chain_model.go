package hjb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// SolveModel solves a model once, by plain upwind differences. The grid reaches as far beyond the ranges as can
// matter at its size, and its points crowd toward any hard limit. An Even one ends with the ranges.
// Tolerance and MaxIterations are not read.
func (c Chain) SolveModel(ctx context.Context, m Model, points []State) (*Answer, error) {
	const roughness = 0.5 // times the error of a first-order scheme, which is about the step
	if c.PointsPerAxis < stencilSize && m.dim() > 0 && m.dim() <= maxMeshAxes {
		return nil, fmt.Errorf("%w: a grid needs %d points on each axis, and there are %d",
			ErrUnsuitable, stencilSize, c.PointsPerAxis)
	}
	j, err := m.newJob(points, defaultTolerance)
	if err != nil {
		return nil, err
	}
	j.roughness = roughness / float64(max(c.PointsPerAxis, 1))
	cells := slices.Repeat([]int{c.PointsPerAxis - 1}, m.dim())
	if m.dim() <= maxMeshAxes && !j.meshFits(cells) {
		return nil, fmt.Errorf("%w: a grid with %d points on each axis would take too much memory",
			ErrUnsuitable, c.PointsPerAxis)
	}
	solve := j.solveStretched
	if c.Even {
		solve = j.solveEven
	}
	t, err := solve(ctx, cells)
	if err != nil {
		return nil, err
	}
	if t.table == nil {
		return nil, errNoChoice
	}
	return j.answer(&candidate{t.mesh, t.table, math.Inf(1), chainNames[0], t.mesh.size}), nil
}

func (j *job) solveStretched(ctx context.Context, cells []int) (trial, error) {
	l, err := j.newLadder(ctx)
	if err != nil {
		return trial{}, err
	}
	// Coarser grids settle the policy at less cost.
	t := l.top()
	for level := 1; j.dim() > 0 && 2*slices.Max(t.domain.cells(level)) < cells[0]; level += 2 {
		t, err = j.try(ctx, t.domain, t.domain.cells(level), t.mesh)
		if err != nil {
			return t, err
		}
	}
	return j.try(ctx, t.domain, cells, t.mesh)
}

// solveEven is the usual script: one grid, from a first guess that knows nothing.
func (j *job) solveEven(ctx context.Context, cells []int) (trial, error) {
	if err := j.checkMeshAxes(); err != nil {
		return trial{}, err
	}
	var nodes [][]float64
	for axis, a := range j.Axes {
		x := floats.Span(make([]float64, cells[axis]+1), a.Low, a.High)
		x[cells[axis]] = a.High
		nodes = append(nodes, x)
	}
	return j.tryNodes(ctx, nodes, nil)
}
