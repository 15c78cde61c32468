package hjb

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// iterate runs policy iteration from the solution's values and controls, on new regressors.
func (g *scatter) iterate(ctx context.Context, s *RegressionSolution, basis regressors) error {
	if err := g.setRegressors(ctx, basis); err != nil {
		return err
	}
	if s.Iterations == 0 {
		s.startedInward = len(g.exits(g.points, g.drifts)) == 0
	}
	var watch watchdog
	s.Status = IterationLimit
	for step := range g.settings.MaxIterations {
		previous := slices.Clone(s.Values)
		if err := g.evaluate(ctx, s); err != nil {
			return err
		}
		s.Iterations++
		if status := watch.see(s.Values, previous); status != 0 {
			s.Status = status
			return nil
		}
		if step > 0 && slices.Equal(s.Values, previous) { // the controls are already the best for them
			s.Status = Converged
			return nil
		}
		if err := g.improve(ctx, s.Values); err != nil {
			return err
		}
		if settled(s.Values, previous, g.settings.Tolerance) {
			s.Status = Converged
			return nil
		}
	}
	return nil
}

// A watchdog ends policy iteration early when it is plainly not converging.
// Exact policy iteration lowers every value at every step, by shrinking amounts.
type watchdog struct {
	steps       int
	firstSize   float64 // the largest value in the first two steps
	leastChange float64
	sinceLeast  int // steps since that change
}

// see returns BlewUp, Wandered or zero.
func (w *watchdog) see(values, previous []float64) Status {
	const (
		overflowing = 1e100 // GMRES squares the values
		rise        = 10    // times the first values, where an inexact step may raise them a little
		patience    = 10    // steps without a smaller change
	)
	size := floats.Norm(values, math.Inf(1))
	change := floats.Distance(values, previous, math.Inf(1))
	w.steps++
	switch {
	case w.steps <= 2: // the first change is from another pass, or from nothing
		w.firstSize = max(w.firstSize, size)
		w.leastChange = change
	case change < w.leastChange:
		w.leastChange = change
		w.sinceLeast = 0
	default:
		w.sinceLeast++
	}
	switch {
	case floats.HasNaN(values) || size > overflowing || floats.Max(values) > rise*w.firstSize:
		return BlewUp
	case w.sinceLeast >= patience:
		return Wandered
	}
	return 0
}

// discounting is the discount rate over one time step.
func (g *scatter) discounting() float64 {
	if g.settings.Continuous {
		return g.Discount
	}
	return math.Expm1(g.Discount*g.settings.TimeStep) / g.settings.TimeStep
}

// improve gives each point the best control for the values, and writes its equation while its
// readings are in the cache.
func (g *scatter) improve(ctx context.Context, values []float64) error {
	d, size := g.dim(), g.readingSize()
	values = byPlace(g.tree, values)
	return parallel.For(ctx, len(g.points), func() func(int) error {
		a := g.newAssembler(g.newFrame())
		gradient := make([]float64, d)
		moments := make([]float64, size)
		return func(place int) error {
			st := &g.stations[place]
			a.frame.moveTo(g.w[place*d:][:d], st.near)
			a.frame.moments(moments, values, values[place])
			for i := range gradient {
				gradient[i] = kernel.Dot(moments, st.readings[i*size:])
			}
			st.at.Control(st.control, gradient)
			cost, err := a.assemble(place)
			if err != nil {
				return err
			}
			g.witness.see(int(g.tree.order[place]), st.y, reply{gradient, st.control, st.drift, cost})
			return nil
		}
	})
}

// An assembler writes the equations of a policy's value. Each thread needs its own.
type assembler struct {
	*scatter
	frame            *frame // which must be at the point
	growth, diagonal float64
	factors          []float64 // of the point's readings
	equation         []float64 // their sum
}

func (g *scatter) newAssembler(f *frame) *assembler {
	pull := g.settings.Stabilise
	factors := make([]float64, 2*g.dim())
	if pull > 0 {
		factors = append(factors, -pull)
	}
	return &assembler{
		scatter:  g,
		frame:    f,
		growth:   math.Exp(g.Discount * g.settings.TimeStep),
		diagonal: g.discounting() + pull,
		factors:  factors,
		equation: make([]float64, g.readingSize()),
	}
}

// assemble writes equation (8) of Reiter (1998) at one place, divided by Δt:
//
//	(exp(ρΔt) - 1)/Δt v - sum of [b Dv + (σ² + |b| h)/2 D²v] = exp(ρΔt) cost,
//
// over the noise's axes, with the step h of his equation (13).
func (a *assembler) assemble(place int) (cost float64, err error) {
	d := a.dim()
	period := float64(d) * a.settings.TimeStep // each axis has its turn once in d steps
	st := &a.stations[place]
	drift := st.drift
	cost, err = flow(st.at, st.y, st.control, drift)
	if err != nil {
		return 0, err
	}
	a.rhs[place] = a.growth * cost
	for axis, variance := range st.noise.variances {
		speed := math.Abs(st.noise.along(axis, drift))
		h := (speed*period + math.Sqrt(speed*period*speed*period+4*variance*period)) / 2
		a.factors[axis] = -drift[axis]
		a.factors[d+axis] = -(variance + speed*h) / 2
	}
	_, row := a.system.Row(place)
	kernel.Combine(a.equation, 0, a.factors, st.readings, len(a.equation))
	a.frame.stencil(row, a.equation)
	row[st.own] += a.diagonal
	return cost, nil
}
