package accuracy

import (
	"math"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
)

// Nothing but k^alpha keeps this planner from eating more than there is.
func TestAnUndefinedFormulaIsALimit(t *testing.T) {
	m := read(t, edit(t, starter(t, "brock-mirman"), `max = "output"`, ""), nil)
	warnings, err := m.Check()
	if err != nil || len(warnings) > 0 {
		t.Errorf("warnings %v, error %v", warnings, err)
	}
	keepsItsPromise(t, solve(t, m, 1e-7), truthOf(t, "brock-mirman"), twelveDigits)
}

// The objective is nearly flat where consumption falls as wealth rises, so that any step in the rule of integration
// would stop a search. A mesh that followed those stops would need a node for each part in 1e5.
const tasteForRetiring = `model = "bellman"
periods = 7
taste = 0.05
maximize = "log(c) - work"
discount = 0.98
constraints = ["work <= active"]
state.m = { range = [1, 400], next = "m - c + work*wage", at = [1, 20, 50, 400] }
state.active = { values = [0, 1], next = "work" }
control.work.values = [0, 1]
control.c = { min = 0, max = "m" }
shock.wage.lognormal = { mu = 3, sigma = 0.07 }
`

func TestTheMeshDoesNotChaseTheNoiseOfAnIntegral(t *testing.T) {
	const mostNodes = 3000
	solution, err := bellman.Solve(t.Context(), read(t, tasteForRetiring, nil), bellman.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if !solution.Converged || solution.Nodes > mostNodes {
		t.Errorf("the estimate is %.2g, on %d nodes", solution.Estimate, solution.Nodes)
	}
	// Whoever stops working eats an annuity.
	share := (1 - 0.98) / (1 - math.Pow(0.98, 7))
	for _, row := range solution.Rows {
		if row.Controls[0] == 0 && math.Abs(row.Controls[1]-share*row.States[0]) > 2*solution.Estimate*share*400 {
			t.Errorf("at %v the controls are %v", row.States, row.Controls)
		}
	}
}
