package hjb

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/linalg"
)

// evaluate solves for the policy's value by GMRES, at first with SSOR if the method is stabilised. After
// a stall it goes without that, and after another it solves directly, so that a stall is never taken
// for divergence.
func (g *scatter) evaluate(ctx context.Context, s *RegressionSolution) error {
	values := byPlace(g.tree, s.Values)
	defer func() {
		for place, n := range g.tree.order {
			s.Values[n] = values[place]
		}
	}()
	if g.relaxing {
		steps, converged, err := g.solveByRelaxing(ctx, values)
		s.LinearSteps += steps
		if converged || err != nil {
			return err
		}
		g.relaxing = false
		g.ssor = nil
	}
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

// variation is the share of the costs that residuals are measured against. A large constant in
// them must not let GMRES stop before it has moved, which would look like convergence.
func (g *scatter) variation() float64 {
	const largeConstant = 10 // times the spread of the costs
	spread := floats.Max(g.rhs) - floats.Min(g.rhs)
	if size := floats.Norm(g.rhs, math.Inf(1)); size > largeConstant*spread && spread > 0 {
		return largeConstant * spread / size
	}
	return 1
}

// tightResidual is near rounding.
const tightResidual = 1e-14

// linearTolerance is the residual at which GMRES stops, as a share of the costs.
func (g *scatter) linearTolerance() float64 {
	const (
		loosest = 1e-10 // the system is ill-conditioned, so the values keep fewer digits
		margin  = 100   // below the tolerance of policy iteration
	)
	return max(min(loosest, g.settings.Tolerance/margin)*g.variation(), tightResidual)
}

// solveByRelaxing takes a half to a third of the steps of solveIteratively on a dense grid. Without
// stabilising it stalls in few dimensions, and the paper's method is measured by its plain steps.
func (g *scatter) solveByRelaxing(ctx context.Context, values []float64) (steps int, converged bool, err error) {
	if g.ssor == nil {
		g.ssor = linalg.NewSSOR(g.system)
	}
	variation := g.variation()
	return g.ssor.Solve(ctx, g.rhs, values, func(start float64) float64 {
		return max(g.linearTolerance(), variation*forcing(start/variation))
	})
}

func (g *scatter) solveIteratively(ctx context.Context, values []float64) (steps int, converged bool, err error) {
	const stall = 600 // steps in one solve
	g.gmres.MaxSteps = stall
	g.gmres.Tolerance = g.linearTolerance()
	variation := g.variation()
	spared := false
	var pace plateau // a small system may leave one, as the steps near its size
	g.gmres.Stop = func(start, now float64, steps int) bool {
		// Unstabilised, the system is so ill-conditioned that only a tiny residual says much of the error.
		spared = g.settings.Stabilise > 0 && now/variation <= forcing(start/variation)
		return spared || g.system.Size > 2*stall && pace.stalled(now, steps)
	}
	g.gmres.Precondition = g.deflation()
	if g.settings.Precondition {
		g.gmres.Precondition, err = g.system.DILU(ctx, g.tree.places())
		if err != nil {
			return 0, false, err
		}
	}
	steps, converged, err = g.gmres.Solve(ctx, g.system.Apply, g.rhs, values)
	return steps, converged || spared, err
}

// A plateau sees early that GMRES will stall, which saves the dearest steps.
type plateau struct{ earlier float64 }

// stalled reports whether the last hundred steps failed to halve the residual.
func (p *plateau) stalled(residual float64, steps int) bool {
	const period = 100
	if steps%period != 0 {
		return false
	}
	slow := steps > period && residual > p.earlier/2
	p.earlier = residual
	return slow
}

// forcing returns the residual beyond which the next policy would undo the work, given the residual at
// the start. Policy iteration is Newton's method, whose next residual is about the square of this one
// (Dembo, Eisenstat and Steihaug 1982).
func forcing(start float64) float64 {
	const largest = 1e-4 // however poor the start
	return min(largest, start*start)
}

// deflation returns a preconditioner that moves the eigenvalue of a constant, which is the discount
// rate, to the mean of all. It lies far below the rest, and would cost GMRES ten steps to find.
func (g *scatter) deflation() linalg.Operator {
	n := float64(g.system.Size)
	trace := 0.0
	for place := range g.system.Size {
		_, row := g.system.Row(place)
		trace += row[g.stations[place].own]
	}
	gain := max(trace/n/g.discounting(), 1) - 1
	return func(dst, x []float64) {
		shift := gain * floats.Sum(x) / n
		for i, v := range x {
			dst[i] = v + shift
		}
	}
}

// solveDirectly factors the system, unless an earlier policy's factors will do.
func (g *scatter) solveDirectly(ctx context.Context, values []float64) error {
	if g.direct != nil {
		converged, err := g.refine(ctx, values)
		if converged || err != nil {
			return err
		}
	}
	var err error
	g.direct, err = g.system.Factor(ctx, g.bandOrder(), g.direct)
	if err != nil {
		return fmt.Errorf("hjb: GMRES stalled, and the direct solver could not take over: %w", err)
	}
	g.direct.Solve(values, g.rhs)
	_, err = g.refine(ctx, values) // since the pivots were not always the largest
	return err
}

// refine runs GMRES to the accuracy of a direct solve, with the factors as its preconditioner. It gives
// up as soon as factoring again would be quicker.
func (g *scatter) refine(ctx context.Context, values []float64) (converged bool, err error) {
	const (
		mostSteps     = 30
		stepsPerDigit = 3
	)
	g.gmres.Tolerance = tightResidual
	g.gmres.MaxSteps = mostSteps
	g.gmres.Precondition = g.direct.Solve
	g.gmres.Stop = func(start, now float64, steps int) bool {
		return float64(steps) > stepsPerDigit*max(1, math.Log10(start/now))
	}
	_, converged, err = g.gmres.Solve(ctx, g.system.Apply, g.rhs, values)
	return converged, err
}

// bandOrder returns each place's rank on the first axis, by which neighbours lie near each other.
func (g *scatter) bandOrder() []int {
	unit := byPlace(g.tree, g.unit)
	order := ascending(len(unit))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(unit[a][0], unit[b][0]) })
	ranks := make([]int, len(order))
	for rank, place := range order {
		ranks[place] = rank
	}
	return ranks
}
