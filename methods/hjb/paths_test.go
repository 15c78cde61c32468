package hjb_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/hjb"
)

// On this box the equation also has a constant solution, which eats at the limit for ever. A
// polynomial fits that one exactly, and the true one only nearly.
func TestRamseyIsNotSolvedByEatingForEver(t *testing.T) {
	const steadyConsumption, capital, cost = 62.5, 625, 0.32
	starts := map[string]func(k []float64) []float64{
		"default":      nil,
		"zero saving":  func(k []float64) []float64 { return []float64{math.Pow(k[0], 0.75) - 0.1*k[0]} },
		"exact policy": func(k []float64) []float64 { return []float64{math.Pow(k[0], 0.75) / 2} },
	}
	for _, limit := range []float64{1000, math.Inf(1)} {
		p := ramsey(0.75, 2, 0.05, 0.2, 2, limit/steadyConsumption).Problem
		for name, start := range starts {
			c, err := hjb.Collocation{Terms: 30, Start: start}.Solve(t.Context(), p)
			if err != nil || c.Status != hjb.Converged {
				t.Fatalf("collocation, limit %g, %s start: %v, %v", limit, name, c, err)
			}
			value, control, err := c.At([]float64{capital})
			if err != nil || math.Abs(value-cost) > 1e-6 || math.Abs(control[0]-steadyConsumption) > 1e-3 {
				t.Errorf("collocation, limit %g, %s start: cost %g, control %v; %v", limit, name, value, control, err)
			}
			r := regress(t, hjb.Regression{Points: 100, Start: start}, p)
			fits, err := r.Estimate(t.Context(), r.Values, [][]float64{{capital}})
			if err != nil || math.Abs(fits[0].Value-cost) > 5e-5 {
				t.Errorf("regression, limit %g, %s start: %v; %v", limit, name, fits, err)
			}
		}
	}
}

func TestGrowthModelsAreSolvedFromTheDefaultStart(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 12 {
		m := randomRamsey(rng, logUniform(rng, 0.02, 0.2))
		for _, s := range inOneState() {
			o := s.converge(t, m)
			if !o.covered() || o.miss > 0.05*o.size || o.estimate > o.size {
				t.Error(o)
			}
		}
	}
}

// The Riccati equation has a root for each choice of stable and unstable modes, and policy
// iteration from no control finds a wrong one whenever the state is unstable.
func TestRegulatorsGetTheStabilisingRoot(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, shape := range []struct{ states, controls, trials int }{{1, 1, 8}, {2, 2, 3}, {2, 1, 3}, {3, 2, 1}} {
		for range shape.trials {
			m := randomLinear(rng, shape.states, shape.controls, logUniform(rng, 0.01, 0.3))
			for _, s := range []solver{
				byCollocation(hjb.Collocation{Terms: 12}),
				byRegression(hjb.Regression{Points: 30 * shape.states, Continuous: true, Stabilise: 5}),
			} {
				o := s.converge(t, m)
				if o.miss > 1e-6*o.size {
					t.Error(o)
				}
			}
		}
	}
}

// The true paths leave a box that does not hold the steady state. The solver may still find a
// solution that rests on the edge, but then its estimate must own the difference.
func TestABoxWithoutTheSteadyStateIsNotTrusted(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, side := range []float64{-1, 1, -1, 1} {
		near := math.Pow(uniform(rng, 1.1, 2), side)
		far := near * math.Pow(uniform(rng, 1.3, 3), side)
		m := ramsey(0.75, 2, 0.05, min(near, far), max(near, far), 16)
		for _, s := range inOneState() {
			o, err := s.attempt(t.Context(), m)
			if err != nil && !strings.Contains(err.Error(), "try a box that holds the steady state") {
				t.Errorf("%v; %v", o, err)
			}
			if o.Status == hjb.Converged && !o.covered() {
				t.Error(o)
			}
		}
	}
}

// Wealth that grows for ever leaves every box.
func TestPathsThatLeaveForGoodAreNotConverged(t *testing.T) {
	m := merton(0.08, 0, 2, 0.05, 1, 10)
	for _, s := range inOneState()[:2] {
		o, err := s.attempt(t.Context(), m)
		if err != nil || o.Status != hjb.LeftBox || !math.IsInf(o.estimate, 1) {
			t.Errorf("%v; %v", o, err)
		}
	}
}
