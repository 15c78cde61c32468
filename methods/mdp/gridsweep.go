package mdp

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A searchKind is a way to find each state's best choice.
type searchKind int

const (
	scanning         searchKind = iota // tries every choice
	bisecting                          // relies on Monotone
	climbing                           // relies on Concave, which holds only nearly
	climbingPastDips                   // relies on a concave reward
	climbingInOrder                    // relies on Monotone, and is quick if Concave holds too
)

func (g Grid) firstSearch() searchKind {
	if g.Concave {
		return climbing
	}
	return g.lastSearch()
}

// lastSearch is the quickest search that is exact.
func (g Grid) lastSearch() searchKind {
	switch {
	case g.Monotone && g.Concave:
		return climbingInOrder
	case g.Monotone:
		return bisecting
	case g.Concave:
		return climbingPastDips
	}
	return scanning
}

// These are about the operations for each state, in a maximisation and in a step of the policy.
const (
	searchWork = 40
	stepWork   = 4
)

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
			r := row{
				gridSolve: v,
				shock:     z,
				value:     v.Value[from:to],
				next:      v.next[from:to],
				expected:  v.expected[from:to],
				reward:    v.reward[from:to],
				policy:    v.Policy[from:to],
			}
			floats.ScaleTo(weights, v.Discount, v.Shocks[z])
			first, end := support(weights)
			kernel.Combine(r.expected, 0, weights[first:end], v.Value[first*v.Points:], v.Points)
			body(&r)
		}
	})
}

// support returns the range outside which weights are zero. A persistent shock reaches few others.
func support(weights []float64) (first, end int) {
	end = len(weights)
	for end > 0 && weights[end-1] == 0 {
		end--
	}
	for first < end && weights[first] == 0 {
		first++
	}
	return first, end
}

// sweep applies the Bellman operator to Value, giving next and Policy.
func (v *gridSolve) sweep(ctx context.Context, how searchKind) error {
	errs := make([]error, len(v.Shocks))
	v.eachRow(searchWork, func(r *row) {
		s := search{row: r, ctx: ctx}
		last := v.Points - 1
		switch how {
		case climbing:
			s.climb()
		case climbingPastDips:
			s.climb()
			s.lookPastDips()
		case bisecting:
			s.bisect()
		case climbingInOrder:
			s.climb()
			s.confirmOrder()
		case scanning:
			for i := 0; i <= last && s.err == nil; i++ {
				s.scan(i, 0, last)
			}
		}
		errs[r.shock] = s.err
	})
	v.swept = true
	return cmp.Or(errs...)
}

// step applies the policy's operator to a row.
func (r *row) step() {
	// As locals these stay in registers.
	next := r.next
	reward := r.reward
	expected := r.expected
	for i, j := range r.policy {
		next[i] = reward[i] + expected[j]
	}
}

// evaluate takes steps of the policy's operator from next, until the change varies
// by less than target within each shock. What is left depends on the shock alone, and
// is as slow as the shock is persistent, so it is solved for (Bertsekas and Castañon 1989).
func (v *gridSolve) evaluate(maxSteps int, target float64) {
	shocks := len(v.Shocks)
	spans := make([]float64, shocks)
	middles := make([]float64, shocks)
	for step := 0; step == 0 || step < maxSteps && floats.Max(spans) > target; step++ {
		v.Value, v.next = v.next, v.Value
		v.eachRow(stepWork, func(r *row) {
			r.step()
			least, most := changeRange(r.next, r.value)
			spans[r.shock] = most - least
			middles[r.shock] = (least + most) / 2
		})
	}
	v.Value, v.next = v.next, v.Value
	system := mat.NewDense(shocks, shocks, nil) // I - β Shocks
	for z, row := range v.Shocks {
		equation := system.RawRowView(z)
		floats.ScaleTo(equation, -v.Discount, row)
		equation[z]++
	}
	var total mat.VecDense
	if total.SolveVec(system, mat.NewVecDense(shocks, middles)) == nil {
		for z, middle := range middles {
			floats.AddConst(total.AtVec(z)-middle, v.Value[z*v.Points:][:v.Points])
		}
	}
}
