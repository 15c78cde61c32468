package mdp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/mdp"
)

// plantedCertain returns a table with these values, whose best moves are to the given states.
// Each state also has a worse move to anywhere.
func plantedCertain(t *testing.T, rng *rand.Rand, to []int, values []float64, discount float64) *mdp.Table {
	t.Helper()
	b := mdp.NewBuilder(len(to))
	for s, best := range to {
		other := rng.IntN(len(to))
		b.Add(s, values[s]-discount*values[other]-1, mdp.Transition{To: other, Probability: 1})
		b.Add(s, values[s]-discount*values[best], mdp.Transition{To: best, Probability: 1})
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestPathsAndCyclesAreSolvedExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 60 {
		states := 1 + rng.IntN(1500)
		if trial == 0 {
			states = 140_000 // too many for the cache
		}
		to := rng.Perm(states) // nothing but cycles
		values := make([]float64, states)
		for s := range to {
			values[s] = float64(rng.IntN(1000))
			if trial%2 == 0 {
				to[s] = rng.IntN(states)
			}
		}
		discount := 1 - math.Ldexp(1, -(trial+4)%20) // so that the rewards are exact
		table := plantedCertain(t, rng, to, values, discount)
		for _, solver := range []mdp.Solver{mdp.Auto{}, mdp.PolicyIteration{}} {
			r := solve(t, solver, table, discount, mdp.Settings{MaxSweeps: 500})
			distance := floats.Distance(r.Value, values, math.Inf(1))
			if !r.Converged || distance > r.Bound || r.Bound > 1e-11/(1-discount) {
				t.Fatalf("trial %d, %T: error %g, bound %g, %d sweeps", trial, solver, distance, r.Bound, r.Sweeps)
			}
		}
	}
}

// The rounding of a long lap must not be left in one state's equation, where no sweep would remove it.
func TestALongLapSettlesAtOnce(t *testing.T) {
	const states = 20_000
	rng := rand.New(rand.NewPCG(6, 6))
	b := mdp.NewBuilder(states)
	for s := range states {
		b.Add(s, rng.Float64(), mdp.Transition{To: (s + 1) % states, Probability: 1})
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	for _, discount := range []float64{0.999, 0.99999, 0.9999999} {
		if r := solve(t, mdp.Auto{}, table, discount, mdp.Settings{MaxSweeps: 3}); !r.Converged {
			t.Errorf("discount %v: bound %g after %d sweeps", discount, r.Bound, r.Sweeps)
		}
	}
}

func TestACycleThatOverflowsSaysSo(t *testing.T) {
	for _, reward := range []float64{1e299, -1e299} {
		for _, form := range (model{{{reward, 0, 1}}, {{reward / 2, 1, 0}}}).forms(t) {
			_, err := mdp.Auto{}.Solve(t.Context(), mdp.Problem{Model: form, Discount: 1 - 1e-12}, mdp.Settings{})
			if !errors.Is(err, mdp.ErrOverflow) {
				t.Errorf("reward %g, %T: %v", reward, form, err)
			}
		}
	}
}
