package optim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/optim"
)

var inf = math.Inf(1)

func repeat(v float64, n int) []float64 { return slices.Repeat([]float64{v}, n) }

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, tolerance)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestRoot(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"smooth":   func(x float64) float64 { return x*x - 0.09 },
		"flat":     func(x float64) float64 { return math.Pow(x-0.3, 9) },
		"jump":     func(x float64) float64 { return math.Copysign(1, x-0.3) + 0.5 },
		"infinite": func(x float64) float64 { return math.Log(x / 0.3) },
	} {
		x, err := optim.Root(f, 0, 1, 0)
		if err != nil || math.Abs(x-0.3) > 1e-15 {
			t.Errorf("%s: root %v, error %v", name, x, err)
		}
	}
	if _, err := optim.Root(math.Exp, 0, 1, 0); err == nil {
		t.Error("no error without a sign change")
	}
	if _, err := optim.Root(math.Log, -1, 2, 0); !errors.Is(err, optim.ErrNaN) {
		t.Errorf("error %v for a NaN", err)
	}
}

func TestClimbFindsPeaksKinksAndEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		peak := 3*rng.Float64() - 1
		smooth := func(x float64) (float64, float64) { return -math.Cosh(x - peak), -math.Sinh(x - peak) }
		kinked := func(x float64) (float64, float64) { return -math.Abs(x - peak), math.Copysign(1, peak-x) }
		for _, f := range []func(float64) (float64, float64){smooth, kinked} {
			x, err := optim.Scalar{Func: f, Max: 1}.Climb(2*rng.Float64(), math.Pow(10, -20*rng.Float64()))
			if want := max(0, min(1, peak)); err != nil || math.Abs(x-want) > 2e-15 {
				t.Fatalf("got %v, %v; want %v", x, err, want)
			}
		}
	}
}

func TestScanFindsTheHighestPeak(t *testing.T) {
	waves := func(x float64) (float64, float64) { return math.Sin(x) + x/10, math.Cos(x) + 0.1 }
	for end, want := range map[float64]float64{18: 4*math.Pi + math.Acos(-0.1), 20: 20} {
		x, err := optim.Scalar{Func: waves, Max: end}.Scan(32)
		if err != nil || math.Abs(x-want) > 1e-13 {
			t.Errorf("up to %g: got %v, %v; want %v", end, x, err, want)
		}
	}
}

func TestScalarRefusesNaN(t *testing.T) {
	p := optim.Scalar{Func: func(float64) (float64, float64) { return 0, math.NaN() }, Max: 1}
	_, climbErr := p.Climb(0.5, 0.1)
	_, scanErr := p.Scan(4)
	if !errors.Is(climbErr, optim.ErrNaN) || !errors.Is(scanErr, optim.ErrNaN) {
		t.Errorf("errors %v and %v", climbErr, scanErr)
	}
}

func TestBoxMethodsRespectBounds(t *testing.T) {
	p := optim.Box{Lower: []float64{-2, -2}, Upper: []float64{0.5, 2}, Func: func(x, grad []float64) float64 {
		valley := x[1] - x[0]*x[0]
		grad[0], grad[1] = 2*(1-x[0])+400*x[0]*valley, -200*valley
		return -(1-x[0])*(1-x[0]) - 100*valley*valley
	}}
	r, err := optim.QuasiNewton{Tolerance: 1e-14}.Maximize(p, []float64{-1.2, 1})
	if err != nil || !r.Converged {
		t.Fatal(r, err)
	}
	near(t, "x", r.X, []float64{0.5, 0.25}, 1e-6)
	for _, start := range [][]float64{{-1.2, 1}, {0, 2}, {0.5, -2}} { // the second is not concave
		r, err = new(optim.Newton).Maximize(p, start)
		if err != nil || !r.Converged {
			t.Fatal(r, err)
		}
		near(t, "Newton's x", r.X, []float64{0.5, 0.25}, 1e-14)
	}
	if r, _ := (optim.QuasiNewton{MaxIterations: 2}).Maximize(p, []float64{-1.2, 1}); r.Converged {
		t.Error("converged in two steps")
	}
}

func TestQuasiNewtonCrossesAGentleSlope(t *testing.T) {
	p := optim.Box{Lower: []float64{0}, Upper: []float64{10}, Func: func(x, grad []float64) float64 {
		grad[0] = math.Copysign(1e-4, 7-x[0])
		return 1e-3 - 1e-4*math.Abs(7-x[0])
	}}
	r, err := optim.QuasiNewton{}.Maximize(p, []float64{0})
	if err != nil || !r.Converged || math.Abs(r.X[0]-7) > 1e-4 {
		t.Error(r, err)
	}
}

func beale() optim.Program {
	return optim.Program{
		Linear: []float64{0.75, -150, 0.02, -6},
		Constraints: []optim.Constraint{
			{Row: []float64{0.25, -60, -0.04, 9}}, {Row: []float64{0.5, -90, -0.02, 3}}, {Row: []float64{0, 0, 1, 0},
				Bound: 1},
		},
		Lower: repeat(0, 4), Upper: repeat(inf, 4),
	}
}

func TestBealeDoesNotCycle(t *testing.T) {
	s, err := optim.ActiveSet{}.Maximize(t.Context(), beale(), repeat(0, 4))
	if err != nil || !s.Converged {
		t.Fatal(s, err)
	}
	near(t, "x and value", append(s.X, s.Value), []float64{0.04, 0, 1, 0, 0.05}, 1e-14)
}

// randomProgram has a known feasible point, at which about half of the
// inequalities hold exactly, and may repeat a constraint.
func randomProgram(rng *rand.Rand) optim.Program {
	n := 2 + rng.IntN(6)
	normal := func() []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = math.Round(4*rng.NormFloat64()) / 4
		}
		return v
	}
	p := optim.Program{Linear: normal(), Lower: repeat(0.1, n), Upper: repeat(3, n), Curved: rng.IntN(n + 1)}
	if p.Curved > 0 {
		p.Smooth = func(x, grad []float64) (value float64) {
			for j := range x {
				value, grad[j] = value+math.Log(x[j]), 1/x[j]
			}
			return value
		}
	}
	for range rng.IntN(12) {
		c := optim.Constraint{Row: normal(), Equality: rng.IntN(8) == 0}
		c.Bound = floats.Sum(c.Row)
		if !c.Equality {
			c.Bound += max(0, rng.NormFloat64())
		}
		p.Constraints = append(p.Constraints, slices.Repeat([]optim.Constraint{c}, 1+rng.IntN(6)/5)...)
	}
	return p
}

// The KKT conditions are sufficient for a concave programme.
func TestRandomProgramsMeetTheKKTConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 3000 {
		const tolerance = 1e-9
		p := randomProgram(rng)
		s, err := optim.ActiveSet{}.Maximize(t.Context(), p, repeat(3*rng.Float64(), len(p.Linear)))
		if err != nil || !s.Converged {
			t.Fatalf("trial %d: %+v, %v", trial, s, err)
		}
		residual := slices.Clone(p.Linear)
		for j := range p.Curved {
			residual[j] += 1 / s.X[j]
		}
		for i, c := range p.Constraints {
			slack, price := c.Bound-floats.Dot(c.Row, s.X), s.Multipliers[i]
			floats.AddScaled(residual, -price, c.Row)
			if c.Equality && math.Abs(slack) > tolerance || !c.Equality && math.Abs(min(slack, price)) > tolerance {
				t.Fatalf("trial %d: constraint %d has slack %g and multiplier %g", trial, i, slack, price)
			}
		}
		near(t, fmt.Sprint("trial ", trial), residual, s.BoundMultipliers, tolerance)
		for j, price := range s.BoundMultipliers {
			if price > tolerance && s.X[j] != p.Upper[j] || price < -tolerance && s.X[j] != p.Lower[j] {
				t.Fatalf("trial %d: x[%d] = %g has multiplier %g", trial, j, s.X[j], price)
			}
		}
	}
}

func TestActiveSetStopsAtTheNoiseInItsGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	s, err := optim.ActiveSet{}.Maximize(t.Context(), optim.Program{
		Curved: 2, Linear: repeat(0, 2), Lower: repeat(-9, 2), Upper: repeat(9, 2),
		Smooth: func(x, grad []float64) float64 {
			grad[0], grad[1] = 2*(1-x[0])+1e-9*rng.NormFloat64(), 6*(2-x[1])+1e-9*rng.NormFloat64()
			return 5 - (1-x[0])*(1-x[0]) - 3*(2-x[1])*(2-x[1])
		},
	}, repeat(0, 2))
	if err != nil || !s.Converged {
		t.Fatal(s, err)
	}
	near(t, "x", s.X, []float64{1, 2}, 1e-8)
}

func TestActiveSetSaysWhyItStopped(t *testing.T) {
	unbounded, infeasible, ragged := beale(), beale(), beale()
	unbounded.Constraints = unbounded.Constraints[:2]
	infeasible.Constraints[2].Bound = -1
	ragged.Constraints[1].Row = []float64{1}
	start := repeat(0, 4)
	if _, err := (optim.ActiveSet{}).Maximize(t.Context(), unbounded, start); !errors.Is(err, optim.ErrUnbounded) {
		t.Errorf("unbounded: %v", err)
	}
	if _, err := (optim.ActiveSet{}).Maximize(t.Context(), infeasible, start); !errors.Is(err, optim.ErrInfeasible) {
		t.Errorf("infeasible: %v", err)
	}
	if _, err := (optim.ActiveSet{}).Maximize(t.Context(), ragged, start); err == nil {
		t.Error("a short row was accepted")
	}
	if s, err := (optim.ActiveSet{MaxIterations: 1}).Maximize(t.Context(), beale(), start); err != nil || s.Converged {
		t.Errorf("one iteration: %+v, %v", s, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (optim.ActiveSet{}).Maximize(ctx, beale(), start); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

// A consumer with utility ln x + ln y spends 8 at prices 1 and 2.
func Example() {
	consumer := optim.Program{
		Curved: 2,
		Smooth: func(x, grad []float64) float64 {
			grad[0], grad[1] = 1/x[0], 1/x[1]
			return math.Log(x[0] * x[1])
		},
		Linear:      []float64{0, 0},
		Constraints: []optim.Constraint{{Row: []float64{1, 2}, Bound: 8}},
		Lower:       []float64{1e-9, 1e-9},
		Upper:       []float64{inf, inf},
	}
	s, err := optim.ActiveSet{}.Maximize(context.Background(), consumer, []float64{1, 1})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("demand %.6f, marginal utility of income %.6f\n", s.X, s.Multipliers[0])
	// Output: demand [4.000000 2.000000], marginal utility of income 0.250000
}
