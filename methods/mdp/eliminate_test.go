package mdp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// roughTable has pairs of many sizes, some of them ruled out and some twins, which tie.
func roughTable(t *testing.T, rng *rand.Rand, states int) *Table {
	b := NewBuilder(states)
	for s := range states {
		for a := range 1 + rng.IntN(7) {
			next := make([]Transition, 1+rng.IntN(9))
			for k := range next {
				next[k] = Transition{To: rng.IntN(states), Probability: 1 / float64(len(next))}
			}
			reward := rng.Float64()
			if a > 0 && rng.IntN(10) == 0 {
				reward = math.Inf(-1)
			}
			for range 1 + rng.IntN(8)/7 {
				b.Add(s, reward, next...)
			}
		}
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestEliminationChangesNoSweep(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 18))
		table := roughTable(t, rng, 2+rng.IntN(3000))
		settings := Settings{Tolerance: 1e-9}
		switch seed % 3 {
		case 1:
			settings.Start = slices.Repeat([]float64{7}, table.states())
		case 2:
			for range table.states() {
				settings.Start = append(settings.Start, 100*rng.NormFloat64())
			}
		}
		v, err := Problem{Model: table, Discount: 0.97}.prepare(settings)
		if err != nil {
			t.Fatal(err)
		}
		var e evaluator
		v.eliminator = newEliminator(&e.chain, v)
		v.eliminator.scouts = seed%4 != 0
		for v.running() {
			actions, totals := make([]int, table.states()), make([]float64, table.states())
			for s := range actions {
				actions[s], totals[s] = v.best(table, s)
			}
			span, err := v.improve(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			got := v.Value
			if !v.running() {
				got = v.next
			}
			for s, action := range actions {
				if v.Policy[s] != action || math.Abs(got[s]-totals[s]) > 1e-12 {
					t.Fatalf("seed %d, sweep %d, state %d: action %d with %v, want %d with %v",
						seed, v.Sweeps, s, v.Policy[s], got[s], action, totals[s])
				}
			}
			if v.myopic() {
				continue
			}
			if err := e.evaluate(t.Context(), v, span); err != nil {
				t.Fatal(err)
			}
			for s, action := range v.Policy {
				if action < 0 || action >= table.actions(s) {
					t.Fatalf("seed %d, sweep %d: state %d has no action %d", seed, v.Sweeps, s, action)
				}
			}
		}
	}
}
