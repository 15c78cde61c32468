package workshop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// A regulator is a linear-quadratic problem. Each row holds coefficients on (1, states, controls).
type regulator struct {
	discount float64
	weights  []float64   // the cost is the weighted sum of the squares of the terms
	terms    [][]float64 // one row for each weight
	next     [][]float64 // one row for each state: its expected next value
	noise    [][]float64 // for each independent shock, what one standard deviation adds to each state
}

// solve iterates on Riccati's equation for the value (1, x)'P (1, x) and the policy -F (1, x).
func (r regulator) solve() (p, f *mat.Dense) {
	n := 1 + len(r.next)
	size := len(r.next[0])
	cost := mat.NewDense(size, size, nil)
	for i, term := range r.terms {
		row := mat.NewVecDense(size, term)
		cost.RankOne(cost, r.weights[i], row, row)
	}
	motion := mat.NewDense(n, size, nil)
	motion.Set(0, 0, 1)
	for i, row := range r.next {
		motion.SetRow(1+i, row)
	}
	p = mat.NewDense(n, n, nil)
	f = mat.NewDense(size-n, n, nil)
	for range sweeps {
		// The total is the quadratic form of today's cost and the discounted value.
		var total, inverse, saved mat.Dense
		total.Product(motion.T(), p, motion)
		for _, shock := range r.noise {
			step := mat.NewVecDense(n, append([]float64{0}, shock...))
			total.Set(0, 0, total.At(0, 0)+mat.Inner(step, p, step))
		}
		// Rounding errors that are not symmetric would grow, so average them away.
		total.Add(mat.DenseCopyOf(total.T()), &total)
		total.Scale(r.discount/2, &total)
		total.Add(&total, cost)
		if err := inverse.Inverse(total.Slice(n, size, n, size)); err != nil {
			panic("workshop: a regulator's controls must be costly: " + err.Error())
		}
		f.Mul(&inverse, total.Slice(n, size, 0, n))
		saved.Mul(total.Slice(0, n, n, size), f)
		p.Sub(total.Slice(0, n, 0, n), &saved)
	}
	return p, f
}

func (r regulator) table(header string, axes ...[]float64) Table {
	p, f := r.solve()
	out := table.New(header)
	for _, point := range table.Product(axes...) {
		x := mat.NewVecDense(1+len(point), append([]float64{1}, point...))
		var controls mat.VecDense
		controls.MulVec(f, x)
		controls.ScaleVec(-1, &controls)
		table.Append(&out, slices.Concat(point, controls.RawVector().Data, []float64{mat.Inner(x, p, x)})...)
	}
	return out
}

func stabilisation() Table {
	const radius, angle = 1.02, 0.7
	cos := radius * math.Cos(angle)
	sin := radius * math.Sin(angle)
	return regulator{
		discount: 0.95,
		weights:  []float64{1, 0.5, 2},
		terms:    [][]float64{{0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}},
		next:     [][]float64{{0, cos, -sin, 1}, {0, sin, cos, 0}},
		noise:    [][]float64{{0.3, 0}, {0, 0.2}},
	}.table("gap,stocks,g,value", []float64{-2, 0, 0.5, 2}, []float64{-2, 0.3, 2})
}

func inflationTarget() Table {
	return regulator{
		discount: 0.98,
		weights:  []float64{1, 0.5, 0.25},
		terms:    [][]float64{{-2, 1, 0, 0, 0}, {0, 0, 1, 0, 0}, {0, 0, 0, -1, 1}},
		next:     [][]float64{{0, 1, 0.3, 0, 0}, {0.4, 0.4, 0.8, 0, -0.4}, {0, 0, 0, 0, 1}},
		noise:    [][]float64{{0.8, 0.3, 0}, {0, 0.6, 0}},
	}.table("π,y,previous,i,value", []float64{-1, 2, 6}, []float64{-4, 1}, []float64{0, 5})
}

func factory() Table {
	return regulator{
		discount: 0.96,
		weights:  []float64{0.3, 4, 0.1, 0.01},
		terms: [][]float64{
			{0, 0, -2, 0, 0, 1, 0},
			{0, 0, 0, 0, 0, 0, 1},
			{0, 1, 0, -0.5, 0, 0, 0},
			{0, 0, 1, 0, 0, 0, 0},
		},
		next: [][]float64{
			{-1, 1, 0, -1, 0, 1, 0},
			{0, 0, 0.95, 0, 0, 0, 1},
			{30, 0, 0, 1.3, -0.6, 0, 0},
			{0, 0, 0, 1, 0, 0, 0},
		},
		noise: [][]float64{{2, 0, 0, 0}, {0, 0.5, 0, 0}, {0, 0, 4, 0}},
	}.table("stock,workers,orders,lagged,output,hires,value",
		[]float64{20, 65}, []float64{42, 60}, []float64{80, 110}, []float64{90, 120})
}

func tinyUnits() Table {
	return regulator{
		discount: 0.9,
		weights:  []float64{1, 3},
		terms:    [][]float64{{-1e-9, 1, 0}, {0, 0, 1}},
		next:     [][]float64{{6e-10, 0.85, -1}},
		noise:    [][]float64{{1e-10}},
	}.table("level,removal,value", []float64{0, 1e-9, 3e-9, 8e-9})
}
