package vfi_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

var nothing = approx.Func(func(float64) (float64, float64) { return 0, 0 })

// staying has a state in [0, 1] that never moves, and a control from low to high.
func staying(low, high float64, payoff func(x, control float64) vfi.Term) vfi.Problem {
	return vfi.Problem{Discount: 0.9, Domain: fixed(0, 1), Choice: func(_ int, x float64) vfi.Choice {
		return vfi.Choice{
			Min: vfi.Bound{Value: low}, Max: vfi.Bound{Value: high},
			Payoff: func(control float64) vfi.Term { return payoff(x, control) },
			Next:   func(float64, int) vfi.Term { return vfi.Term{Value: x, DState: 1} },
		}
	}}
}

func iterate(t *testing.T, p vfi.Problem, s vfi.Scheme) vfi.Result {
	t.Helper()
	r, err := vfi.Iterate(t.Context(), p, s, vfi.Settings{})
	if err != nil || r.Status != vfi.Converged {
		t.Fatal(r.Status, err)
	}
	return r
}

func lastPeriod(t *testing.T, p vfi.Problem, nodes int) (vfi.Plan, error) {
	return vfi.Backward(t.Context(), p, vfi.Scheme{Nodes: nodes}, vfi.Horizon{End: 1, Terminal: nothing})
}

func TestTheBestOfSomeOptionsWins(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	menus := [][]float64{{1, 2, 1.5}}
	for range 5 {
		menu := make([]float64, 2+rng.IntN(60))
		for i := range menu {
			menu[i] = rng.NormFloat64()
		}
		menus = append(menus, menu)
	}
	for _, menu := range menus {
		p := staying(0, float64(len(menu))-0.001, func(_, a float64) vfi.Term { return vfi.Term{Value: menu[int(a)]} })
		got, want := iterate(t, p, vfi.Scheme{Nodes: 2}).Data.Value[0], 10*slices.Max(menu)
		if math.Abs(got-want) > 1e-10 {
			t.Errorf("options %v are worth %v, want %v", menu, got, want)
		}
	}
}

// Inaction escapes a fixed cost, whether it lies on a bound or between them.
func TestAFixedCostCanBeEscaped(t *testing.T) {
	for _, low := range []float64{0, -0.77} {
		for _, cost := range []float64{5, 0.26, 0.24} {
			plan, err := lastPeriod(t, staying(low, 2, func(x, q float64) vfi.Term {
				gap := x + q - 1
				term := vfi.Term{Value: -gap * gap, DState: -2 * gap, DControl: -2 * gap}
				if q != 0 {
					term.Value -= cost
				}
				return term
			}), 20)
			if err != nil {
				t.Fatal(err)
			}
			if d := decide(t, plan.Stages[0], 0.5); math.Abs(d.Value+min(cost, 0.25)) > 1e-15 {
				t.Errorf("controls from %g, cost %g: %+v", low, cost, d)
			}
		}
	}
}

// rugged returns a function on [0, 1] with waves, a kink and jumps.
func rugged(rng *rand.Rand) approx.Func {
	frequency, phase := 40*rng.Float64(), 6*rng.Float64()
	kink, bend := rng.Float64(), 3*rng.NormFloat64()
	steps := []float64{rng.Float64(), rng.Float64()}
	heights := []float64{rng.NormFloat64(), rng.NormFloat64()}
	return func(a float64) (value, slope float64) {
		value = math.Sin(frequency*a+phase) + bend*math.Abs(a-kink)
		slope = frequency*math.Cos(frequency*a+phase) + bend*math.Copysign(1, a-kink)
		for i, step := range steps {
			if a > step {
				value += heights[i]
			}
		}
		return value, slope
	}
}

func bestOnAGrid(f approx.Func) float64 {
	return slices.Max(approx.Sample(f, approx.Uniform(approx.Interval{Max: 1}, 4001)).Value)
}

func payoffOf(f approx.Func) func(_, control float64) vfi.Term {
	return func(_, control float64) vfi.Term {
		value, slope := f(control)
		return vfi.Term{Value: value, DControl: slope}
	}
}

func TestNoGridBeatsADecision(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 200 {
		f := rugged(rng)
		plan, err := lastPeriod(t, staying(0, 1, payoffOf(f)), 2)
		if err != nil {
			t.Fatal(trial, err)
		}
		if got, want := plan.Stages[0].Data.Value[0], bestOnAGrid(f); got < want-1e-12 {
			t.Errorf("trial %d: value %v, and %v on a grid", trial, got, want)
		}
	}
}

// travelling moves the state to any other in [0, 1], for a reward there less a cost of distance.
func travelling(reward approx.Func, toll float64) vfi.Problem {
	return vfi.Problem{Discount: 0.5, Domain: fixed(0, 1), Choice: func(_ int, x float64) vfi.Choice {
		return vfi.Choice{
			Max: vfi.Bound{Value: 1},
			Payoff: func(a float64) vfi.Term {
				value, slope := reward(a)
				pull := 2 * toll * (a - x)
				return vfi.Term{Value: value - toll*(a-x)*(a-x), DState: pull, DControl: slope - pull}
			},
			Next: func(a float64, _ int) vfi.Term { return vfi.Term{Value: a, DControl: 1} },
		}
	}}
}

// bruteForce returns the value of travelling for some periods among these states.
func bruteForce(reward approx.Func, toll float64, states []float64, periods int) []float64 {
	rewards := approx.Sample(reward, states).Value
	value := make([]float64, len(states))
	for range periods {
		next := slices.Clone(value)
		for i, x := range states {
			value[i] = math.Inf(-1)
			for j, a := range states {
				value[i] = max(value[i], rewards[j]-toll*(a-x)*(a-x)+0.5*next[j])
			}
		}
	}
	return value
}

func TestEstimatesCoverTheErrorsOfRuggedProblems(t *testing.T) {
	// Off the grid a state can gain at most its spacing times the steepest slope, in each period.
	const gridError = 0.05
	rng := rand.New(rand.NewPCG(6, 6))
	states := approx.Uniform(approx.Interval{Max: 1}, 601)
	for trial := range 6 {
		reward, toll := rugged(rng), 5+20*rng.Float64()
		p, scheme := travelling(reward, toll), vfi.Scheme{Nodes: 4 + trial}
		r := iterate(t, p, scheme)
		plan, err := vfi.Backward(t.Context(), p, scheme, vfi.Horizon{End: 3, Terminal: nothing})
		if err != nil {
			t.Fatal(trial, err)
		}
		check := func(f approx.Function, periods int, estimate float64, err error) {
			worst := 0.0
			for i, want := range bruteForce(reward, toll, states, periods) {
				got, _ := f.Eval(states[i])
				worst = max(worst, math.Abs(got-want))
			}
			if err != nil || estimate < worst-gridError || estimate > 5*(worst+gridError) {
				t.Errorf("trial %d, %d periods: estimate %g (%v) for an error of %g", trial, periods, estimate, err,
					worst)
			}
		}
		estimate, err := r.EstimateError(t.Context())
		check(r.Value, 12, estimate, err)
		estimate, err = plan.EstimateError(t.Context())
		check(plan.Stages[0].Value, 3, estimate, err)
	}
}

// The peak is narrower than the solver's cells, and lies between their edges.
func TestTheEstimateSeesAPeakThatTheSolverMisses(t *testing.T) {
	r := iterate(t, staying(0, 1, func(_, a float64) vfi.Term {
		if math.Abs(a-0.305) < 0.002 {
			return vfi.Term{Value: 2}
		}
		return vfi.Term{Value: 1}
	}), vfi.Scheme{Nodes: 3})
	estimate, err := r.EstimateError(t.Context())
	if missed := 20 - r.Data.Value[0]; err != nil || estimate < missed {
		t.Errorf("estimate %g (%v) for an error of %g", estimate, err, missed)
	}
}

func TestSeveralControlsFindTheHighestHill(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 20 {
		var centres [4][2]float64
		var heights [4]float64
		for k := range centres {
			centres[k], heights[k] = [2]float64{rng.Float64(), rng.Float64()}, rng.Float64()
		}
		payoff := func(a, grad []float64) (value, _ float64) {
			clear(grad)
			for k, c := range centres {
				du, dv := a[0]-c[0], a[1]-c[1]
				hill := heights[k] * math.Exp(-60*(du*du+dv*dv))
				value += hill
				grad[0] -= 120 * du * hill
				grad[1] -= 120 * dv * hill
			}
			return value, 0
		}
		p := vfi.Problem{Discount: 0.9, Domain: fixed(0, 1), Choice: func(_ int, x float64) vfi.Choice {
			return vfi.Choice{Several: &vfi.Controls{
				Lower: []float64{0, 0}, Upper: []float64{1, 1}, Payoff: payoff,
				Limits: []vfi.Limit{{Row: []float64{1, 1}, Bound: vfi.Bound{Value: 1.25}}},
				Next:   func(_ []float64, _ int, grad []float64) (float64, float64) { clear(grad); return x, 1 },
			}}
		}}
		plan, err := lastPeriod(t, p, 2)
		if err != nil || plan.Status != vfi.Converged {
			t.Fatal(trial, plan.Status, err)
		}
		best, grad := 0.0, make([]float64, 2)
		for i := range 65 {
			for j := range min(65, 81-i) {
				value, _ := payoff([]float64{float64(i) / 64, float64(j) / 64}, grad)
				best = max(best, value)
			}
		}
		if got := plan.Stages[0].Data.Value[0]; got < best-1e-12 {
			t.Errorf("trial %d: value %v, and %v on a grid", trial, got, best)
		}
	}
}
