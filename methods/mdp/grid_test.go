package mdp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/mdp"
)

// savings has increasing differences, ruled-out choices, and a random persistence.
func savings(rng *rand.Rand) mdp.Grid {
	points, stay, keep := 1+rng.IntN(260), rng.Float64(), rng.Float64()
	return mdp.Grid{
		Points: points, Discount: 0.5 + 0.49*rng.Float64(), Shocks: [][]float64{{stay, 1 - stay}, {0.3, 0.7}},
		Reward: func(z, i, j int) float64 {
			k := float64(i) / float64(points)
			return math.Log(max(0, 0.1+keep*k+float64(1+z)*math.Sqrt(k)/4-float64(j)/float64(points)))
		},
	}
}

func general(g mdp.Grid) mdp.Functions {
	return mdp.Functions{States: 2 * g.Points, Actions: func(int) int { return g.Points }, Pair: func(s, j int, next []mdp.Transition) (float64, []mdp.Transition) {
		for z, p := range g.Shocks[s/g.Points] {
			next = append(next, mdp.Transition{To: z*g.Points + j, Probability: p})
		}
		return g.Reward(s/g.Points, s%g.Points, j), next
	}}
}

func TestGridAgreesWithTheGeneralSolver(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 20 {
		g := savings(rng)
		want := solve(t, mdp.PolicyIteration{}, general(g), g.Discount, mdp.Settings{})
		for promise := range 4 {
			g.Monotone, g.Concave = promise&1 == 1, promise&2 == 2
			for _, s := range []mdp.Settings{{}, {Tolerance: 1e-3}, {MaxSweeps: 1}} {
				r, err := g.Solve(t.Context(), s)
				if err != nil || s.MaxSweeps == 0 && (!r.Converged || r.Bound > max(s.Tolerance, 1e-9)) {
					t.Fatalf("trial %d, promise %d, %+v: bound %g, error %v", trial, promise, s, r.Bound, err)
				}
				// Concavity alone holds only as nearly as the grid is fine.
				limit := r.Bound + want.Bound
				if g.Concave && !g.Monotone {
					limit += 0.05
				}
				if distance := floats.Distance(r.Value, want.Value, math.Inf(1)); distance > limit && (r.Converged || !g.Concave) {
					t.Errorf("trial %d, promise %d, %+v: error %g, bound %g", trial, promise, s, distance, r.Bound)
				}
			}
		}
	}
}

func TestBadGridsNameThePlace(t *testing.T) {
	at := func(bad float64) func(int, int, int) float64 {
		return func(_, i, _ int) float64 {
			if i == 3 {
				return bad
			}
			return 0
		}
	}
	for want, g := range map[string]mdp.Grid{
		"shock 1: the probabilities sum to 1.0001": {Points: 5, Reward: at(0), Shocks: [][]float64{{1, 0}, {0.5, 0.5001}}},
		"shock 0 needs 1 probabilities":            {Points: 5, Reward: at(0), Shocks: [][]float64{{}}},
		"times the largest row sum":                {Points: 5, Reward: at(0), Shocks: [][]float64{{1.2}}, KeepRowSums: true, Discount: 0.9},
		"point 3: the best choice":                 {Points: 500, Reward: at(math.Inf(-1)), Monotone: true},
		"has the reward NaN":                       {Points: 5, Reward: at(math.NaN()), Concave: true},
		"0 states":                                 {Reward: at(0)},
	} {
		if _, err := g.Solve(t.Context(), mdp.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (mdp.Grid{Points: 999, Reward: at(0)}).Solve(cancelled, mdp.Settings{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
