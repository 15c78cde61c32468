package accuracy

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/reference/textbook"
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

// Work is limited, and so is debt. For the poor both limits bind, and the search over consumption ends on a cliff.
const workingSaver = `model = "bellman"
maximize = "crra(c, 2) - 2*n^3/3"
discount = 0.96
constraints = ["next(a) >= 0"]
state.a = { range = [0, 30], next = "1.03*a + exp(z)*n - c", at = [0, 1, 30] }
state.z.ar1 = { rho = 0.9, sigma = 0.2, points = 5 }
control.c = { min = 0 }
control.n = { min = 0, max = 1 }
`

func TestTwoLimitsThatBindTogetherInEitherOrder(t *testing.T) {
	m := read(t, workingSaver, nil)
	plain := solve(t, m, bellman.DefaultTolerance)
	slices.Reverse(m.Controls)
	reversed := solve(t, m, bellman.DefaultTolerance)
	reversed.Columns = plain.Columns
	for _, row := range reversed.Rows {
		slices.Reverse(row[2:4])
	}
	keepsItsPromise(t, plain, reversed.Table, 2*reversed.estimate)
}

// Only a twentieth of the first control's range leaves the second any choice.
func TestANarrowFeasibleSetIsFound(t *testing.T) {
	const narrow = `model = "bellman"
periods = 2
maximize = "c"
discount = 1
constraints = ["c + (u - x)^2 <= 0.06"]
state.x = { range = [1, 9], next = "x", at = [1, 2.6, 4.1, 9] }
control.u = { min = 0, max = 10 }
control.c = { min = 0 }
`
	a := solve(t, read(t, narrow, nil), bellman.DefaultTolerance)
	truth := textbook.Table{Columns: a.Columns}
	for _, row := range a.Rows {
		x := row[1]
		truth.Rows = append(truth.Rows, []float64{0, x, x, 0.06, 0.12})
	}
	keepsItsPromise(t, a, truth, twelveDigits)
}

func TestAPayoffThatUnderflowsIsNoSolution(t *testing.T) {
	const rest = "control.c = {}\nstate.w = { range = [-5, 10], "
	for _, time := range []string{
		"model = \"bellman\"\ndiscount = 0.95\n" + rest + `next = "1.04*(w - c) + 1" }`,
		"model = \"hjb\"\nrate = 0.05\n" + rest + `drift = "0.04*w - c + 1" }`,
	} {
		_, err := bellman.Solve(t.Context(), read(t, "maximize = \"-exp(-2*c)\"\n"+time, nil), bellman.Settings{})
		if !errors.Is(err, bellman.ErrNoTable) || !strings.Contains(err.Error(), "ever more of c is better") {
			t.Errorf("%s\ngives the error %v", time, err)
		}
	}
	// A peak that is truly 0 is a solution.
	const peak = "model = \"bellman\"\nperiods = 1\nmaximize = \"-(c - 3)^2\"\ndiscount = 1\n" + rest + `next = "w" }`
	a := solve(t, read(t, peak, nil), bellman.DefaultTolerance)
	if math.Abs(a.Rows[0][2]-3) > 1e-9 {
		t.Errorf("the first row is %v", a.Rows[0])
	}
}
