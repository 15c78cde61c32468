package mdp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/mdp"
)

// savings has increasing differences, ruled-out choices, and a random persistence.
func savings(rng *rand.Rand) mdp.Grid {
	points := 1 + rng.IntN(260)
	stay := rng.Float64()
	keep := rng.Float64()
	return mdp.Grid{
		Points: points, Discount: 0.5 + 0.49*rng.Float64(), Shocks: [][]float64{{stay, 1 - stay}, {0.3, 0.7}},
		Reward: func(z, i, j int) float64 {
			k := float64(i) / float64(points)
			return math.Log(max(0, 0.1+keep*k+float64(1+z)*math.Sqrt(k)/4-float64(j)/float64(points)))
		},
	}
}

// general states a grid with two shocks for the other solvers.
func general(g mdp.Grid) mdp.Functions {
	pair := func(s, j int, next []mdp.Transition) (float64, []mdp.Transition) {
		for z, p := range g.Shocks[s/g.Points] {
			next = append(next, mdp.Transition{To: z*g.Points + j, Probability: p})
		}
		return g.Reward(s/g.Points, s%g.Points, j), next
	}
	return mdp.Functions{States: 2 * g.Points, Actions: func(int) int { return g.Points }, Pair: pair}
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
				if distance := floats.Distance(r.Value, want.Value, math.Inf(1)); distance > r.Bound+want.Bound {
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
		"shock 1: the probabilities sum to 1.0001": {
			Points: 5, Reward: at(0), Shocks: [][]float64{{1, 0}, {0.5, 0.5001}},
		},
		"shock 0 needs 1 probabilities": {Points: 5, Reward: at(0), Shocks: [][]float64{{}}},
		"times the largest row sum": {
			Points: 5, Reward: at(0), Shocks: [][]float64{{1.2}}, KeepRowSums: true, Discount: 0.9,
		},
		"point 3: the best choice": {Points: 500, Reward: at(math.Inf(-1)), Monotone: true},
		"has the reward NaN":       {Points: 5, Reward: at(math.NaN()), Concave: true},
		"0 states":                 {Reward: at(0)},
	} {
		if _, err := g.Solve(t.Context(), mdp.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := mdp.Grid{Points: 999, Reward: at(0)}.Solve(cancelled, mdp.Settings{})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// replacement lets a machine age by one, or be replaced. Neither promise holds.
func replacement(points int) mdp.Grid {
	return mdp.Grid{Points: points, Discount: 0.99, Reward: func(_, i, j int) float64 {
		switch j {
		case min(i+1, points-1):
			return -0.01 * float64(i)
		case 0:
			return -10
		}
		return math.Inf(-1)
	}}
}

func TestFalsePromisesAreCaught(t *testing.T) {
	for promise := 1; promise < 4; promise++ {
		g := replacement(200)
		g.Monotone, g.Concave = promise&1 == 1, promise&2 == 2
		r, err := g.Solve(t.Context(), mdp.Settings{})
		if err != nil || math.Abs(r.Value[0]+37.10525339) > 1e-8 {
			t.Errorf("promise %d: V(0) = %v, error %v", promise, r.Value[0], err)
		}
	}
	g := replacement(3000)
	g.Monotone = true
	r, err := g.Solve(t.Context(), mdp.Settings{})
	if err == nil || !strings.Contains(err.Error(), "Monotone leads to point") || r.Converged {
		t.Errorf("a large grid: converged %v, error %v", r.Converged, err)
	}
}

func TestRandomGridsSurviveAnyPromise(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for trial := range 60 {
		points := 2 + rng.IntN(30)
		rewards := make([]float64, 2*points*points)
		for k := range rewards {
			rewards[k] = rng.NormFloat64()
		}
		g := mdp.Grid{Points: points, Discount: 0.9, Shocks: [][]float64{{0.5, 0.5}, {0.25, 0.75}}}
		g.Monotone = trial%3 != 0
		g.Concave = trial%3 != 1
		g.Reward = func(z, i, j int) float64 { return rewards[(z*points+i)*points+j] }
		want := solve(t, mdp.PolicyIteration{}, general(g), g.Discount, mdp.Settings{})
		r, err := g.Solve(t.Context(), mdp.Settings{})
		if err != nil || !r.Converged || floats.Distance(r.Value, want.Value, math.Inf(1)) > r.Bound+want.Bound {
			t.Fatalf("trial %d: %+v, %v; want %v", trial, r, err, want.Value)
		}
	}
}

// A point that can only stay, at a huge penalty, stands for ruin.
func TestAGridsPenaltyChangesNoOtherValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for trial := range 16 {
		g := savings(rng)
		want := solve(t, mdp.PolicyIteration{}, general(g), g.Discount, mdp.Settings{})
		ruin, penalty := g, -math.Pow10(6+3*trial)
		ruin.Points++
		ruin.Monotone, ruin.Concave = trial&1 == 1, trial&2 == 2
		ruin.Reward = func(z, i, j int) float64 {
			switch {
			case i == 0 && j == 0:
				return penalty
			case i == 0 || j == 0:
				return math.Inf(-1)
			}
			return g.Reward(z, i-1, j-1)
		}
		r, err := ruin.Solve(t.Context(), mdp.Settings{})
		if err != nil || !r.Converged {
			t.Fatalf("trial %d: converged %v, error %v", trial, r.Converged, err)
		}
		others := slices.Concat(r.Value[1:ruin.Points], r.Value[ruin.Points+1:])
		if distance := floats.Distance(others, want.Value, math.Inf(1)); distance > 1e-10 {
			t.Errorf("trial %d: the other values moved by %g", trial, distance)
		}
	}
}

// A wavy reward keeps its increasing differences, but has many peaks at which a climb stops.
func TestMonotoneMakesUpForAFalseConcave(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 30 {
		g := savings(rng)
		g.Points += 300 // so that promises are only sampled
		waves := make([]float64, g.Points)
		for j := range waves {
			waves[j] = math.Pow10(-2-trial%4) * rng.Float64()
		}
		g.Reward = func(z, i, j int) float64 {
			gap := (0.7*float64(i+20*z) - float64(j)) / float64(g.Points)
			return waves[j] - gap*gap
		}
		g.Monotone = true
		want, err := g.Solve(t.Context(), mdp.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		g.Concave = true
		r, err := g.Solve(t.Context(), mdp.Settings{})
		if err != nil || floats.Distance(r.Value, want.Value, math.Inf(1)) > r.Bound+want.Bound || r.Sweeps > 300 {
			t.Errorf("trial %d: bound %g after %d sweeps, error %v", trial, r.Bound, r.Sweeps, err)
		}
	}
}
