package mdp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/methods/mdp"
)

// checkValues compares each value on its own scale, and with its bound.
func checkValues(t *testing.T, r mdp.Result, want []float64, share, margin float64) bool {
	t.Helper()
	ok := cmp.Equal(want, r.Value, cmpopts.EquateApprox(share, margin))
	for s, value := range r.Value {
		bound := r.Bound
		if r.Bounds != nil {
			bound = r.Bounds[s]
		}
		// The wanted value is rounded too.
		ok = ok && !(math.Abs(value-want[s]) > bound+0x1p-53*math.Abs(want[s]))
	}
	if !ok {
		t.Errorf("got %+v, want %v", r, want)
	}
	return ok
}

// withPenalties adds a dead state, one that pays a fine and rejoins the rest, and to each old
// state an action that may lead to one of them, a costly action and a forbidden one.
func (m model) withPenalties(rng *rand.Rand, penalty float64) model {
	n := len(m)
	goes := func(reward float64, first, second int) action {
		a := make(action, n+3)
		a[0] = reward
		a[1+first] += 0.5
		a[1+second] += 0.5
		return a
	}
	var wider model
	for _, actions := range m {
		var own []action
		for _, a := range actions {
			own = append(own, slices.Concat(a, action{0, 0}))
		}
		own = append(own, goes(0, rng.IntN(n), n+rng.IntN(2)), goes(penalty, 0, 0), goes(math.Inf(-1), 0, 0))
		rng.Shuffle(len(own), func(i, j int) { own[i], own[j] = own[j], own[i] })
		wider = append(wider, own)
	}
	return append(wider, []action{goes(penalty, n, n)}, []action{goes(penalty, 0, n-1)})
}

func TestPenaltiesChangeNoOtherValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 60 {
		discount := 1 - math.Ldexp(1, -1-rng.IntN(6))
		m, want := planted(rng, 1+rng.IntN(12), 1<<rng.IntN(3), discount)
		penalty := -[]float64{1e6, 1e9, 1e15, 1e30, 1e200}[trial%5]
		form := m.withPenalties(rng, penalty).forms(t)[trial%4/3]
		want = append(want, penalty/(1-discount), penalty+discount*(want[0]+want[len(m)-1])/2)
		for _, solver := range solvers {
			r := solve(t, solver, form, discount, mdp.Settings{})
			if !checkValues(t, r, want, 1e-12, 1e-10) || r.Bounds == nil || slices.Max(r.Bounds[:len(m)]) > 1e-9 {
				t.Fatalf("trial %d, %T: bounds %v", trial, solver, r.Bounds)
			}
			r = solve(t, solver, form, discount, mdp.Settings{Tolerance: 1e-4})
			if !checkValues(t, r, want, 1e-12, 1e-4) {
				t.Fatalf("trial %d, %T, to a tolerance", trial, solver)
			}
		}
	}
}

func TestRescaledRewardsRescaleTheValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, unit := range []float64{1e-200, 1e-8, 1e8, 1e200} {
		m, want := planted(rng, 20, 2, 0.875)
		for s, actions := range m {
			want[s] *= unit
			for _, a := range actions {
				a[0] *= unit
			}
		}
		for _, solver := range solvers {
			r := solve(t, solver, m.forms(t)[0], 0.875, mdp.Settings{})
			if diff := cmp.Diff(want, r.Value, cmpopts.EquateApprox(0, 1e-10*unit)); diff != "" {
				t.Errorf("%T in units of %g:\n%s", solver, unit, diff)
			}
		}
	}
}

// With rewards of one sign nothing cancels, so every value has all its digits, and a zero is exact.
func TestEveryScaleAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for trial := range 300 {
		sign := float64(trial%2*2 - 1)
		m := smallModel(rng, func() float64 {
			switch rng.IntN(8) {
			case 0:
				return math.Inf(-1)
			case 1, 2:
				return 0
			}
			return sign * rng.Float64() * math.Pow10(10*rng.IntN(5)-20)
		})
		discount := []float64{0.3, 0.9, 0.97}[trial%3]
		want := m.best(fraction(discount))
		for _, solver := range solvers {
			r := solve(t, solver, m.withDeadEnds(t), discount, mdp.Settings{})
			earned := m.valueOf(r.Policy, fraction(discount))
			if !checkValues(t, r, want, 1e-12, 0) || !cmp.Equal(want, earned, cmpopts.EquateApprox(1e-12, 0)) {
				t.Fatalf("trial %d, %T: %v", trial, solver, m)
			}
		}
	}
}

// Far from a goal the values are far below its rounding, and yet they decide the actions.
func TestDistantGoalsAreFound(t *testing.T) {
	const n, discount = 400, 0.8
	b := mdp.NewBuilder(n)
	b.Add(0, 1, mdp.Transition{To: 0, Probability: 1})
	want := []float64{1 / (1 - discount)}
	for s := 1; s < n; s++ {
		for _, to := range []int{min(s+1, n-1), s - 1} {
			b.Add(s, 0, mdp.Transition{To: s, Probability: 0.5}, mdp.Transition{To: to, Probability: 0.5})
		}
		want = append(want, want[s-1]*discount/(2-discount))
	}
	corridor, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	for _, solver := range solvers {
		r := solve(t, solver, corridor, discount, mdp.Settings{})
		if !cmp.Equal(want, r.Value, cmpopts.EquateApprox(1e-11, 0)) || slices.Contains(r.Policy[1:], 0) {
			t.Errorf("%T: the last value is %g, want %g", solver, r.Value[n-1], want[n-1])
		}
	}
}

func TestDeadEndsCountOnlyInTime(t *testing.T) {
	never := math.Inf(-1)
	// From state 0 a reward of 5 leads to state 1, and then to the dead end.
	table := model{{{1, 1, 0, 0}, {5, 0, 1, 0}}, {{0, 0, 0, 1}}, {{never, 0, 0, 1}}}.withDeadEnds(t)
	plan, err := mdp.Backward(t.Context(), undiscounted(table, 3))
	want := [][]float64{{7, never, never}, {6, never, never}, {5, 0, never}, {0, 0, 0}}
	if diff := cmp.Diff(want, plan.Value); err != nil || diff != "" || plan.Bound > 1e-13 {
		t.Error(err, plan.Bound, diff)
	}
	for discount, want := range map[float64][]float64{0: {5, 0, never}, 0.5: {2, never, never}} {
		checkValues(t, solve(t, mdp.Auto{}, table, discount, mdp.Settings{}), want, 1e-15, 0)
	}
}

func TestProgressIsReported(t *testing.T) {
	for _, solver := range solvers {
		var seen []int
		record := func(sweeps int, _ float64) { seen = append(seen, sweeps) }
		r := solve(t, solver, lecture.functions(), 0.9, mdp.Settings{Progress: record})
		if len(seen) != r.Sweeps || seen[len(seen)-1] != r.Sweeps {
			t.Errorf("%T reported %v of %d sweeps", solver, seen, r.Sweeps)
		}
	}
}
