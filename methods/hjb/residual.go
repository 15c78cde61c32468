package hjb

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// A surface is a solution as a smooth function on the box. It is for one thread.
type surface interface {
	// residual returns the size of the equation's residual at a site, under the surface's own
	// control. The reply is valid until the next call.
	residual(s site) (float64, reply, error)
	// beyond returns the residual to expect at a site on the edge if the surface were continued
	// for a random distance with this mean, as a share of the box's side.
	beyond(e edgeProbe, reach float64) (float64, error)
}

// probeCount is the number of states inside the box at which a residual is sampled.
const probeCount = 200

// probes returns the problem at Halton points, where no solver has fitted it.
func (p Problem) probes(n int) ([]site, error) {
	unit, err := sequence.Halton(p.dim(), n)
	if err != nil {
		return nil, err
	}
	sites := make([]site, len(unit))
	for i := range unit {
		sites[i], err = p.newSite(unit[i])
		if err != nil {
			return nil, err
		}
	}
	return sites, nil
}

// insideError returns the largest residual at the probes, over ρ. It also checks Control there.
func (p Problem) insideError(ctx context.Context, v surface) (float64, error) {
	sites, err := p.probes(probeCount)
	if err != nil {
		return 0, err
	}
	w := newWitness(len(sites))
	var worst float64
	for i, s := range sites {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		residual, r, err := v.residual(s)
		if errors.Is(err, errRunaway) {
			return math.Inf(1), nil
		}
		if err != nil {
			return 0, err
		}
		worst = max(worst, residual)
		w.see(i, s.y, r)
	}
	return worst / p.Discount, w.verdict(p)
}

// estimateError is the estimate of a method that has no boundary condition.
func (p Problem) estimateError(ctx context.Context, s Solution, v surface, newSlope func() slope) (float64, error) {
	if s.Status == LeftBox || s.Status == BlewUp {
		return math.Inf(1), nil
	}
	inside, err := p.insideError(ctx, v)
	if err != nil {
		return 0, err
	}
	edge, err := p.edgeError(ctx, v, newSlope, floats.Norm(s.Values, math.Inf(1)))
	if err != nil {
		return 0, err
	}
	return max(inside, edge), nil
}

// EstimateError estimates the largest error of the value on the box, without a true solution.
//
// It is the largest residual of the Hamilton-Jacobi-Bellman equation at 200 fresh states, over ρ.
// That assumes that the state lingers where the residual is worst, so it tends to be high. If it
// is larger, it is the residual on the edge and beyond, for as long as drift and noise keep paths
// there. It is +Inf where it cannot see: if paths leave for good, or spend so long outside that the
// box says little of their cost, or if the solution has no finite control in some state.
//
// It takes the problem to go on smoothly outside the box, where it never looks. It returns an
// error if it finds that [Point.Control] does not minimise.
func (s *CollocationSolution) EstimateError(ctx context.Context) (float64, error) {
	v := polynomial{s.linearizer(s.basis), make([]float64, s.Terms), s.degrees()}
	return s.problem.estimateError(ctx, s.Solution, v, s.newSlope)
}

// degrees returns the highest degree on each axis.
func (s *CollocationSolution) degrees() []int {
	degrees := make([]int, s.problem.dim())
	for _, m := range s.monomials {
		for axis := range degrees {
			degrees[axis] = max(degrees[axis], int(m[axis]))
		}
	}
	return degrees
}

// A polynomial is the surface of a collocation.
type polynomial struct {
	*linearizer
	row     []float64
	highest []int // the degree on each axis
}

func (v polynomial) residual(s site) (float64, reply, error) {
	_, cost, err := v.equation(v.row, s, nil)
	return math.Abs(cost - kernel.Dot(v.coefficients, v.row)), reply{v.gradient, v.control, v.drift, cost}, err
}

// beyond lets the residual grow as fast as a polynomial of its degree n can: by cosh(n acosh(1 + 2x))
// at the distance x. Against the chance exp(-x/reach) of getting there, the worst x has
// x (1 + x) = (n reach)².
func (v polynomial) beyond(e edgeProbe, reach float64) (float64, error) {
	n := float64(v.highest[e.axis])
	x := (math.Hypot(1, 2*n*reach) - 1) / 2
	if x == 0 || e.residual == 0 {
		return e.residual, nil
	}
	return e.residual * math.Exp(n*math.Acosh(1+2*x)-x/reach), nil
}

// EstimateError is as for [CollocationSolution], with derivatives from the local regressions.
func (s *RegressionSolution) EstimateError(ctx context.Context) (float64, error) {
	return s.grid.estimateError(ctx, s.Solution, s.grid.newPatchwork(s.Values), s.newSlope)
}

// A patchwork is the surface that local regressions make of values on a grid.
type patchwork struct {
	*reader
	control, drift []float64
}

func (g *scatter) newPatchwork(values []float64) patchwork {
	return patchwork{g.newReader(values), make([]float64, g.Controls), make([]float64, g.dim())}
}

func (v patchwork) residual(s site) (float64, reply, error) { return v.residualOfFit(s, s.y) }

// residualOfFit returns the residual at a site of the regression around some state.
func (v patchwork) residualOfFit(s site, around []float64) (float64, reply, error) {
	e, err := v.read(s.y, around)
	if err != nil {
		return 0, reply{}, err
	}
	s.Control(v.control, e.Gradient)
	cost, err := flow(s.Point, s.y, v.control, v.drift)
	diffusion := floats.Dot(s.covariance, byRows(e.Hessian)) / 2
	residual := cost + floats.Dot(v.drift, e.Gradient) + diffusion - v.grid.Discount*e.Value
	return math.Abs(residual), reply{e.Gradient, v.control, v.drift, cost}, err
}

// beyond measures how a regression goes wrong with distance, by carrying one from inside the box
// to the edge. The residual of a quadratic grows with the distance, and then with its square.
func (v patchwork) beyond(e edgeProbe, reach float64) (float64, error) {
	const carried = 0.25 // of the box's side
	carriedResidual, _, err := v.residualOfFit(e.site, v.grid.fromUnit(e.inward(carried)))
	if errors.Is(err, errRunaway) {
		// Too far for this model; the residual on the edge is all that there is to go by.
		carriedResidual, err = e.residual, nil
	}
	ratio := reach / carried
	return e.residual + carriedResidual*ratio*(1+ratio), err
}
