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

// The shape of a random model.
const (
	randomActions    = 10
	randomSuccessors = 5
	// Probabilities are whole numbers of parts, so that they sum to one exactly.
	parts = 64
	// mostParts keeps the first successors from taking nearly all.
	mostParts = 24
)

// Random returns a model with 10 actions in each state and 5 successors for each,
// the same on every call.
func Random(states int, discount float64) (*Model, error) {
	if states < 1 || !(0 <= discount && discount < 1) {
		return nil, fmt.Errorf("finite: %d states with discount factor %g; "+
			"at least 1 state and a factor in [0, 1) are needed", states, discount)
	}
	rng := rand.New(rand.NewPCG(2005, 1))
	m := &Model{Discount: discount, Actions: make([][]Action, states), flow: 1}
	for s := range m.Actions {
		m.level = append(m.level, rng.Float64())
		m.Actions[s] = make([]Action, randomActions)
		for a := range m.Actions[s] {
			m.Actions[s][a] = randomAction(rng, states)
		}
		m.Actions[s][rng.IntN(randomActions)].Loss = 0
	}
	return m, nil
}

func randomAction(rng *rand.Rand, states int) Action {
	action := Action{Loss: rng.Float64() / 2}
	left := parts
	for later := randomSuccessors - 1; later >= 0; later-- {
		share := left
		if later > 0 { // each of them needs a part
			share = 1 + rng.IntN(min(left-later, mostParts))
		}
		left -= share
		action.To = append(action.To, rng.IntN(states))
		action.Probabilities = append(action.Probabilities, float64(share)/parts)
	}
	return action
}

// TwoStates returns example 12.4.9 of Judd (2005): action i leads to state i, and
// the rewards are -1 and 0 in the first state, 0 and 1 in the second.
func TwoStates(discount float64) *Model {
	actions := []Action{
		{To: []int{0}, Probabilities: []float64{1}, Loss: 1 + discount},
		{To: []int{1}, Probabilities: []float64{1}},
	}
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
	if left == 1 { // no value follows
		return reward
	}
	for k, to := range a.To {
		reward -= m.Discount * a.Probabilities[k] * m.level[to]
	}
	return reward
}
