package reiter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/reiter"
)

func model(t *testing.T, number, d int, sigma float64) *reiter.Model {
	t.Helper()
	m, err := reiter.New(reiter.Cases()[number-1], d, sigma)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestBenchmarkConstants(t *testing.T) {
	m := model(t, 3, 6, 0.1)
	low, high := m.Box()
	origin := m.At(m.Spread(slices.Repeat([]float64{0.5}, 6), 1)).Exact()
	point := m.Spread([]float64{1.0 / 2, 1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 11, 1.0 / 13}, 0.7)
	coefficients := []float64{origin.Value, origin.Hessian[1][1] / 2, origin.Hessian[5][5] / 2}
	got := slices.Concat(low[:3], high[:3], point, coefficients)
	want := []float64{
		14.0625, 9.459172711, 6.3627341068, 39.0625, 22.5421860298, 13.0086438657,
		25, 13.9275345027, 8.1491114145, 5.0707927777, 3.2024838069, 2.0638835686,
		0.6926314687, 0.6865526119, 0.4070003492,
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
		t.Error(diff)
	}
}

// Numerical derivatives of the closed form, taken in y, must satisfy the HJB
// equation that the solvers are given, and convert back to the closed form's.
func TestClosedFormSolvesTheHJBEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for number := 1; number <= 8; number++ {
		const d = 3
		m := model(t, number, d, 0.3)
		unit := []float64{rng.Float64(), rng.Float64(), rng.Float64()}
		y := m.Spread(unit, 1)
		low, high := m.Box()
		width := floats.SubTo(make([]float64, d), high, low)
		scaled := func(s []float64) float64 {
			return m.At(floats.AddTo(make([]float64, d), y, floats.MulTo(make([]float64, d), s, width))).Exact().Value
		}
		settings := &fd.Settings{Formula: fd.Central, Step: 3e-5}
		gradient, hessian := fd.Gradient(nil, scaled, make([]float64, d), settings), mat.NewSymDense(d, nil)
		fd.Hessian(hessian, scaled, make([]float64, d), settings)
		floats.Div(gradient, width)
		p, diffusion := m.At(y), 0.0
		for i := range d {
			for j := i; j < d; j++ {
				hessian.SetSym(i, j, hessian.At(i, j)/(width[i]*width[j]))
			}
			diffusion += floats.Dot(mat.Row(nil, i, hessian), mat.Row(nil, i, p.Covariance())) / 2
		}
		exact, drift := p.Exact(), make([]float64, d)
		p.Drift(drift, exact.Control)
		residual := p.Cost(exact.Control) + floats.Dot(drift, gradient) + diffusion - reiter.Discount*exact.Value
		if math.Abs(residual) > 1e-5 {
			t.Errorf("case %d: HJB residual %g", number, residual)
		}
		converted := p.Convert(exact.Value, gradient, hessian)
		if diff := cmp.Diff(exact, converted, cmpopts.EquateApprox(0, 1e-4)); diff != "" {
			t.Errorf("case %d (-exact +converted):\n%s", number, diff)
		}
		if diff := cmp.Diff(unit, m.Unspread(y), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Errorf("case %d, Unspread:\n%s", number, diff)
		}
	}
}

func TestLinearControlIsExactWithoutCurvature(t *testing.T) {
	m := model(t, 1, 3, 0.1)
	y := []float64{4.2, 5.9, 5.1}
	if diff := cmp.Diff(m.At(y).Exact().Control, m.LinearControl(y), cmpopts.EquateApprox(0, 1e-14)); diff != "" {
		t.Error(diff)
	}
}

func TestFineChainMatchesTheClosedFormUntilTheLimitBinds(t *testing.T) {
	m, y := model(t, 3, 2, 0.1), []float64{36, 2.1}
	free := m.At(y).Exact()
	for _, limit := range []float64{100, 0.3} {
		refined, err := m.Bounded(limit).Solved(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		got := refined.At(y).Exact()
		if diff := cmp.Diff(free, got, cmpopts.EquateApprox(0, 1e-7)); limit == 100 && diff != "" {
			t.Errorf("a limit that never binds:\n%s", diff)
		}
		residual := -reiter.Discount * got.Value
		for i, decay := range []float64{-0.2, -1} {
			x, u := free.Gradient[i]/free.Hessian[i][i], got.Control[i]
			residual += x*x + u*u + (decay*x+u)*got.Gradient[i] + 0.005*got.Hessian[i][i]
		}
		if math.Abs(residual) > 1e-5 || limit < 1 && (got.Value <= free.Value || got.Control[0] != -limit) {
			t.Errorf("limit %g: %+v has the HJB residual %g", limit, got, residual)
		}
	}
}

func TestDeviationIsRelativeToTheLargestValue(t *testing.T) {
	p := model(t, 3, 2, 0.1).At([]float64{30, 2.1})
	jet := p.Exact()
	jet.Value *= 1.1
	jet.Control[1] *= 0.8
	jet.Hessian[0][1] = 0.16 // the largest true entry is 1.6
	var d reiter.Deviation
	d.Add(p, jet)
	got := []float64{d.Value(), d.Control(), d.Hessian(), d.Gradient(), d.Bound()}
	if diff := cmp.Diff([]float64{0.1, 0.2, 0.1, 0, 0}, got, cmpopts.EquateApprox(0, 1e-14)); diff != "" {
		t.Error(diff)
	}
}

func Example() {
	benchmark, err := reiter.New(reiter.Cases()[2], 2, 0.1)
	if err != nil {
		fmt.Println(err)
		return
	}
	exact := benchmark.At([]float64{36, math.Sqrt(5)}).Exact()
	fmt.Printf("value %.4f, control %.4f\n", exact.Value, exact.Control)
	// Output: value 0.9432, control [-0.6928 0.2035]
}
