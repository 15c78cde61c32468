package lq_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
)

var solvers = []lq.Solver{lq.ValueIteration{}, lq.PolicyIteration{}, lq.Doubling{}}

func matrix(rows int, entries ...float64) *mat.Dense {
	return mat.NewDense(rows, len(entries)/rows, entries)
}

func scalar(a, b, q, r float64) lq.Problem {
	return lq.Problem{A: matrix(1, a), B: matrix(1, b), Q: matrix(1, q), R: matrix(1, r)}
}

func TestKnownAnswers(t *testing.T) {
	golden := (1 + math.Sqrt(5)) / 2
	for name, c := range map[string]struct {
		problem lq.Problem
		x, f    *mat.Dense
	}{
		"the stabilising root, not 0": {scalar(2, 1, 0, 1), matrix(1, 3), matrix(1, 1.5)},
		"free control":                {scalar(2, 1, 1, 0), matrix(1, 1), matrix(1, 2)},
		"nothing to do":               {scalar(0.5, 1, 0, 1), matrix(1, 0), matrix(1, 0)},
		"stable and uncontrolled":     {scalar(0.5, 0, 3, 1), matrix(1, 4), matrix(1, 0)},
		// Two problems of the DAREX collection, as the tests of SciPy number them.
		"darex 1": {
			lq.Problem{A: matrix(2, 4, 3, -4.5, -3.5), B: matrix(2, 1, -1), Q: matrix(2, 9, 6, 6, 4), R: matrix(1, 1)},
			matrix(2, 9*golden, 6*golden, 6*golden, 4*golden), matrix(1, 3/golden, 2/golden),
		},
		"darex 3": {
			lq.Problem{A: matrix(2, 2, -1, 1, 0), B: matrix(2, 1, 0), Q: matrix(2, 0, 0, 0, 1), R: matrix(1, 0)},
			matrix(2, 1, 0, 0, 1), matrix(1, 2, -1),
		},
	} {
		for _, solver := range solvers {
			r, err := solver.Solve(t.Context(), c.problem, lq.Settings{})
			if err != nil || !r.Converged || !mat.EqualApprox(r.X, c.x, 1e-12) || !mat.EqualApprox(r.F, c.f, 1e-12) {
				t.Errorf("%s, %T: %+v, X %v, %v", name, solver, r, r.X, err)
			}
		}
	}
}

func random(rng *rand.Rand) lq.Problem {
	n, m := 1+rng.IntN(5), 1+rng.IntN(3)
	normal := func(rows, columns int) *mat.Dense {
		d := mat.NewDense(rows, columns, nil)
		d.Apply(func(int, int, float64) float64 { return rng.NormFloat64() / 2 }, d)
		return d
	}
	var joint mat.Dense
	root := normal(n+m+1, n+m)
	joint.Mul(root.T(), root)
	return lq.Problem{
		A: normal(n, n), B: normal(n, m), Discount: 0.8 + 0.2*rng.Float64(),
		Q: joint.Slice(0, n, 0, n), N: joint.Slice(0, n, n, n+m), R: joint.Slice(n, n+m, n, n+m),
	}
}

// simulate returns the discounted cost of u = -F x from a state of ones.
func simulate(p lq.Problem, f mat.Matrix) (total float64) {
	n, _ := p.B.Dims()
	x := mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
	for t := range 3000 {
		var u, free, push mat.VecDense
		u.MulVec(f, x)
		u.ScaleVec(-1, &u)
		cost := mat.Inner(x, p.Q, x) + mat.Inner(&u, p.R, &u) + 2*mat.Inner(x, p.N, &u)
		total += math.Pow(p.Discount, float64(t)) * cost
		free.MulVec(p.A, x)
		push.MulVec(p.B, &u)
		x.AddVec(&free, &push)
	}
	return total
}

// Scalars would hide a misplaced transpose, so these have a cross term and a B that
// is not square.
func TestTheValueIsTheCostOfTheBestControl(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		p := random(rng)
		n, _ := p.B.Dims()
		rules, err := lq.Backward(t.Context(), slices.Repeat([]lq.Problem{p}, 400), mat.NewDense(n, n, nil))
		if err != nil {
			t.Fatal(err)
		}
		var nudged mat.Dense
		nudged.Apply(func(_, _ int, v float64) float64 { return v + 1e-3*rng.NormFloat64() }, rules[0].F)
		cost := simulate(p, rules[0].F)
		if math.Abs(cost/mat.Sum(rules[0].X)-1) > 1e-9 || simulate(p, &nudged) < cost {
			t.Fatalf("trial %d: cost %v, value %v, nudged %v", trial, cost, mat.Sum(rules[0].X), simulate(p, &nudged))
		}
		for _, solver := range solvers {
			r, err := solver.Solve(t.Context(), p, lq.Settings{})
			if err != nil || !r.Converged || !mat.EqualApprox(r.X, rules[0].X, 1e-9) {
				t.Fatalf("trial %d, %T: %+v, %v", trial, solver, r, err)
			}
		}
	}
}

func TestBackwardWithMatricesThatVary(t *testing.T) {
	// From X = 1: 1 + 1 - 1/2 = 3/2, then 0 + 4 (3/2) - 9/(1/2 + 3/2) = 3/2.
	rules, err := lq.Backward(t.Context(), []lq.Problem{scalar(2, 1, 0, 0.5), scalar(1, 1, 1, 1)}, matrix(1, 1))
	if err != nil {
		t.Fatal(err)
	}
	got := matrix(1, rules[0].X.At(0, 0), rules[0].F.At(0, 0), rules[1].F.At(0, 0))
	if diff := entrywise(got, matrix(1, 1.5, 1.5, 0.5), 1e-15); diff != "" {
		t.Error(diff)
	}
}

func TestSolversSayWhyTheyStopped(t *testing.T) {
	lopsided := scalar(1, 1, 1, 1)
	lopsided.B = matrix(1, 1, 1)
	lopsided.R = matrix(2, 1, 0.5, 0, 1)
	short := scalar(1, 1, 1, 1)
	short.Q = matrix(1, 1, 1)
	spinning := lq.Problem{
		A: matrix(3, 0, 2, 0, -2, 0, 0, 0, 0, 1),
		B: matrix(3, 0, 0, 1),
		Q: mat.NewDense(3, 3, nil),
		R: matrix(1, 1),
	}
	for _, solver := range solvers {
		for _, p := range []lq.Problem{scalar(2, 0, 1, 1), spinning} {
			if _, err := solver.Solve(t.Context(), p, lq.Settings{}); !errors.Is(err, lq.ErrNotStabilisable) {
				t.Errorf("%T: error %v", solver, err)
			}
		}
		for want, p := range map[string]lq.Problem{
			"A has NaN in row 1, column 1":          scalar(math.NaN(), 1, 1, 1),
			"R is not symmetric in row 1, column 2": lopsided,
			"Q is 1 by 2":                           short,
			"not positive definite":                 scalar(0.5, 0, 1, -1),
		} {
			_, err := solver.Solve(t.Context(), p, lq.Settings{})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%T: error %v, want %q", solver, err, want)
			}
		}
		r, err := solver.Solve(t.Context(), scalar(1, 1, 1, 100), lq.Settings{MaxIterations: 2})
		if err != nil || r.Converged {
			t.Errorf("%T, two steps: %+v, %v", solver, r, err)
		}
		// The only root, 0, leaves the closed loop on the unit circle.
		r, err = solver.Solve(t.Context(), scalar(1, 1, 0, 1), lq.Settings{MaxIterations: 500})
		if err == nil && r.Converged {
			t.Errorf("%T, no stabilising root: %+v", solver, r)
		}
	}
}

func Example() {
	r, err := lq.Doubling{}.Solve(context.Background(), lq.Problem{
		A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), // position and speed
		B: mat.NewDense(2, 1, []float64{0, 1}),
		Q: mat.NewDiagDense(2, []float64{1, 0}),
		R: mat.NewDense(1, 1, []float64{1}),
	}, lq.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("F = %.4f, converged: %v\n", r.F.RawRowView(0), r.Converged)
	// Output: F = [0.4805 1.2496], converged: true
}
