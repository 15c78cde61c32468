package bellman

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

// A maze is a random finite model. A choice leads to one of two states by lot, may be forbidden, and has a discount of
// its own, which may be 0.
type maze struct {
	// These are by state and choice.
	reward, chance, discount, allowed [][]float64
	next                              [2][][]float64
	periods                           int
	taste                             float64
}

func randomMaze(random *rand.Rand) maze {
	states, choices := 1+random.IntN(6), 2+random.IntN(3)
	table := func(draw func() float64) [][]float64 {
		rows := make([][]float64, states)
		for s := range rows {
			for range choices {
				rows[s] = append(rows[s], draw())
			}
		}
		return rows
	}
	oneOf := func(values ...float64) func() float64 {
		return func() float64 { return values[random.IntN(len(values))] }
	}
	anyState := func() float64 { return float64(random.IntN(states)) }
	m := maze{
		reward:   table(random.NormFloat64),
		chance:   table(oneOf(0, 0.3, 0.5, 1)),
		discount: table(oneOf(0, 0.5, 0.9, 0.95)),
		allowed:  table(oneOf(0, 1, 1)),
		next:     [2][][]float64{table(anyState), table(anyState)},
		periods:  random.IntN(2) * (1 + random.IntN(6)),
		taste:    oneOf(0, 0, 0.3)(),
	}
	for _, row := range m.allowed {
		row[random.IntN(choices)] = 1
	}
	return m
}

func (m maze) model() Model {
	parameter := func(name string, table [][]float64) Parameter {
		p := Parameter{Name: name}
		for _, row := range table {
			p.Rows = append(p.Rows, Numbers(row...))
		}
		return p
	}
	upTo := func(count int) Points { return Points{From: "0", To: strconv.Itoa(count - 1)} }
	model := Model{
		Maximize:    "reward[s][u]",
		Discount:    "discount[s][u]",
		Constraints: []string{"allowed[s][u] > 0"},
		Parameters: []Parameter{
			parameter("reward", m.reward), parameter("chance", m.chance), parameter("discount", m.discount),
			parameter("allowed", m.allowed), parameter("tails", m.next[0]), parameter("heads", m.next[1]),
		},
		States:   []State{{Name: "s", Values: upTo(len(m.reward)), Next: "if(coin, heads[s][u], tails[s][u])"}},
		Controls: []Control{{Name: "u", Values: upTo(len(m.reward[0]))}},
		Shocks:   []Shock{{Name: "coin", Values: upTo(2), Probabilities: []string{"1 - chance[s][u]", "chance[s][u]"}}},
	}
	if m.periods > 0 {
		model.Periods = strconv.Itoa(m.periods)
	}
	if m.taste > 0 {
		model.Taste = fmt.Sprint(m.taste)
	}
	return model
}

// bruteForce returns the value of each choice, and of each state, by plain value iteration.
func (m maze) bruteForce() (worths [][]float64, values []float64) {
	sweeps := m.periods
	if sweeps == 0 {
		sweeps = 800 // 0.95^800 is 1.5e-18
	}
	values = make([]float64, len(m.reward))
	for range sweeps {
		worths = nil
		for s, rewards := range m.reward {
			row := slices.Repeat([]float64{math.Inf(-1)}, len(rewards))
			for u, reward := range rewards {
				later := (1-m.chance[s][u])*values[int(m.next[0][s][u])] + m.chance[s][u]*values[int(m.next[1][s][u])]
				if m.allowed[s][u] > 0 {
					row[u] = reward + m.discount[s][u]*later
				}
			}
			worths = append(worths, row)
		}
		for s, row := range worths {
			values[s] = m.best(row)
		}
	}
	return worths, values
}

func (m maze) best(worths []float64) float64 {
	if m.taste == 0 {
		return slices.Max(worths)
	}
	sum := 0.0
	for _, worth := range worths {
		sum += math.Exp(worth / m.taste)
	}
	return m.taste * math.Log(sum)
}

func TestRandomDiscreteModelsAgreeWithBruteForce(t *testing.T) {
	const tolerance = 1e-9
	for seed := range uint64(200) {
		m := randomMaze(rand.New(rand.NewPCG(3, seed)))
		solution, err := Solve(t.Context(), m.model(), Settings{Tolerance: tolerance})
		if err != nil || !solution.Converged {
			t.Fatalf("seed %d: %+v, error %v", seed, solution, err)
		}
		worths, values := m.bruteForce()
		scale := max(slices.Max(values), -slices.Min(values))
		total := 0.0
		for _, row := range solution.Rows {
			s, u := int(row.States[0]), int(row.Controls[0])
			// A choice's probability tells how far it is below the state's value. Without taste shocks that is 0.
			worth := row.Value + m.taste*math.Log(row.Probability)
			if !(max(math.Abs(row.Value-values[s]), math.Abs(worth-worths[s][u])) <= 2*tolerance*scale) {
				t.Errorf("seed %d: %+v; the choices are worth %v, and the state %v", seed, row, worths[s], values[s])
			}
			total += row.Probability
		}
		if math.Abs(total-float64(len(values))) > tolerance {
			t.Errorf("seed %d: the probabilities of %d states sum to %v", seed, len(values), total)
		}
	}
}
