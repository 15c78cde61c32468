package hjb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// EstimateError estimates the largest error of the value against the problem without the box.
// It needs three points on each axis.
//
// The grid's error is estimated as for [CollocationSolution], with derivatives from local
// quadratic regressions. The edge's error leaves no residual, since the chain's values solve the
// equation too. It is estimated from what the edge takes away, the variance across it and the
// drift out of it, for as long as paths are there.
//
// The estimate is +Inf if the edge holds paths in, so that it decides the values. A wider box may
// help. An edge that is a true limit of the state belongs in the problem: there Covariance should
// be zero across it, and Control should not drift out.
func (s ChainSolution) EstimateError(ctx context.Context) (float64, error) {
	grid, err := s.scatter()
	if err != nil {
		return 0, fmt.Errorf("hjb: no estimate of the chain's error: %w", err)
	}
	if s.Status == BlewUp {
		return math.Inf(1), nil
	}
	inside, err := s.problem.insideError(ctx, grid.newPatchwork(s.Values))
	if err != nil {
		return 0, err
	}
	g, err := Chain{PointsPerAxis: s.perAxis}.newLattice(ctx, s.problem)
	if err != nil {
		return 0, err
	}
	estimate, err := g.withEdge(ctx, s.Solution, inside)
	if errors.Is(err, errRunaway) {
		return math.Inf(1), nil
	}
	return estimate, err
}

// withEdge adds the edge's error to the grid's.
func (g *lattice) withEdge(ctx context.Context, s Solution, gridError float64) (float64, error) {
	flows, err := g.edgeFlows(s)
	if err != nil {
		return 0, err
	}
	timeAtEdge, err := g.accrue(ctx, s.Controls, flows.presence)
	if err != nil {
		return 0, err
	}
	ofDrift, err := g.accrue(ctx, s.Controls, flows.forgone)
	if err != nil {
		return 0, err
	}
	// What a wider box would gain is extrapolated, so it counts only while a finer grid would gain more.
	if timeAtEdge*g.Discount > mostTimeAtEdge || ofDrift > gridError {
		return math.Inf(1), nil
	}
	// This bound on the effect of the noise often saves solving for it.
	if edgeCaution*floats.Max(flows.diffusion)*timeAtEdge <= gridError {
		return gridError + ofDrift, nil
	}
	ofNoise, err := g.accrue(ctx, s.Controls, flows.diffusion)
	return max(gridError, edgeCaution*ofNoise) + ofDrift, err
}

// accrue returns the largest discounted sum of a flow along the chain's paths.
func (g *lattice) accrue(ctx context.Context, controls [][]float64, flow []float64) (float64, error) {
	if floats.Max(flow) == 0 {
		return 0, nil
	}
	band := g.newBand()
	if _, err := g.assemble(band, controls); err != nil {
		return 0, err
	}
	sums := slices.Clone(flow)
	err := band.Solve(ctx, sums)
	return floats.Max(sums), err
}

// scatter returns the chain's grid, ready for local regressions.
func (s ChainSolution) scatter() (*scatter, error) {
	p := s.problem
	// Enough neighbours to hold three points on each axis, even in a corner.
	neighbours := int(math.Pow(5, float64(p.dim())))
	r, err := Regression{Points: len(s.Points), Neighbours: neighbours}.checked(p)
	if err != nil {
		return nil, err
	}
	g := &scatter{Problem: p, settings: r, points: s.Points}
	for _, y := range s.Points {
		g.unit = append(g.unit, p.toUnit(y))
	}
	g.tree = newTree(g.unit)
	g.use(regressors{min: p.Min, max: p.Max, shift: r.Shift, powers: r.Powers})
	return g, nil
}

// edgeFlows are the terms of the equation that the edge leaves out, as flows of cost at each point.
type edgeFlows struct {
	diffusion []float64 // from dropping the variance across the edge
	presence  []float64 // 1 wherever variance is dropped
	forgone   []float64 // from forbidding outward drift, against a box that is wider by its own side
}

func (g *lattice) edgeFlows(s Solution) (edgeFlows, error) {
	n := len(g.points)
	flows := edgeFlows{diffusion: make([]float64, n), presence: make([]float64, n), forgone: make([]float64, n)}
	b := g.newBidder()
	for point := range n {
		onEdge := false
		for axis, variance := range g.variances[point] {
			if g.sense(point, axis) == 0 {
				continue
			}
			onEdge = true
			if variance > 0 {
				flows.diffusion[point] += variance / 2 * g.bendNear(s.Values, point, axis)
				flows.presence[point] = 1
			}
		}
		if !onEdge {
			continue
		}
		gain, err := g.gainFromLeaving(b, s, point)
		if err != nil {
			return edgeFlows{}, err
		}
		// That is the gain from one more step of the grid.
		flows.forgone[point] = gain * float64(g.perAxis-1)
	}
	return flows, nil
}

// sense returns the direction along an axis that leads into the box, or 0 away from its ends.
func (g *lattice) sense(point, axis int) int {
	_, below := g.neighbour(point, axis, -1)
	_, above := g.neighbour(point, axis, 1)
	return number.Count(above) - number.Count(below)
}

// bendNear returns the largest second difference across an edge, over the nearest quarter of the
// box. At the edge itself the chain's values are straight, because it drops the variance.
func (g *lattice) bendNear(values []float64, point, axis int) float64 {
	stride := g.sense(point, axis) * g.stride[axis]
	var largest float64
	for range max(1, g.perAxis/4) {
		point += stride
		largest = max(largest, math.Abs(values[point-stride]-2*values[point]+values[point+stride]))
	}
	return largest / (g.step[axis] * g.step[axis])
}

// gainFromLeaving returns how much lower cost + drift·gradient would be at a point of the edge if
// the drift could point outward.
func (g *lattice) gainFromLeaving(b *bidder, s Solution, point int) (float64, error) {
	y := g.points[point]
	b.model = g.at[point]
	held := reply{drift: make([]float64, len(y))}
	var err error
	held.cost, err = flow(b.model, y, s.Controls[point], held.drift)
	if err != nil {
		return 0, err
	}
	for axis, drift := range held.drift {
		// The upwind slope, or the only one that there is.
		slopes := g.slopes(s.Values, point, axis)
		side := number.Count(drift > 0)
		if math.IsNaN(slopes[side]) {
			side = 1 - side
		}
		b.gradient[axis] = slopes[side]
	}
	b.model.Control(b.control, b.gradient)
	free := reply{drift: b.drift}
	free.cost, err = flow(b.model, y, b.control, free.drift)
	if err != nil {
		return 0, err
	}
	for axis, drift := range free.drift {
		if float64(g.sense(point, axis))*drift < 0 {
			return max(0, held.price(b.gradient)-free.price(b.gradient)), nil
		}
	}
	return 0, nil
}
