package mdp_test

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/methods/mdp"
)

var totalSolvers = []mdp.Solver{mdp.PolicyIteration{}, mdp.Auto{}}

func TestTotalRewards(t *testing.T) {
	never := math.Inf(-1)
	for name, c := range map[string]struct {
		model  model
		value  []float64
		policy []int
		err    error
		state  int
	}{
		"walk": {model: walk, value: []float64{-2, -1, 0}, policy: []int{0, 0, 0}},
		"waiting ties": {
			model: model{{{0, 1, 0}, {1, 0, 1}}, {{0, 0, 1}}},
			value: []float64{1, 0}, policy: []int{1, 0},
		},
		"waiting wins": {
			model: model{{{-1, 0, 1}, {0, 1, 0}}, {{0, 0, 1}}},
			value: []float64{0, 0}, policy: []int{1, 0},
		},
		"a gain is repaid": {
			model: model{{{0, 1, 0, 0}, {1, 0, 1, 0}}, {{-2, 0, 0, 1}}, {{0, 0, 0, 1}}},
			value: []float64{0, -2, 0},
		},
		"a rare exit": {model: model{{{1, 1 - 1e-13, 1e-13}}, {{0, 0, 1}}}, value: []float64{1e13, 0}},
		"a fair cycle": {
			model: model{
				{{0.1, 0, 1, 0, 0}, {5, 0, 0, 0, 1}},
				{{0.2, 0, 0, 1, 0}},
				{{-0.3, 1, 0, 0, 0}},
				{{0, 0, 0, 0, 1}},
			},
			value: []float64{5, 4.9, 4.7, 0}, policy: []int{1, 0, 0, 0},
		},
		"a trap": {
			model: model{{{9, 0, 1}, {0, 1, 0}}, {{-1, 0, 1}}},
			value: []float64{0, never}, err: mdp.ErrUnboundedBelow, state: 1,
		},
		"a money pump": {
			model: model{{{0, 1, 0, 0}}, {{3, 0, 0, 1}, {0, 1, 0, 0}}, {{-2, 0, 1, 0}}},
			err:   mdp.ErrUnboundedAbove, state: 1,
		},
		"a seesaw": {model: model{{{1, 0, 1}}, {{-1, 1, 0}}}, err: mdp.ErrNoLimit},
		"a seesaw beats its exit": {
			model: model{{{1, 0, 1, 0}, {-5, 0, 0, 1}}, {{-1, 1, 0, 0}}, {{0, 0, 0, 1}}}, err: mdp.ErrNoLimit,
		},
	} {
		for _, m := range c.model.forms(t) {
			for _, solver := range totalSolvers {
				r, err := solver.Solve(t.Context(), mdp.Problem{Model: m, Discount: 1}, mdp.Settings{})
				at, _ := errors.AsType[*mdp.StateError](err)
				if !errors.Is(err, c.err) || at != nil && at.State != c.state {
					t.Errorf("%s, %T: error %v, want %v in state %d", name, solver, err, c.err, c.state)
					continue
				}
				wrongPolicy := c.policy != nil && !slices.Equal(r.Policy, c.policy)
				if !checkValues(t, r, c.value, 1e-14, 0) || wrongPolicy {
					t.Errorf("%s, %T: policy %v, want %v", name, solver, r.Policy, c.policy)
				}
			}
		}
	}
}

// stops reports whether a policy, from a state, ends up earning nothing.
func (m model) stops(policy []int, from int) bool {
	earns := func(s int) bool { return m[s][policy[s]][0] != 0 }
	for _, s := range m.reached(policy, from) {
		quiet := func(to int) bool { return !slices.ContainsFunc(m.reached(policy, to), earns) }
		if !slices.ContainsFunc(m.reached(policy, s), quiet) {
			return false
		}
	}
	return true
}

// The total reward is the limit of the discounted one, which exact fractions can approach.
func TestTotalRewardAgreesWithBruteForce(t *testing.T) {
	const infinite = 1e15
	patient := new(big.Rat).Sub(fraction(1), fraction(0x1p-100))
	rng := rand.New(rand.NewPCG(7, 7))
	outcomes := map[error]int{}
	for trial := range 400 {
		rewards := []float64{0, 0, 0, -1, -1, -2, -0.5, 1, 1, math.Inf(-1)}
		m := smallModel(rng, func() float64 { return rewards[rng.IntN(len(rewards))] })
		if trial%2 == 0 {
			m[0] = []action{make(action, 1+len(m))}
			m[0][0][1] = 1
		}
		want := m.best(patient)
		for _, solver := range totalSolvers {
			r, err := solver.Solve(t.Context(), mdp.Problem{Model: m.withDeadEnds(t), Discount: 1}, mdp.Settings{})
			outcomes[errors.Unwrap(err)]++
			at, _ := errors.AsType[*mdp.StateError](err)
			right := true
			switch errors.Unwrap(err) {
			case mdp.ErrUnboundedAbove:
				right = want[at.State] > infinite
			case mdp.ErrNoLimit: // some policy does best without ever stopping
				right = false
				for policy := range m.policies() {
					value := m.valueOf(policy, patient)[at.State]
					right = right || !m.stops(policy, at.State) && value > -infinite
				}
			default:
				earned := m.valueOf(r.Policy, patient)
				for s, value := range r.Value {
					if want[s] < -infinite {
						right = right && math.IsInf(value, -1) && (err != nil || math.IsInf(want[s], -1))
						continue
					}
					right = right && math.Abs(value-want[s]) <= r.Bound+1e-20 && math.Abs(earned[s]-want[s]) < 1e-12
				}
				right = right && r.Bound < 1e-9
			}
			if !right {
				t.Fatalf("trial %d, %T: %v\ngot %+v, %v\nwant %v", trial, solver, m, r, err, want)
			}
		}
	}
	if len(outcomes) != 4 {
		t.Errorf("the trials missed an outcome: %v", outcomes)
	}
}

// A fair walk between two ends takes s (n - s) steps, and mixes too slowly for GMRES.
func TestALongWalkEnds(t *testing.T) {
	const n = 20_000
	b := mdp.NewBuilder(n + 1)
	want := make([]float64, n+1)
	for s := range want {
		if s == 0 || s == n {
			b.Add(s, 0, mdp.Transition{To: s, Probability: 1})
			continue
		}
		b.Add(s, -1, mdp.Transition{To: s - 1, Probability: 0.5}, mdp.Transition{To: s + 1, Probability: 0.5})
		want[s] = -float64(s * (n - s))
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	r := solve(t, mdp.Auto{}, table, 1, mdp.Settings{})
	for s, value := range r.Value {
		if miss := math.Abs(value - want[s]); miss > r.Bound || miss > 1e-9*-want[s] {
			t.Fatalf("V(%d) = %v with bound %g, want %v", s, value, r.Bound, want[s])
		}
	}
}

// In a subfair game bold play is best (Dubins and Savage 1965): from half the goal, stake it all.
func TestTheGamblerPlaysBoldly(t *testing.T) {
	const goal, wins = 128, 0.4
	b := mdp.NewBuilder(goal + 1)
	for s := range goal + 1 {
		for stake := range min(s, goal-s) + 1 {
			reward := 0.0
			if stake > 0 && s+stake == goal {
				reward = wins
			}
			win := mdp.Transition{To: s + stake, Probability: wins}
			loss := mdp.Transition{To: s - stake, Probability: 1 - wins}
			b.Add(s, reward, win, loss)
		}
	}
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	for _, solver := range totalSolvers {
		r := solve(t, solver, table, 1, mdp.Settings{})
		for s, want := range map[int]float64{1: math.Pow(wins, 7), 64: wins, 96: wins + (1-wins)*wins} {
			if math.Abs(r.Value[s]-want) > r.Bound || r.Bound > 1e-12 || slices.Contains(r.Policy[1:goal], 0) {
				t.Errorf("%T: V(%d) = %v with bound %g, want %v; stakes %v",
					solver, s, r.Value[s], r.Bound, want, r.Policy)
			}
		}
	}
}
