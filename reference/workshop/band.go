package workshop

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// A band is a problem in which a gap y costs loss*y^2 and moves to rho*y + sigma*e,
// and it is best to leave the gap alone while it lies within some distance of 0.
type band struct {
	beta, loss, rho, sigma float64
	fixed, proportional    float64 // the costs of adjusting; one of them is 0
}

// staying returns the cost of leaving the gap at y today, when from tomorrow a gap beyond ±edge is moved to ±target.
// That is a linear integral equation on the band, solved on Gauss-Legendre nodes (Nyström's method).
func (b band) staying(edge, target float64) func(y float64) float64 {
	// The unknowns are the costs at the nodes and, last, at the target.
	nodes := append(calculus.Rule(-edge, edge, 2*b.sigma), calculus.Node{X: target})
	n := len(nodes)
	equation := func(y float64) (known float64, weights *mat.VecDense) {
		mean := b.rho * y
		weights = mat.NewVecDense(n, nil)
		for j, node := range nodes {
			weights.SetVec(j, b.beta*node.Weight*calculus.PDF((node.X-mean)/b.sigma)/b.sigma)
		}
		outside := calculus.CDF((mean-edge)/b.sigma) + calculus.CDF((-mean-edge)/b.sigma)
		beyond := calculus.Excess(mean-edge, b.sigma) + calculus.Excess(-mean-edge, b.sigma)
		weights.SetVec(n-1, b.beta*outside)
		return b.loss*y*y + b.beta*(b.fixed*outside+b.proportional*beyond), weights
	}
	system := mat.NewDense(n, n, nil)
	costs := mat.NewVecDense(n, nil)
	for i, node := range nodes {
		known, weights := equation(node.X)
		costs.SetVec(i, -known)
		system.SetRow(i, weights.RawVector().Data)
		system.Set(i, i, system.At(i, i)-1)
	}
	if err := costs.SolveVec(system, costs); err != nil {
		panic("workshop: a band's discount must be below 1: " + err.Error())
	}
	return func(y float64) float64 {
		known, weights := equation(y)
		return known + mat.Dot(weights, costs)
	}
}

// nudging solves a band with a proportional cost. It is best to move the gap to
// the nearer edge, at which the slope of the cost of staying equals the cost of moving.
func (b band) nudging() func(gap float64) (change, value float64) {
	const step = 2e-4 // of a five-point difference, whose error is then near 1e-11
	edge := calculus.Root(func(edge float64) float64 {
		stay := b.staying(edge, edge)
		near := stay(edge+step) - stay(edge-step)
		far := stay(edge+2*step) - stay(edge-2*step)
		return b.proportional - (8*near-far)/(12*step)
	}, 0, 1)
	stay := b.staying(edge, edge)
	return func(gap float64) (change, value float64) {
		y := max(-edge, min(edge, gap))
		return y - gap, stay(y) + b.proportional*math.Abs(y-gap)
	}
}

func inaction() Table {
	best := band{beta: 0.92, loss: 1, rho: 0.9, sigma: 0.25, proportional: 1.5}.nudging()
	out := table.New("gap,change,value")
	for _, gap := range []float64{-2, -0.6, -0.3, 0, 0.1, 0.45, 1.2} {
		change, value := best(gap)
		table.Append(&out, gap, change, value)
	}
	return out
}

// movingTarget depends only on the gap between its states, since they decay alike.
func movingTarget() Table {
	best := band{beta: 0.9, loss: 1, rho: 0.8, sigma: 0.15, proportional: 0.8}.nudging()
	out := table.New("k,target,i,value")
	for _, k := range []float64{-1, -0.1, 0.3, 1} {
		for _, target := range []float64{-0.75, 0, 0.2} {
			change, value := best(k - target)
			table.Append(&out, k, target, change, value)
		}
	}
	return out
}

// menuCost resets to the ideal, by symmetry. At the edge the firm is indifferent.
func menuCost() Table {
	const ideal = 0.2
	b := band{beta: 0.96, loss: 5, rho: 1, sigma: 0.03, fixed: 0.04}
	edge := calculus.Root(func(edge float64) float64 {
		stay := b.staying(edge, 0)
		return stay(0) + b.fixed - stay(edge)
	}, 0, ideal)
	stay := b.staying(edge, 0)
	out := table.New("markup,reset,fresh,value")
	for _, markup := range []float64{0, 0.12, 0.15, 0.2, 0.23, 0.26, 0.4} {
		if math.Abs(markup-ideal) < edge {
			table.Append(&out, markup, 0, math.NaN(), stay(markup-ideal))
		} else {
			table.Append(&out, markup, 1, ideal, stay(0)+b.fixed)
		}
	}
	return out
}
