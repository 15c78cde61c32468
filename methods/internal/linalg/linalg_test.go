package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
)

// system returns a diagonally dominant band matrix, x and A x.
func system(rng *rand.Rand, n, width int) (a *mat.Dense, x, b []float64) {
	a, x, b = mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		for j := max(0, i-width); j <= min(n-1, i+width); j++ {
			a.Set(i, j, 2*rng.Float64()-1)
		}
		a.Set(i, i, float64(2*width+1))
		x[i] = rng.NormFloat64()
	}
	product(a)(b, x)
	return a, x, b
}

func product(a *mat.Dense) Operator {
	return func(dst, x []float64) { mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x)) }
}

func TestSolversRecoverAKnownSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		n, width := 1+rng.IntN(30), rng.IntN(6)
		a, want, b := system(rng, n, width)
		got := map[string][]float64{"GMRES": make([]float64, n), "band": slices.Clone(b)}
		if _, ok, err := GMRES(t.Context(), product(a), b, got["GMRES"], 1e-14, 100); !ok || err != nil {
			t.Fatal(ok, err)
		}
		band := NewBand(n, width)
		var columns, rows Span
		for i := range n {
			columns.Add(mat.Col(nil, i, a))
			rows.Add(mat.Row(nil, i, a))
			for j := max(0, i-width); j <= min(n-1, i+width); j++ {
				band.Add(i, j, a.At(i, j))
			}
		}
		if err := band.Solve(t.Context(), got["band"]); err != nil {
			t.Fatal(err)
		}
		got["regress"], got["shortest"] = columns.Regress(slices.Clone(b)), rows.Shortest(n, b)
		for name, x := range got {
			if diff := cmp.Diff(want, x, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
				t.Fatalf("%s:\n%s", name, diff)
			}
		}
		if columns.Add(b) != nil {
			t.Fatal("a dependent column was added")
		}
	}
}

func TestGMRESSaysWhenItStalls(t *testing.T) {
	a, x, b := system(rand.New(rand.NewPCG(2, 2)), 30, 4)
	if steps, ok, _ := GMRES(t.Context(), product(a), b, make([]float64, 30), 1e-12, 3); ok || steps != 3 {
		t.Errorf("3 steps allowed: took %d, converged %v", steps, ok)
	}
	if steps, ok, _ := GMRES(t.Context(), product(a), b, x, 1e-12, 3); !ok || steps != 0 {
		t.Errorf("from the solution: took %d, converged %v", steps, ok)
	}
	if _, ok, _ := GMRES(t.Context(), func(dst, _ []float64) { clear(dst) }, b, x, 1e-12, 3); ok {
		t.Error("a zero matrix converged")
	}
}
