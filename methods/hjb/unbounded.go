package hjb

import (
	"context"
	"fmt"
	"math"
	"slices"
)

var directions = [2]string{"lower", "higher"}

// checkGrowth draws in each edge that is far out, for a sign that the model has no solution: a value that grows by
// ever more as the edge moves back out.
func (j *job) checkGrowth(ctx context.Context, t trial, level int) error {
	const moves = 3
	for axis, s := range t.domain {
		for side, e := range s.line.ends {
			sign := 2*side - 1
			if e.kind == wall || sign*(s.ends[side]-s.cellsTo(s.rim(side), side)) <= (moves+1)*s.rung {
				continue
			}
			history := []table{j.rough(t.mesh)}
			for from := t.mesh; len(history) <= moves; {
				d := t.domain.widened(axis, side, -len(history))
				narrower, err := j.try(ctx, d, d.cells(level), from)
				if err != nil {
					return ctx.Err()
				}
				from = narrower.mesh
				history = append(history, j.rough(from))
			}
			if j.keepsGrowing(history) {
				return fmt.Errorf("%w as %s is allowed to go %s, so the model has no finite value",
					ErrUnbounded, j.Axes[axis].Name, directions[side])
			}
		}
	}
	return nil
}

// keepsGrowing takes the tables of ever narrower domains.
func (j *job) keepsGrowing(history []table) bool {
	const notable = 0.1 // of the value's size
	later := math.Inf(1)
	for k, t := range history[1:] {
		size := j.scales(t)[j.Controls]
		growth := j.scales(history[k])[j.Controls] - size
		if growth >= later || growth <= notable*size {
			return false
		}
		later = growth
	}
	return true
}

// checkControls looks for a control that has soared while an edge moved as far as it could, as consumption does
// where debt has no limit.
func (j *job) checkControls(before, after trial, axis, side int) error {
	const soaring = 1e12 // times the control's size
	first, last := j.rough(before.mesh), j.rough(after.mesh)
	middle := len(j.points) / 2
	if j.controlsApart(first[middle], last[middle], j.scales(first)) < soaring {
		return nil
	}
	return fmt.Errorf("%w, or the controls do, as %s is allowed to go %s, so no policy is best: "+
		"a range is no limit, and any true one must be stated", ErrUnbounded, j.Axes[axis].Name, directions[side])
}

// runsAway reports whether a control has grown beyond all reason, at the middle of the ranges.
func (g *mesh) runsAway() bool {
	const absurd = 1e25
	middle := State{Y: make([]float64, g.dim())}
	size := 1.0
	for axis, l := range g.lines {
		middle.Y[axis] = l.centre
		size = max(size, math.Abs(l.centre), l.half)
	}
	controls := make([]float64, g.Controls)
	g.guess(controls, middle)
	return slices.ContainsFunc(controls, func(u float64) bool { return math.Abs(u) > absurd*size })
}
