package hjb_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bellmark/bellmark/methods/hjb"
)

// Wealth has no drift, so noise keeps taking it to the edge. There the chain is 20% off however
// fine its grid, and its residual does not show that.
func TestChainSaysThatItsEdgeMatters(t *testing.T) {
	o := byChain(hjb.Chain{PointsPerAxis: 9001}).converge(t, merton(0.04, 0.1, 2, 0.05, 1, 10))
	if math.Abs(o.miss-125) > 0.1 || !math.IsInf(o.estimate, 1) {
		t.Error(o)
	}
}

func TestEstimatesCoverTheEdgeAtAnyNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	for range 20 {
		const faint = 0.1 // noise that seldom reaches the edge, so that +Inf would be no answer
		sigma := logUniform(rng, 0.02, 2)
		rho := logUniform(rng, 0.02, 0.5)
		m := bowl(uniform(rng, -1, 0.6), sigma, rho, -uniform(rng, 0.5, 2), uniform(rng, 0.5, 2))
		for _, s := range inOneState() {
			o, err := s.attempt(t.Context(), m)
			answered := err == nil && o.Status == hjb.Converged
			if answered && !o.covered() || sigma < faint && !(answered && o.estimate < 2*o.size) {
				t.Errorf("%v; %v", o, err)
			}
		}
	}
}

// A saver with the income 1, no interest and γ = 2 runs wealth down to zero, and may not borrow.
// With c = exp(ρ t/2), where t is the time that is left, wealth is 2(c - 1)/ρ - t.
func TestALimitInTheProblemIsNotAnEdge(t *testing.T) {
	const rho = 0.1
	value := func(w []float64) float64 {
		c := 2.0
		for range 60 { // Newton's method, which only halves the distance at w = 0
			c -= (c - 1 - math.Log(c) - rho*w[0]/2) / max(1-1/c, 1e-9)
		}
		return (2/c - 1/(c*c)) / rho
	}
	limited := func(atZero float64) model {
		at := func(w []float64) hjb.Point {
			if w[0] == 0 {
				return saver(1, 0, 2, atZero)
			}
			return saver(1, 0, 2, 10)
		}
		p := hjb.Problem{Discount: rho, Min: []float64{0}, Max: []float64{5}, Controls: 1, At: at}
		return model{Problem: p, name: "a saver", value: value}
	}
	s := byChain(hjb.Chain{PointsPerAxis: 501})
	stated := s.converge(t, limited(1))
	if !stated.covered() || stated.estimate > 0.05*stated.size {
		t.Error(stated)
	}
	unstated := s.converge(t, limited(10))
	if unstated.miss > 0.01*unstated.size || !unstated.covered() {
		t.Error(unstated)
	}
}
