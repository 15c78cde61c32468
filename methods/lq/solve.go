package lq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
)

const (
	defaultTolerance  = 1e-15 // a few rounding errors
	defaultIterations = 100000
	// leastTolerance is the error that is always accepted. A change of a few rounding
	// errors leaves about this much in the slowest value iteration that fits in defaultIterations.
	leastTolerance = 1e-10
)

// A run is one solve of the active states of a problem, in balanced units.
type run struct {
	model
	floor []float64 // see [units]
	names []int     // the caller's index of each state

	tolerance float64
	limit     int // on steps

	steps int
	note  string
}

// solve is the path that the package comment describes.
func (m method) solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	whole, err := p.checked()
	if err != nil {
		return Result{}, err
	}
	parts := whole.partition()
	if len(parts.active) == 0 && len(parts.lasting) == 0 {
		return whole.solveIdle(ctx, parts)
	}
	if len(parts.active) == 0 {
		// Nothing has a cost, and something lasts. That is to be named, not answered with zeros.
		parts = partition{active: upTo(whole.states())}
	}
	active := whole.only(parts.active)
	units := active.chooseUnits()
	r := run{
		model:     units.balance(active),
		floor:     units.floor,
		names:     parts.active,
		tolerance: defaultTolerance,
		limit:     cmp.Or(settings.MaxIterations, defaultIterations),
	}
	if settings.Tolerance > defaultTolerance {
		r.tolerance = settings.Tolerance
	}
	v, err := r.find(ctx, m)
	if err != nil {
		return Result{}, err
	}
	converged := r.accepts(v)
	x, f := v.answer(converged && r.tolerance == defaultTolerance, r.floor)
	residual := v.residual(x)
	x, f = units.restore(x, f)
	if !finite(x) || !finite(f) {
		return Result{}, errOverflow
	}
	return Result{
		Rule:       parts.expand(whole, x, f),
		Converged:  converged,
		Iterations: r.steps,
		Residual:   residual,
		Radius:     max(v.radius(), parts.radius),
		Error:      v.estimate(),
		Note:       joinNotes(r.note, parts.note()),
	}, nil
}

// solveIdle answers a problem in which every state is free and decays: do nothing.
func (m model) solveIdle(ctx context.Context, parts partition) (Result, error) {
	const width = 2 // enough to tell a singular R from one that is nearly so
	_, err := m.at(width).respond(zeros(m.states(), m.states(), width))
	err = cmp.Or(ctx.Err(), err)
	if err != nil {
		return Result{}, err
	}
	return Result{Rule: parts.expand(m, matrix{}, matrix{}), Converged: true, Radius: parts.radius}, nil
}

func (r *run) accuracy() float64 { return max(r.tolerance, leastTolerance) }

func (r *run) accepts(v verdict) bool { return v.estimate() <= r.accuracy() }

// find returns the verdict on the answer, or on the method's last iterate if there is none.
func (r *run) find(ctx context.Context, m method) (verdict, error) {
	own, breakdown := r.iterate(ctx, m)
	if r.accepts(own) {
		return own, nil
	}
	err := cmp.Or(ctx.Err(), r.diagnose(ctx))
	if err != nil {
		return verdict{}, err
	}
	if r.steps < r.limit && !errors.Is(breakdown, errTooSlow) {
		rescued := r.rescue(ctx, own)
		if r.accepts(rescued) {
			return rescued, nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return verdict{}, ctx.Err()
	case errors.Is(breakdown, errTooSlow):
		// The forecast has left its note.
	case errors.Is(breakdown, errNotPositive) && r.strictlyConvex():
		return verdict{}, errIllConditioned
	case own.gauge == nil || errors.Is(breakdown, errNotPositive):
		return verdict{}, breakdown
	case r.steps >= r.limit:
		r.note = "it reached the limit on steps"
	default:
		r.note = fmt.Sprintf("more digits found no stabilising solution either; the slowest mode is in %s, "+
			"which may be out of reach or nearly so, have no cost, or have a cost with no minimum", r.slowest(own.loop))
	}
	return own, nil
}

func joinNotes(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + "; " + second
}
