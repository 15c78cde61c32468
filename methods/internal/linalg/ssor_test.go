package linalg

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// discountedFlow has rows that sum to a small rate, with weights of both signs on nearby unknowns.
func discountedFlow(rng *rand.Rand, n, perRow int) *Sparse {
	const rate = 0.01
	a := &Sparse{Size: n, PerRow: perRow}
	for i := range n {
		first := min(max(0, i-rng.IntN(perRow)), n-perRow)
		for j := first; j < first+perRow; j++ {
			a.Columns = append(a.Columns, int32(j))
			a.Values = append(a.Values, 0.2-rng.Float64())
		}
		_, row := a.Row(i)
		*a.At(i, i) += rate - floats.Sum(row)
	}
	return a
}

func always(goal float64) func(float64) float64 { return func(float64) float64 { return goal } }

func residualShare(a *Sparse, b, x []float64) float64 {
	product := make([]float64, len(b))
	a.Apply(product, x)
	return floats.Distance(product, b, 2) / floats.Norm(b, 2)
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestSSORReachesMoreThanSinglePrecision(t *testing.T) {
	const goal = 1e-12
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		a := discountedFlow(rng, 40+rng.IntN(100), 15+rng.IntN(25))
		s := NewSSOR(a)
		for range 2 { // the second time with other values
			floats.Scale(3, a.Values)
			want, b, x := randomVector(rng, a.Size), make([]float64, a.Size), make([]float64, a.Size)
			a.Apply(b, want)
			_, converged, err := s.Solve(t.Context(), b, x, always(goal))
			if !converged || err != nil || residualShare(a, b, x) > goal || !floats.EqualApprox(x, want, 1e-8) {
				t.Fatalf("converged %v, error %v, residual %g", converged, err, residualShare(a, b, x))
			}
		}
	}
}

func TestSSORTakesFewerStepsThanGMRES(t *testing.T) {
	const goal = 1e-5
	rng := rand.New(rand.NewPCG(4, 4))
	a := discountedFlow(rng, 400, 20)
	b := randomVector(rng, a.Size)
	plain := GMRES{Tolerance: goal, MaxSteps: a.Size}
	plainSteps, _, _ := plain.Solve(t.Context(), a.Apply, b, make([]float64, a.Size))
	steps, converged, _ := NewSSOR(a).Solve(t.Context(), b, make([]float64, a.Size), always(goal))
	if !converged || 3*steps > 2*plainSteps {
		t.Errorf("%d steps against %d, converged %v", steps, plainSteps, converged)
	}
}

func TestSSORDoesNoHarmWhenItFails(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	a := discountedFlow(rng, 50, 9)
	floats.Scale(1e60, a.Values) // beyond single precision
	b, start := randomVector(rng, a.Size), randomVector(rng, a.Size)
	x := slices.Clone(start)
	_, converged, err := NewSSOR(a).Solve(t.Context(), b, x, always(1e-8))
	if converged || err != nil || !slices.Equal(x, start) {
		t.Errorf("converged %v, error %v, x = %v", converged, err, x)
	}
}

func TestSSORHonoursItsContext(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	a := discountedFlow(rng, 50, 9)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, _, err := NewSSOR(a).Solve(ctx, randomVector(rng, a.Size), make([]float64, a.Size), always(0))
	if err != context.Canceled {
		t.Errorf("got %v", err)
	}
}
