package mdp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/mdp"
)

var solvers = []mdp.Solver{
	mdp.ValueIteration{}, mdp.GaussJacobi{}, mdp.PreGaussSeidel{}, mdp.GaussSeidel{}, mdp.Upwind{}, mdp.Alternating{},
	mdp.SimulatedUpwind{}, mdp.PolicyIteration{}, mdp.ModifiedPolicyIteration{}, mdp.LinearProgram{}, mdp.Auto{},
}

// An action is a reward followed by the probability of each next state, and a
// model lists each state's actions.
type (
	action []float64
	model  [][]action
)

func (a action) pair(next []mdp.Transition) (float64, []mdp.Transition) {
	for to, p := range a[1:] {
		next = append(next, mdp.Transition{To: to, Probability: p})
	}
	return a[0], next
}

// table adds the states in reverse, which the builder must undo.
func (m model) table() (*mdp.Table, error) {
	b := mdp.NewBuilder(len(m))
	for s, actions := range slices.Backward(m) {
		for _, a := range actions {
			reward, next := a.pair(nil)
			b.Add(s, reward, next...)
		}
	}
	return b.Table()
}

func (m model) functions() mdp.Functions {
	return mdp.Functions{
		States: len(m), Actions: func(s int) int { return len(m[s]) },
		Pair: func(s, a int, next []mdp.Transition) (float64, []mdp.Transition) { return m[s][a].pair(next) },
	}
}

func (m model) forms(t *testing.T) []mdp.Model {
	t.Helper()
	table, err := m.table()
	if err != nil {
		t.Fatal(err)
	}
	return []mdp.Model{table, m.functions()}
}

func solve(t *testing.T, solver mdp.Solver, m mdp.Model, discount float64, s mdp.Settings) mdp.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), mdp.Problem{Model: m, Discount: discount}, s)
	if err != nil || !r.Converged && s.MaxSweeps == 0 {
		t.Fatalf("%T: %+v, %v", solver, r, err)
	}
	return r
}

var (
	lecture = model{{{-1, 1, 0}, {0, 0, 1}}, {{0, 1, 0}, {1, 0, 1}}}
	ties    = model{{{1, 0, 1}, {1, 0, 1}}, {{1, 0.2, 0.8}, {1, 0.1, 0.9}}}
	walk    = model{{{-1, 0, 1, 0}, {-1, 1, 0, 0}}, {{-1, 0, 0, 1}, {-1, 0, 1, 0}}, {{0, 0, 0, 1}}}
)

func TestKnownAnswers(t *testing.T) {
	elevenths := append(action{2}, slices.Repeat([]float64{1.0 / 11}, 11)...)
	for name, c := range map[string]struct {
		model    model
		discount float64
		value    []float64
		policy   []int
	}{
		"lecture":   {lecture, 0.9, []float64{9, 10}, []int{1, 1}},
		"myopic":    {lecture, 0, []float64{0, 1}, []int{1, 1}},
		"ties":      {ties, 0.9, []float64{10, 10}, nil},
		"patient":   {model{{{1, 1}}}, 0.999, []float64{1000}, nil},
		"offset":    {model{{{1, 0.5, 0.5}}, {{3, 0.5, 0.5}}}, 0.9, []float64{19, 21}, nil},
		"cycle":     {model{{{3, 0, 1}}, {{0, 1, 0}}}, 0.5, []float64{4, 2}, nil},
		"ruled out": {model{{{math.Inf(-1), 1}, {1, 1}}}, 0.5, []float64{2}, []int{1}},
		"elevenths": {slices.Repeat(model{{elevenths}}, 11), 0.5, slices.Repeat([]float64{4}, 11), nil},
		// Puterman (1994), example 6.2.1, and the forest example of pymdptoolbox.
		"puterman": {model{{{5, 0.5, 0.5}, {10, 0, 1}}, {{-1, 0, 1}}}, 0.95, []float64{-60.0 / 7, -20}, []int{0, 0}},
		"forest": {
			model{{{0, 0.1, 0.9, 0}, {0, 1, 0, 0}}, {{0, 0.1, 0, 0.9}, {1, 1, 0, 0}}, {{4, 0.1, 0, 0.9}, {2, 1, 0, 0}}},
			0.9, []float64{26.244, 29.484, 33.484}, []int{0, 0, 0},
		},
	} {
		for _, m := range c.model.forms(t) {
			for _, solver := range solvers {
				r := solve(t, solver, m, c.discount, mdp.Settings{})
				distance := floats.Distance(r.Value, c.value, math.Inf(1))
				wrongPolicy := c.policy != nil && !slices.Equal(r.Policy, c.policy)
				if distance > r.Bound || r.Bound > 1e-8 || wrongPolicy {
					t.Errorf("%s, %T on %T: %+v, want %v and %v", name, solver, m, r, c.value, c.policy)
				}
			}
		}
	}
	if r := solve(t, mdp.PolicyIteration{}, ties.functions(), 0.9, mdp.Settings{}); r.Sweeps != 2 {
		t.Errorf("ties took %d sweeps, want one to choose and one to confirm", r.Sweeps)
	}
}

func TestTheLecturesIterates(t *testing.T) {
	for i, want := range [][]float64{{0, 1}, {0.9, 1.9}, {1.71, 2.71}} {
		r := solve(t, mdp.ValueIteration{}, lecture.functions(), 0.9, mdp.Settings{MaxSweeps: i + 1})
		if diff := cmp.Diff(want, r.Value, cmpopts.EquateApprox(0, 1e-15)); diff != "" || r.Converged {
			t.Errorf("sweep %d: converged %v\n%s", i+1, r.Converged, diff)
		}
	}
}

// planted returns a model whose rewards make a chosen vector its solution. It has
// unequal action counts, absorbing states, and ties. All numbers are multiples of
// a power of two, so the solution is exact.
func planted(rng *rand.Rand, states, successors int, discount float64) (model, []float64) {
	m, value := make(model, states), make([]float64, states)
	for s := range value {
		value[s] = float64(rng.IntN(200) - 50)
	}
	for s := range m {
		absorbing, optimal := rng.IntN(8) == 0, 1+rng.IntN(4)
		for range optimal + rng.IntN(3) {
			a := make(action, 1+states)
			for range successors {
				to := rng.IntN(states)
				if absorbing {
					to = s
				}
				a[1+to] += 1 / float64(successors)
			}
			a[0] = value[s] - discount*floats.Dot(a[1:], value)
			worse := len(m[s]) >= optimal || len(m[s]) > 0 && rng.IntN(2) == 0
			if worse {
				a[0] -= float64(1+rng.IntN(40)) / 8
			}
			m[s] = append(m[s], a)
		}
		rng.Shuffle(len(m[s]), func(i, j int) { m[s][i], m[s][j] = m[s][j], m[s][i] })
	}
	return m, value
}

func TestSolversAgreeAndTheirBoundsHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		discount := 1 - math.Ldexp(1, -1-rng.IntN(7))
		m, want := planted(rng, 1+rng.IntN(40), 1<<rng.IntN(3), discount)
		form := m.forms(t)[trial%8/7] // functions are slower
		for _, s := range []mdp.Settings{{}, {Tolerance: 1e-3}, {MaxSweeps: 1 + rng.IntN(4)}} {
			for _, solver := range solvers {
				r := solve(t, solver, form, discount, s)
				distance := floats.Distance(r.Value, want, math.Inf(1))
				if distance > r.Bound || r.Converged && r.Bound > max(s.Tolerance, 1e-9) {
					t.Fatalf("trial %d, %T, %+v: error %g, bound %g", trial, solver, s, distance, r.Bound)
				}
				for state, a := range r.Policy {
					chosen := m[state][a]
					if r.Converged && chosen[0]+discount*floats.Dot(chosen[1:], want) != want[state] {
						t.Fatalf("trial %d, %T: action %d is not optimal in state %d", trial, solver, a, state)
					}
				}
			}
		}
	}
}

// One long cycle is the worst case for restarted GMRES, and for a recursive search.
func TestPolicyIterationOnALongCycle(t *testing.T) {
	const n, discount = 200_000, 0.99999
	cycle := mdp.Functions{
		States:  n,
		Actions: func(int) int { return 1 },
		Pair: func(s, _ int, next []mdp.Transition) (float64, []mdp.Transition) {
			return float64(max(0, 1-s)), append(next, mdp.Transition{To: (s + 1) % n, Probability: 1})
		},
	}
	r := solve(t, mdp.PolicyIteration{}, cycle, discount, mdp.Settings{})
	if want := 1 / (1 - math.Pow(discount, n)); math.Abs(r.Value[0]-want) > r.Bound || r.Sweeps > 3 {
		t.Errorf("V(0) = %v with bound %g after %d sweeps, want %v", r.Value[0], r.Bound, r.Sweeps, want)
	}
	_, err := mdp.LinearProgram{}.Solve(t.Context(), mdp.Problem{Model: cycle, Discount: discount}, mdp.Settings{})
	if !errors.Is(err, mdp.ErrTooLarge) {
		t.Errorf("the linear programme: %v", err)
	}
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	m, _ := planted(rand.New(rand.NewPCG(2, 2)), 700, 128, 0.75)
	table := m.forms(t)[0]
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	threaded := []mdp.Solver{mdp.GaussJacobi{}, mdp.PolicyIteration{}, mdp.ModifiedPolicyIteration{}, mdp.Auto{}}
	for _, solver := range threaded {
		runtime.GOMAXPROCS(1)
		one := solve(t, solver, table, 0.75, mdp.Settings{})
		runtime.GOMAXPROCS(3)
		if diff := cmp.Diff(one, solve(t, solver, table, 0.75, mdp.Settings{})); diff != "" {
			t.Errorf("%T:\n%s", solver, diff)
		}
	}
}

// undiscounted returns the horizon that has the same model in every period.
func undiscounted(m mdp.Model, periods int) mdp.Horizon {
	return mdp.Horizon{Periods: periods, Discount: 1, Model: func(int) mdp.Model { return m }}
}

func TestBackward(t *testing.T) {
	// The inventory problem of Puterman (1994), section 4.6.1.
	stock := [][]float64{{1, 0, 0, 0}, {0.75, 0.25, 0, 0}, {0.25, 0.5, 0.25, 0}, {0, 0.25, 0.5, 0.25}}
	inventory := make(model, 4)
	for s, rewards := range [][]float64{{0, -1, -2, -5}, {5, 0, -3}, {6, -1}, {5}} {
		for order, r := range rewards {
			inventory[s] = append(inventory[s], append(action{r}, stock[s+order]...))
		}
	}
	plan, err := mdp.Backward(t.Context(), undiscounted(inventory.functions(), 3))
	want := mdp.Plan{
		Value:  [][]float64{{4.1875, 8.0625, 12.125, 14.1875}, {2, 6.25, 10, 10.5}, {0, 5, 6, 5}, {0, 0, 0, 0}},
		Policy: [][]int{{3, 0, 0, 0}, {2, 0, 0, 0}, {0, 0, 0, 0}},
	}
	if diff := cmp.Diff(want, plan, cmpopts.EquateApprox(0, 1e-13)); err != nil || diff != "" {
		t.Error(err, diff)
	}
	plan, err = mdp.Backward(t.Context(), undiscounted(walk.functions(), 5))
	if err != nil || !slices.Equal(plan.Value[0], []float64{-2, -1, 0}) {
		t.Error(plan, err)
	}
}

func TestBadDataNamesThePlace(t *testing.T) {
	for want, m := range map[string]model{
		"state 2 has no action":                           {{{0, 0, 1, 0}}, {{0, 0, 0, 1}}, {}},
		"state 1 has no action":                           {{{0, 1, 0}}, {{math.Inf(-1), 1, 0}}},
		"state 0, action 1: the probabilities sum to 1.1": {{{1, 1, 0}, {-9, 0.6, 0.5}}, {{0, 0, 1}}},
		"state 1, action 0: the reward is NaN":            {{{1, 1, 0}}, {{math.NaN(), 0, 1}, {0, 0, 1}}},
		"next state 1 is not among":                       {{{1, 0, 1}}},
		"next state 0 has probability -0.5":               {{{1, -0.5, 1.5}}, {{0, 0, 1}}},
	} {
		_, err := m.table()
		errs := []error{err}
		for _, solver := range solvers {
			_, err := solver.Solve(t.Context(), mdp.Problem{Model: m.functions(), Discount: 0.9}, mdp.Settings{})
			errs = append(errs, err)
		}
		for _, err := range errs {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want %q", err, want)
			}
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, solver := range solvers {
		_, err := solver.Solve(t.Context(), mdp.Problem{Model: walk.functions(), Discount: 1}, mdp.Settings{})
		if !slices.Contains(totalSolvers, solver) && !errors.Is(err, mdp.ErrUndiscounted) {
			t.Errorf("%T without discounting: %v", solver, err)
		}
		huge := model{{{1e299, 1}}}
		_, err = solver.Solve(t.Context(), mdp.Problem{Model: huge.functions(), Discount: 0.99}, mdp.Settings{})
		if err == nil || !strings.Contains(err.Error(), "overflows") {
			t.Errorf("%T with a huge reward: %v", solver, err)
		}
		_, err = solver.Solve(cancelled, mdp.Problem{Model: walk.functions(), Discount: 0.9}, mdp.Settings{})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%T, cancelled: %v", solver, err)
		}
	}
}

// A machine earns 10 while it works, and breaks with probability 0.2.
func Example() {
	const working, broken = 0, 1
	b := mdp.NewBuilder(2)
	b.Add(working, 10, mdp.Transition{To: working, Probability: 0.8}, mdp.Transition{To: broken, Probability: 0.2})
	b.Add(broken, 0, mdp.Transition{To: broken, Probability: 1})    // leave it
	b.Add(broken, -15, mdp.Transition{To: working, Probability: 1}) // repair it
	machine, err := b.Table()
	if err != nil {
		fmt.Println(err)
		return
	}
	problem := mdp.Problem{Model: machine, Discount: 0.9}
	r, err := mdp.PolicyIteration{}.Solve(context.Background(), problem, mdp.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("values %.2f, actions %v, error below 1e-10: %v\n", r.Value, r.Policy, r.Bound < 1e-10)
	// Output: values [61.86 40.68], actions [0 1], error below 1e-10: true
}

// Along a corridor, policy iteration alone finds one better action in each sweep.
func TestAutoCarriesGainsAlongAPath(t *testing.T) {
	const n = 2000
	b := mdp.NewBuilder(n)
	for s := range n - 1 {
		b.Add(s, 0, mdp.Transition{To: s, Probability: 0.5}, mdp.Transition{To: max(s-1, 0), Probability: 0.5})
		b.Add(s, 0, mdp.Transition{To: s, Probability: 0.5}, mdp.Transition{To: s + 1, Probability: 0.5})
	}
	b.Add(n-1, 1, mdp.Transition{To: n - 1, Probability: 1})
	corridor, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	r := solve(t, mdp.Auto{}, corridor, 0.999, mdp.Settings{})
	if want := 1000 * math.Pow(0.4995/0.5005, n-1); math.Abs(r.Value[0]-want) > r.Bound || r.Sweeps > 60 {
		t.Errorf("V(0) = %v with bound %g after %d sweeps, want %v", r.Value[0], r.Bound, r.Sweeps, want)
	}
}
