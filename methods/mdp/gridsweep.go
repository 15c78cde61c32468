package mdp

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A gridSolve holds the operators of a [Grid], and their arrays by state.
type gridSolve struct {
	Grid
	Result
	next     []float64
	expected []float64    // β E V, by shock and next point
	reward   []float64    // of the policy, once there has been a sweep
	beside   [][2]float64 // the rewards of the next points below and above the policy's, while climbing
}

func newGridSolve(g Grid) *gridSolve {
	n := g.Points * len(g.Shocks)
	v := &gridSolve{Grid: g, next: make([]float64, n), expected: make([]float64, n), reward: make([]float64, n)}
	if v.Value, v.Policy = make([]float64, n), make([]int, n); g.Concave {
		v.beside = make([][2]float64, n)
	}
	return v
}

// A row is the states of one shock.
type row struct {
	*gridSolve
	shock                         int
	value, next, expected, reward []float64
	policy                        []int
}

// eachRow updates the expected values and then calls body, for each shock in parallel.
func (v *gridSolve) eachRow(workPerState int, body func(r *row)) {
	parallel.Ranges(len(v.Shocks), workPerState*len(v.Value), func(lo, hi int) {
		weights := make([]float64, len(v.Shocks))
		for z := lo; z < hi; z++ {
			from, to := z*v.Points, (z+1)*v.Points
			r := row{v, z, v.Value[from:to], v.next[from:to], v.expected[from:to], v.reward[from:to], v.Policy[from:to]}
			kernel.Combine(r.expected, 0, floats.ScaleTo(weights, v.Discount, v.Shocks[z]), v.Value, v.Points)
			body(&r)
		}
	})
}

// sweep applies the Bellman operator to Value, giving next and Policy.
func (v *gridSolve) sweep(ctx context.Context, climb bool) error {
	errs := make([]error, len(v.Shocks))
	v.eachRow(40, func(r *row) {
		s, last := search{row: r, ctx: ctx}, v.Points-1
		switch {
		case climb:
			s.climb()
		case v.Monotone:
			s.scan(0, 0, last)
			s.scan(last, r.policy[0], last)
			s.between(0, last)
		default:
			for i := 0; i <= last && s.err == nil; i++ {
				s.scan(i, 0, last)
			}
		}
		errs[r.shock] = s.err
	})
	return cmp.Or(errs...)
}

// evaluate takes steps of the policy's operator from next, until the change varies
// by less than target within each shock. What is left depends on the shock alone, and
// is as slow as the shock is persistent, so it is solved for (Bertsekas and Castañon 1989).
func (v *gridSolve) evaluate(maxSteps int, target float64) {
	shocks := len(v.Shocks)
	spans, middles := make([]float64, shocks), make([]float64, shocks)
	for step := 0; step == 0 || step < maxSteps && floats.Max(spans) > target; step++ {
		v.Value, v.next = v.next, v.Value
		v.eachRow(4, func(r *row) {
			next, reward, expected := r.next, r.reward, r.expected
			for i, j := range r.policy {
				next[i] = reward[i] + expected[j]
			}
			least, most := changeRange(next, r.value)
			spans[r.shock], middles[r.shock] = most-least, (least+most)/2
		})
	}
	v.Value, v.next = v.next, v.Value
	system := mat.NewDense(shocks, shocks, nil)
	for z, row := range v.Shocks {
		floats.ScaleTo(system.RawRowView(z), -v.Discount, row)[z]++
	}
	var total mat.VecDense
	if total.SolveVec(system, mat.NewVecDense(shocks, middles)) == nil {
		for z, middle := range middles {
			floats.AddConst(total.AtVec(z)-middle, v.Value[z*v.Points:][:v.Points])
		}
	}
}
