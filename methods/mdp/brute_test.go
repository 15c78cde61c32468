package mdp_test

import (
	"iter"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/methods/mdp"
)

// This file solves small models in exact fractions, by trying every policy.

// smallModel has probabilities in quarters, so that they sum to 1 exactly.
func smallModel(rng *rand.Rand, reward func() float64) model {
	m := make(model, 1+rng.IntN(5))
	for s := range m {
		for range 1 + rng.IntN(3) {
			a := make(action, 1+len(m))
			a[0] = reward()
			successors := 1 << rng.IntN(3)
			for range successors {
				a[1+rng.IntN(len(m))] += 1 / float64(successors)
			}
			m[s] = append(m[s], a)
		}
	}
	return m
}

func (m model) policies() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		policy := make([]int, len(m))
		for yield(policy) {
			s := 0
			for ; s < len(m) && policy[s] == len(m[s])-1; s++ {
				policy[s] = 0
			}
			if s == len(m) {
				return
			}
			policy[s]++
		}
	}
}

func fraction(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// valueOf solves a policy's equations, with a discount factor below 1.
func (m model) valueOf(policy []int, discount *big.Rat) []float64 {
	n := len(m)
	rows := make([][]*big.Rat, n)
	doomed := make([]bool, n)
	for s := range rows {
		a := m[s][policy[s]]
		for _, p := range a[1:] {
			rows[s] = append(rows[s], new(big.Rat).Mul(discount, fraction(-p)))
		}
		rows[s][s].Add(rows[s][s], fraction(1))
		doomed[s] = math.IsInf(a[0], -1)
		if doomed[s] {
			rows[s] = append(rows[s], fraction(0))
		} else {
			rows[s] = append(rows[s], fraction(a[0]))
		}
	}
	for k, pivot := range rows {
		for i, row := range rows {
			share := new(big.Rat).Quo(row[k], pivot[k])
			for j := 0; i != k && j <= n; j++ {
				row[j].Sub(row[j], new(big.Rat).Mul(share, pivot[j]))
			}
		}
	}
	value := make([]float64, n)
	for s, row := range rows {
		value[s], _ = new(big.Rat).Quo(row[n], row[s]).Float64()
		if slices.ContainsFunc(m.reached(policy, s), func(to int) bool { return doomed[to] }) {
			value[s] = math.Inf(-1)
		}
	}
	return value
}

// reached returns the states that a policy may visit from one.
func (m model) reached(policy []int, from int) []int {
	states := []int{from}
	for i := 0; i < len(states); i++ {
		for to, p := range m[states[i]][policy[states[i]]][1:] {
			if p > 0 && !slices.Contains(states, to) {
				states = append(states, to)
			}
		}
	}
	return states
}

// best returns each state's highest value over all policies.
func (m model) best(discount *big.Rat) []float64 {
	best := slices.Repeat([]float64{math.Inf(-1)}, len(m))
	for policy := range m.policies() {
		for s, value := range m.valueOf(policy, discount) {
			best[s] = max(best[s], value)
		}
	}
	return best
}

// withDeadEnds is table for a model in which a state may have nothing but -Inf.
func (m model) withDeadEnds(t *testing.T) *mdp.Table {
	t.Helper()
	b := mdp.NewBuilder(len(m))
	b.AllowDeadEnds()
	for s, actions := range m {
		for _, a := range actions {
			reward, next := a.pair(nil)
			b.Add(s, reward, next...)
		}
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	return table
}
