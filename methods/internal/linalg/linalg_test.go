package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// system returns a diagonally dominant band matrix, x and A x.
func system(rng *rand.Rand, n, width int) (a *mat.Dense, x, b []float64) {
	a = mat.NewDense(n, n, nil)
	x = make([]float64, n)
	b = make([]float64, n)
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
		g := GMRES{Tolerance: 1e-14, MaxSteps: 100}
		if _, ok, err := g.Solve(t.Context(), product(a), b, got["GMRES"]); !ok || err != nil {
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
	g := GMRES{Tolerance: 1e-12, MaxSteps: 3}
	if steps, ok, _ := g.Solve(t.Context(), product(a), b, make([]float64, 30)); ok || steps != 3 {
		t.Errorf("3 steps allowed: took %d, converged %v", steps, ok)
	}
	if steps, ok, _ := g.Solve(t.Context(), product(a), b, x); !ok || steps != 0 {
		t.Errorf("from the solution: took %d, converged %v", steps, ok)
	}
	if _, ok, _ := g.Solve(t.Context(), func(dst, _ []float64) { clear(dst) }, b, x); ok {
		t.Error("a zero matrix converged")
	}
}

// scattered returns a matrix whose entries lie within width of the diagonal in
// the returned order.
func scattered(rng *rand.Rand, n, perRow, width int) (s *Sparse, position []int) {
	s, position = &Sparse{Size: n, PerRow: perRow}, rng.Perm(n)
	unknown := make([]int32, n)
	for i, p := range position {
		unknown[p] = int32(i)
	}
	for i, p := range position {
		columns := []int32{int32(i)}
		for len(columns) < perRow {
			if q := p - width + rng.IntN(2*width+1); 0 <= q && q < n && !slices.Contains(columns, unknown[q]) {
				columns = append(columns, unknown[q])
			}
		}
		for _, j := range columns {
			s.Columns = append(s.Columns, j)
			s.Values = append(s.Values, rng.NormFloat64())
		}
	}
	return s, position
}

func TestDirectSolveLeavesNoResidual(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		n := 12 + rng.IntN(900)
		s, position := scattered(rng, n, 9, 8+rng.IntN(1+n/(1+rng.IntN(10))))
		x := slices.Repeat([]float64{1}, n)
		b := make([]float64, n)
		got := make([]float64, n)
		s.Apply(b, x)
		factors, err := s.Factor(t.Context(), position, nil)
		if err != nil {
			t.Fatal(err)
		}
		factors.Solve(x, b)
		s.Apply(got, x)
		if diff := cmp.Diff(b, got, cmpopts.EquateApprox(0, 1e-10)); diff != "" {
			t.Fatalf("size %d:\n%s", n, diff)
		}
		clear(s.Values[:9])
		if _, err := s.Factor(t.Context(), position, factors); err == nil {
			t.Fatal("a matrix with a zero row was solved")
		}
	}
}

// For a tridiagonal matrix the incomplete factorisation is complete.
func TestDILUInvertsATridiagonalMatrix(t *testing.T) {
	s := &Sparse{
		Size:    3,
		PerRow:  3,
		Columns: []int32{0, 1, 2, 0, 1, 2, 0, 1, 2},
		Values:  []float64{2, 1, 0, -1, 3, 2, 0, 1, 4},
	}
	inverse, err := s.DILU(t.Context(), []int{2, 1, 0})
	if err != nil {
		t.Fatal(err)
	}
	x := make([]float64, 3)
	g := GMRES{Tolerance: 1e-14, MaxSteps: 3, Precondition: inverse}
	steps, ok, _ := g.Solve(t.Context(), s.Apply, []float64{4, 11, 14}, x)
	if diff := cmp.Diff([]float64{1, 2, 3}, x, cmpopts.EquateApprox(0, 1e-14)); diff != "" || steps != 1 || !ok {
		t.Errorf("%d steps, converged %v:\n%s", steps, ok, diff)
	}
}

func TestFitterReusesAFactorOnlyWhileItServes(t *testing.T) {
	const rows, n = 400, 130
	rng := rand.New(rand.NewPCG(4, 4))
	a, dense := kernel.NewMatrix(rows, n), mat.NewDense(rows, n, nil)
	b, x := make([]float64, rows), make([]float64, n)
	var f Fitter
	for _, c := range []struct {
		change float64
		reused bool
	}{{1, false}, {1e-3, true}, {1, false}, {1e-2, true}} {
		for i := range rows {
			b[i] += c.change * rng.NormFloat64()
			for j := range n {
				a.Row(i)[j] += c.change * rng.NormFloat64()
			}
			dense.SetRow(i, a.Row(i)[:n])
		}
		before := slices.Clone(f.factor.Data)
		if ok, err := f.Fit(t.Context(), a, b, x); !ok || err != nil {
			t.Fatal(ok, err)
		}
		var want mat.VecDense
		if err := want.SolveVec(dense, mat.NewVecDense(rows, b)); err != nil {
			t.Fatal(err)
		}
		reused := slices.Equal(before, f.factor.Data)
		diff := cmp.Diff(want.RawVector().Data, x, cmpopts.EquateApprox(0, 1e-6*c.change))
		if diff != "" || reused != c.reused {
			t.Errorf("after a change of %g: reused %v\n%s", c.change, reused, diff)
		}
	}
}
