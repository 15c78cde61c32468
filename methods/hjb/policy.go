package hjb

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// iterate runs policy iteration from the solution's values and controls.
func (g *scatter) iterate(ctx context.Context, s *RegressionSolution) error {
	if err := g.assemble(ctx, s.Solution, false); err != nil {
		return err
	}
	if s.Iterations == 0 {
		s.startedInward = len(g.exits(g.points, g.drifts)) == 0
	}
	var watch watchdog
	s.Status = IterationLimit
	for range g.settings.MaxIterations {
		previous := slices.Clone(s.Values)
		if err := g.evaluate(ctx, s); err != nil {
			return err
		}
		s.Iterations++
		if status := watch.see(s.Values, previous); status != 0 {
			s.Status = status
			return nil
		}
		if err := g.assemble(ctx, s.Solution, true); err != nil {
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

// assemble writes equation (8) of Reiter (1998), divided by Δt:
//
//	(exp(ρΔt) - 1)/Δt v - sum of [b Dv + (σ² + |b| h)/2 D²v] = exp(ρΔt) cost,
//
// over the noise's axes, with the step h of his equation (13). If asked, it first
// improves each control, while that point's stencils are in the cache.
func (g *scatter) assemble(ctx context.Context, s Solution, improve bool) error {
	d := g.dim()
	k := g.settings.Neighbours
	pull := g.settings.Stabilise
	period := float64(d) * g.settings.TimeStep // each axis has its turn once in d steps
	growth := math.Exp(g.Discount * g.settings.TimeStep)
	diagonal := g.discounting() + pull
	values := byPlace(g.tree, s.Values)
	return parallel.For(ctx, len(g.points), func() func(int) error {
		gradient := make([]float64, d)
		nearby := make([]float64, k)
		factors := make([]float64, 2*d+1) // of a point's stencils
		factors[2*d] = -pull
		return func(place int) error {
			n := int(g.tree.order[place])
			stencils := g.stencils[place]
			columns, row := g.system.Row(place)
			if improve {
				for j, neighbour := range columns {
					nearby[j] = values[neighbour]
				}
				for i := range gradient {
					gradient[i] = kernel.Dot(nearby, stencils[i*k:])
				}
				g.at[n].Control(s.Controls[n], gradient)
			}
			drift := g.drifts[n]
			cost, err := flow(g.at[n], g.points[n], s.Controls[n], drift)
			if err != nil {
				return err
			}
			if improve {
				g.witness.see(n, g.points[n], reply{gradient, s.Controls[n], drift, cost})
			}
			g.rhs[place] = growth * cost
			for axis, variance := range g.noise[n].variances {
				speed := math.Abs(g.noise[n].along(axis, drift))
				h := (speed*period + math.Sqrt(speed*period*speed*period+4*variance*period)) / 2
				factors[axis] = -drift[axis]
				factors[d+axis] = -(variance + speed*h) / 2
			}
			kernel.Combine(row, 0, factors[:len(stencils)/k], stencils, k)
			own, _ := slices.BinarySearch(columns, int32(place))
			row[own] += diagonal
			return nil
		}
	})
}

// linearTolerance is the residual at which GMRES stops, as a share of the costs. A large constant
// in the costs must not let it stop before it has moved, which would look like convergence.
func (g *scatter) linearTolerance() float64 {
	const (
		loosest       = 1e-10 // the system is ill-conditioned, so the values keep fewer digits
		tightest      = 1e-14 // near rounding
		margin        = 100   // below the tolerance of policy iteration
		largeConstant = 10    // times the spread of the costs
	)
	tolerance := min(loosest, g.settings.Tolerance/margin)
	spread := floats.Max(g.rhs) - floats.Min(g.rhs)
	if size := floats.Norm(g.rhs, math.Inf(1)); size > largeConstant*spread && spread > 0 {
		tolerance *= largeConstant * spread / size
	}
	return max(tolerance, tightest)
}

// evaluate solves for the policy's value by GMRES. After a stall it solves
// directly from then on, so that a stall is never taken for divergence.
func (g *scatter) evaluate(ctx context.Context, s *RegressionSolution) error {
	values := byPlace(g.tree, s.Values)
	defer func() {
		for place, n := range g.tree.order {
			s.Values[n] = values[place]
		}
	}()
	if s.DirectSolves == 0 {
		steps, converged, err := g.solveIteratively(ctx, values)
		s.LinearSteps += steps
		if converged || err != nil {
			return err
		}
	}
	s.DirectSolves++
	return g.solveDirectly(ctx, values)
}

func (g *scatter) solveIteratively(ctx context.Context, values []float64) (steps int, converged bool, err error) {
	if g.settings.Precondition {
		g.gmres.Precondition, err = g.system.DILU(ctx, g.tree.places())
		if err != nil {
			return 0, false, err
		}
	}
	g.gmres.Tolerance = g.linearTolerance()
	return g.gmres.Solve(ctx, g.system.Apply, g.rhs, values)
}

func (g *scatter) solveDirectly(ctx context.Context, values []float64) error {
	// In the order of one coordinate, neighbours lie near each other.
	unit := byPlace(g.tree, g.unit)
	order := ascending(len(unit))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(unit[a][0], unit[b][0]) })
	position := make([]int, len(order))
	for step, place := range order {
		position[place] = step
	}
	if err := g.system.Solve(ctx, position, g.rhs, values); err != nil {
		return fmt.Errorf("hjb: GMRES stalled, and the direct solver could not take over: %w", err)
	}
	return nil
}
