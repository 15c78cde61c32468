package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// The household of these tests. Its money is counted in units of "money", and its utility in those of "utils".
const saver = `model = "bellman"
maximize = "utils * crra(c/money, gamma)"
discount = "beta"
parameters = { beta = 0.95, gamma = 2, r = 0.02, low = 0.5, money = 1, utils = 1 }
define.cash = "(1 + r)*a + money*y"
state.a = { range = [0, "10*money"], next = "cash - c", at = [0, "0.3*money", "2*money", "10*money"] }
state.y = { values = ["low", 1], transition = [[0.6, 0.4], [0.1, 0.9]] }
control.c = { min = 0, max = "cash" }
`

// The saver's columns.
const assets, income, consumption, value = 0, 1, 2, 3

// A rewriting is another way to state the saver.
type rewriting struct {
	name  string
	edits []string
	set   parameters
	// restore turns a row back into the saver's own.
	restore func(row []float64)
}

func inUnits(money, utils float64) rewriting {
	return rewriting{
		name: fmt.Sprintf("money in %.1g, utility in %.1g", money, utils),
		set:  parameters{"money": money, "utils": utils},
		restore: func(row []float64) {
			row[assets] /= money
			row[consumption] /= money
			row[value] /= utils
		},
	}
}

func rewritings(random *rand.Rand, r float64) []rewriting {
	unit := func() float64 { return math.Pow(10, 16*random.Float64()-8) }
	const bounds = `{ min = 0, max = "cash" }`
	return []rewriting{
		inUnits(unit(), 1),
		inUnits(1, unit()),
		inUnits(unit(), unit()),
		{name: "a wider range", edits: []string{`range = [0, "10*money"]`, `range = [0, 300]`}},
		{name: "a narrower range", edits: []string{`range = [0, "10*money"]`, `range = [1, 2]`}},
		{name: "a constraint on the next state", edits: []string{
			bounds, "{ min = 0 }", "define.", "constraints = [\"next(a) >= 0\"]\ndefine."}},
		{name: "constraints alone", edits: []string{
			bounds, "{}", "define.", "constraints = [\"cash >= c\", \"c >= 0\"]\ndefine."}},
		{
			name: "saving as the control",
			edits: []string{
				"control.c", "control.s", `"cash - c"`, `"s"`, "define.", "define.c = \"cash - s\"\ndefine."},
			restore: func(row []float64) { row[consumption] = (1+r)*row[assets] + row[income] - row[consumption] },
		},
		{
			name:    "a cost",
			edits:   []string{`maximize = "utils`, `minimize = "-utils`},
			restore: func(row []float64) { row[value] = -row[value] },
		},
	}
}

func TestTheAnswerDoesNotDependOnHowAModelIsWritten(t *testing.T) {
	const tolerance, seeds = 1e-5, 3
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(2, seed))
		drawn := parameters{
			"beta":  0.9 + 0.06*random.Float64(),
			"gamma": 1.2 + 3*random.Float64(),
			"r":     0.03 * random.Float64(),
			"low":   0.2 + 0.6*random.Float64(),
		}
		plain := solve(t, read(t, saver, drawn), tolerance/10)
		for _, w := range rewritings(random, drawn["r"]) {
			t.Run(fmt.Sprintf("%d/%s", seed, w.name), func(t *testing.T) {
				set := parameters{}
				for _, part := range []parameters{drawn, w.set} {
					for name, number := range part {
						set[name] = number
					}
				}
				a := solve(t, read(t, edit(t, saver, w.edits...), set), tolerance)
				// A control's error is a share of its own column, which for saving is the larger.
				a.estimate *= max(1, largest(a, consumption)/largest(plain, consumption)/unitOf(w))
				a.Columns = plain.Columns
				for _, row := range a.Rows {
					if w.restore != nil {
						w.restore(row)
					}
				}
				keepsItsPromise(t, a, plain.Table, 2*plain.estimate)
			})
		}
	}
}

func unitOf(w rewriting) float64 {
	money, set := w.set["money"]
	if !set {
		return 1
	}
	return money
}

func largest(a answer, column int) float64 {
	size := 0.0
	for _, row := range a.Rows {
		size = max(size, math.Abs(row[column]))
	}
	return size
}

func TestTheOrderOfKeysOnlyOrdersTheTable(t *testing.T) {
	const tolerance = 1e-5
	for _, name := range []string{"brock-mirman", "household", "retirement", "judd-cai"} {
		t.Run(name, func(t *testing.T) {
			m := read(t, starter(t, name), nil)
			plain := solve(t, m, tolerance)
			slices.Reverse(m.States)
			slices.Reverse(m.Controls)
			slices.Reverse(m.Shocks)
			slices.Reverse(m.Parameters)
			slices.Reverse(m.Definitions)
			reversed := solve(t, m, tolerance)
			for i, row := range reversed.Rows {
				reversed.Rows[i] = nil
				for _, column := range plain.Columns {
					reversed.Rows[i] = append(reversed.Rows[i], row[slices.Index(reversed.Columns, column)])
				}
			}
			reversed.Columns = plain.Columns
			slices.SortFunc(reversed.Rows, slices.Compare)
			slices.SortFunc(plain.Rows, slices.Compare)
			keepsItsPromise(t, reversed, plain.Table, 2*plain.estimate)
		})
	}
}

func TestTheAnswerDoesNotDependOnTheThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, name := range []string{"brock-mirman", "household", "life-cycle", "bus-engine", "job-search"} {
		m := read(t, starter(t, name), nil)
		runtime.GOMAXPROCS(1)
		alone := solve(t, m, 1e-3)
		runtime.GOMAXPROCS(5)
		shared := solve(t, m, 1e-3)
		diff := cmp.Diff(alone, shared, cmp.AllowUnexported(answer{}))
		if diff != "" {
			t.Errorf("%s (-one thread +five):\n%s", name, diff)
		}
	}
}
