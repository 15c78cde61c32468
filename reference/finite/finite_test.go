package finite_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/bellmark/bellmark/reference/finite"
)

func TestValuesSolveTheBellmanEquation(t *testing.T) {
	m, err := finite.Random(30, 0.9)
	if err != nil {
		t.Fatal(err)
	}
	for left, next := range map[int]int{finite.Forever: finite.Forever, 1: 0, 2: 1, 7: 6} {
		for s, actions := range m.Actions {
			best := math.Inf(-1)
			for a, action := range actions {
				total := m.Reward(s, a, left)
				for k, to := range action.To {
					total += 0.9 * action.Probabilities[k] * m.Value(to, next)
				}
				best = max(best, total)
			}
			if math.Abs(best-m.Value(s, left)) > 1e-14 {
				t.Errorf("state %d, %d left: value %v, Bellman %v", s, left, m.Value(s, left), best)
			}
		}
	}
}

func Example() {
	m := finite.TwoStates(0.9)
	for s := range m.Actions {
		first := m.Reward(s, 0, finite.Forever) + 1e-9 // or rounding could print -0
		second := m.Reward(s, 1, finite.Forever)
		fmt.Printf("rewards %.0f and %.0f, value %.0f\n", first, second, m.Value(s, finite.Forever))
	}
	// Output:
	// rewards -1 and 0, value 9
	// rewards 0 and 1, value 10
}
