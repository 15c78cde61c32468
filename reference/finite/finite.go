// Package finite holds Markov decision problems whose solution is known without
// solving them: the values are chosen first, and the rewards made to fit.
package finite

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// An Action leads to some states, at a loss against the best action.
type Action struct {
	To            []int
	Probabilities []float64
	Loss          float64 // zero for an optimal action
}

// A Model is a problem built around its own solution.
type Model struct {
	Discount float64
	Actions  [][]Action // by state
	// With an infinite horizon V(s) = level[s] + flow/(1 - β).
	level []float64
	flow  float64
}

// Random returns a model with 10 actions in each state and 5 successors for each,
// the same on every call.
func Random(states int, discount float64) (*Model, error) {
	if states < 1 || !(0 <= discount && discount < 1) {
		return nil, fmt.Errorf("finite: %d states with discount factor %g; at least 1 state and a factor in [0, 1) are needed", states, discount)
	}
	rng := rand.New(rand.NewPCG(2005, 1))
	m := &Model{Discount: discount, Actions: make([][]Action, states), flow: 1}
	for s := range m.Actions {
		m.level, m.Actions[s] = append(m.level, rng.Float64()), make([]Action, 10)
		for a := range m.Actions[s] {
			action, left := Action{Loss: rng.Float64() / 2}, 64
			for k := 4; k >= 0; k-- { // in 64ths, so that they sum to one exactly
				share := left
				if k > 0 {
					share = 1 + rng.IntN(min(left-k, 24))
				}
				left -= share
				action.To, action.Probabilities = append(action.To, rng.IntN(states)), append(action.Probabilities, float64(share)/64)
			}
			m.Actions[s][a] = action
		}
		m.Actions[s][rng.IntN(10)].Loss = 0
	}
	return m, nil
}

// TwoStates returns example 12.4.9 of Judd (2005): action i leads to state i, and
// the rewards are -1 and 0 in the first state, 0 and 1 in the second.
func TwoStates(discount float64) *Model {
	actions := []Action{{[]int{0}, []float64{1}, 1 + discount}, {[]int{1}, []float64{1}, 0}}
	return &Model{Discount: discount, Actions: [][]Action{actions, actions}, level: []float64{-1, 0}, flow: 1}
}

// Forever is the number of periods left when the horizon is infinite.
const Forever = -1

// Value returns a state's value with this many periods left. It is zero with none.
func (m *Model) Value(state, left int) float64 {
	switch left {
	case 0:
		return 0
	case Forever:
		return m.level[state] + m.flow/(1-m.Discount)
	}
	return m.level[state] + m.flow*(1-math.Pow(m.Discount, float64(left)))/(1-m.Discount)
}

// Reward returns an action's reward with this many periods left, its own included.
// It is what makes Value solve the Bellman equation, and differs in the last period.
func (m *Model) Reward(state, action, left int) float64 {
	a := m.Actions[state][action]
	reward := m.flow + m.level[state] - a.Loss
	for k := 0; k < len(a.To) && left != 1; k++ {
		reward -= m.Discount * a.Probabilities[k] * m.level[a.To[k]]
	}
	return reward
}
