package hjb_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

// randomUnit is 1e-8, 1e8, or something between.
func randomUnit(rng *rand.Rand) float64 {
	return []float64{1e-8, 1e8, logUniform(rng, 1e-8, 1e8)}[rng.IntN(3)]
}

// checkUnits solves a model in its own units and in random ones.
func checkUnits(t *testing.T, rng *rand.Rand, s solver, m model) {
	t.Helper()
	plain := s.converge(t, m)
	for range 3 {
		cost := randomUnit(rng)
		states := make([]float64, len(m.Min))
		for i := range states {
			states[i] = randomUnit(rng)
		}
		o := s.converge(t, m.rescaled(cost, randomUnit(rng), states))
		floats.Scale(1/cost, o.Values)
		gap := floats.Distance(o.Values, plain.Values, math.Inf(1))
		if gap > 1e-6*plain.size {
			t.Errorf("%v; the values moved by %g of the largest", o, gap/plain.size)
		}
		if !(math.Abs(o.estimate/cost-plain.estimate) <= plain.estimate/10+1e-6*plain.size) {
			t.Errorf("%v; but %v", o, plain)
		}
	}
}

func TestUnitsOnlyRescaleTheAnswer(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for _, s := range inOneState() {
		checkUnits(t, rng, s, randomRamsey(rng, 0.05))
		checkUnits(t, rng, s, bowl(0.3, 0.1, 0.05, -1, 1.5))
		checkUnits(t, rng, s, bowl(0.3, 0.1, 0.05, -1, 1.5).perTime(randomUnit(rng)))
	}
	both := product(bowl(0.3, 0.1, 0.05, -1, 1), bowl(-0.5, 0.2, 0.05, -1.5, 1))
	checkUnits(t, rng, byCollocation(hjb.Collocation{Terms: 30}), both)
	checkUnits(t, rng, byRegression(hjb.Regression{Points: 100, Continuous: true, Stabilise: 5}), both)
	checkUnits(t, rng, byChain(hjb.Chain{PointsPerAxis: 13}), both)

	covariance := mat.NewSymDense(2, []float64{0.01, 0.008, 0.008, 0.02})
	a := mat.NewDense(2, 2, []float64{0.3, 0.2, -0.1, -0.5})
	b := mat.NewDense(2, 2, []float64{1, 0, 0, 2})
	correlated := linear(a, b, covariance, 0.1, []float64{-1, -1}, []float64{1, 1})
	checkUnits(t, rng, byCollocation(hjb.Collocation{Terms: 10}), correlated)
	checkUnits(t, rng, byRegression(hjb.Regression{Points: 60, Continuous: true}), correlated)
}

// Beside a large constant every change looks small, and an iteration could stop at its first step.
func TestAConstantInTheCostLeavesTheControlsAlone(t *testing.T) {
	m := bowl(-0.3, 0.1, 0.1, -1, 1)
	for _, s := range inOneState() {
		plain := s.converge(t, m)
		for _, constant := range []float64{1e3, -1e5, 1e7} {
			o := s.converge(t, m.altered(func(_ []float64, p *point) {
				cost := p.cost
				p.cost = func(u []float64) float64 { return cost(u) + constant }
			}))
			// The collocation may stop at another size, but its points come in one order.
			for n := range min(len(o.Controls), len(plain.Controls)) {
				if math.Abs(o.Controls[n][0]-plain.Controls[n][0]) > 5e-3 {
					t.Fatalf("%s, constant %g: at %v the control is %v, not %v",
						s.name, constant, o.Points[n], o.Controls[n], plain.Controls[n])
				}
			}
		}
	}
}
