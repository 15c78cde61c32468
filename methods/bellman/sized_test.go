package bellman_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman"
)

// A knownModel has a closed form for its first control and its value.
type knownModel struct {
	bellman.Model
	control, value func(states []float64) float64
}

// fullDepreciation is growth with log utility. Its paths leave the range, for a steady state near 0.19.
func fullDepreciation(beta float64) knownModel {
	const alpha = 0.36
	saved := alpha * beta
	return knownModel{
		Model: bellman.Model{
			Maximize: "log(c)",
			Discount: bellman.Numbers(beta)[0],
			States:   []bellman.State{{Name: "k", Range: []string{"0.25", "0.5"}, Next: "k^0.36 - c"}},
			Controls: []bellman.Control{{Name: "c", Min: "0", Max: "k^0.36"}},
		},
		control: func(x []float64) float64 { return (1 - saved) * math.Pow(x[0], alpha) },
		value: func(x []float64) float64 {
			level := (math.Log(1-saved) + saved/(1-saved)*math.Log(saved)) / (1 - beta)
			return level + alpha/(1-saved)*math.Log(x[0])
		},
	}
}

// spreadingWealth invests for 8 periods, over which wealth may grow tenfold. The best share in the stock is 1/2.
func spreadingWealth() knownModel {
	return knownModel{
		Model: bellman.Model{
			Maximize: "0", Discount: "1", Periods: "8", Terminal: "log(w)",
			States:   []bellman.State{{Name: "w", Range: []string{"0.9", "1.1"}, Next: "w + gain*stock"}},
			Controls: []bellman.Control{{Name: "stock", Min: "0", Max: "w"}},
			Shocks: []bellman.Shock{{
				Name: "gain", Values: bellman.Points{List: []string{"-0.25", "1/3"}}, Probabilities: []string{"0.5", "0.5"},
			}},
		},
		control: func(x []float64) float64 { return x[0] / 2 },
		value:   func(x []float64) float64 { return math.Log(x[0]) + 4*math.Log(7.0/8*7.0/6) },
	}
}

// twoTargets steers two states at a quadratic cost. Each has the value p x^2, where p = 1 + beta p/(1 + beta p).
func twoTargets() knownModel {
	const beta = 0.9
	p := (2*beta - 1 + math.Sqrt((2*beta-1)*(2*beta-1)+4*beta)) / (2 * beta)
	return knownModel{
		Model: bellman.Model{
			Minimize: "x^2 + y^2 + u^2 + v^2", Discount: "0.9",
			States: []bellman.State{
				{Name: "x", Range: []string{"-1", "1"}, Next: "x + u", At: bellman.Points{List: []string{"-1", "0.3", "1"}}},
				{Name: "y", Range: []string{"-1", "1"}, Next: "y + v", At: bellman.Points{List: []string{"-1", "1"}}},
			},
			Controls: []bellman.Control{{Name: "u", Min: "-2", Max: "2"}, {Name: "v", Min: "-2", Max: "2"}},
		},
		control: func(x []float64) float64 { return -beta * p / (1 + beta*p) * x[0] },
		value:   func(x []float64) float64 { return p * (x[0]*x[0] + x[1]*x[1]) },
	}
}

// errorAt solves at a size, and returns the worse of the two columns' errors.
func (m knownModel) errorAt(t *testing.T, method bellman.Method, nodes int) float64 {
	t.Helper()
	s, err := bellman.Solve(t.Context(), m.Model, bellman.Settings{Method: method, Nodes: nodes, SkipEstimate: true})
	if err != nil {
		t.Fatalf("%#v on %d nodes: %v", method, nodes, err)
	}
	return m.errorOf(s)
}

func (m knownModel) errorOf(s *bellman.Solution) float64 {
	var controlMiss, controlSize, valueMiss, valueSize float64
	for _, row := range s.Rows {
		control, value := m.control(row.States), m.value(row.States)
		controlMiss = max(controlMiss, math.Abs(row.Controls[0]-control))
		controlSize = max(controlSize, math.Abs(control))
		valueMiss = max(valueMiss, math.Abs(row.Value-value))
		valueSize = max(valueSize, math.Abs(value))
	}
	return max(controlMiss/controlSize, valueMiss/valueSize)
}

// A policy's error is that of the fit's slope, so it falls by one order less than the value's.
func TestFitsConvergeAtTheirOrders(t *testing.T) {
	const coarse, fine, slack = 15, 120, 0.5
	for name, c := range map[string]struct {
		method bellman.Method
		order  float64
	}{
		"discrete":          {bellman.Discretised{}, 1},
		"linear":            {bellman.Fitted{Fit: approx.Linear{}}, 1},
		"schumaker-hermite": {bellman.Fitted{Fit: approx.SchumakerHermite{}}, 2},
		"cubic":             {bellman.Fitted{Fit: approx.Cubic{Ends: approx.Clamped}}, 3},
		"rational":          {bellman.Fitted{Fit: approx.Rational{}}, 3},
		"policy-iteration":  {bellman.PolicyIteration{}, 3},
	} {
		m := fullDepreciation(0.95)
		before, after := m.errorAt(t, c.method, coarse), m.errorAt(t, c.method, fine)
		order := math.Log(before/after) / math.Log(fine/coarse)
		if !(order > c.order-slack) {
			t.Errorf("%s: the error goes from %.1e to %.1e, at order %.1f; want %g", name, before, after, order, c.order)
		}
	}
}

func TestSizedMethodsMatchClosedForms(t *testing.T) {
	chebyshev := bellman.Fitted{Fit: approx.Polynomial{}, Place: approx.ChebyshevZeros}
	rational := bellman.Fitted{Fit: approx.Rational{}}
	for name, c := range map[string]struct {
		model  knownModel
		method bellman.Method
		nodes  int
		within float64
	}{
		"a polynomial":                       {fullDepreciation(0.95), chebyshev, 20, 1e-7},
		"a discount near 1":                  {fullDepreciation(0.9999), chebyshev, 20, 1e-7},
		"a domain that follows wealth":       {spreadingWealth(), rational, 400, 1e-5},
		"a value that is linear in the logs": {spreadingWealth(), bellman.Tensor{}, 3, 1e-7},
		"a quadratic, by products":           {twoTargets(), bellman.Tensor{}, 3, 1e-7},
		"a quadratic, by its own terms":      {twoTargets(), bellman.Complete{}, 3, 1e-7},
		"a quadratic, on a sparse grid":      {twoTargets(), bellman.Smolyak{}, 3, 1e-7},
		"a quadratic, by the default":        {twoTargets(), nil, 3, 1e-7},
	} {
		got := c.model.errorAt(t, c.method, c.nodes)
		if !(got <= c.within) {
			t.Errorf("%s: the error is %.1e, want at most %g", name, got, c.within)
		}
	}
}

// shrinkingCake is eaten at the rate 1 - sqrt(beta), so it falls for ever toward 0, where its value is singular.
func shrinkingCake() knownModel {
	const beta = 0.95
	return knownModel{
		Model: bellman.Model{
			Maximize: "-1/c", Discount: "0.95",
			States:   []bellman.State{{Name: "w", Range: []string{"0.5", "10"}, Next: "w - c"}},
			Controls: []bellman.Control{{Name: "c", Min: "0", Max: "w"}},
		},
		control: func(x []float64) float64 { return (1 - math.Sqrt(beta)) * x[0] },
		value:   func(x []float64) float64 { return -1 / (math.Pow(1-math.Sqrt(beta), 2) * x[0]) },
	}
}

// uniformOffers is a search for an offer on [0, 1]. The least that is taken solves r = beta (1 + r^2)/2.
func uniformOffers() knownModel {
	const beta = 0.9
	least := (1 - math.Sqrt(1-beta*beta)) / beta
	return knownModel{
		Model: bellman.Model{
			Maximize: "accept*w", Discount: "0.9*(1 - accept)",
			States:   []bellman.State{{Name: "w", Range: []string{"0", "1"}, Next: "offer"}},
			Controls: []bellman.Control{{Name: "accept", Values: bellman.Points{List: []string{"0", "1"}}}},
			Shocks:   []bellman.Shock{{Name: "offer", Uniform: &bellman.Uniform{Min: "0", Max: "1"}}},
		},
		control: func(x []float64) float64 { return math.Ceil(x[0] - least) },
		value:   func(x []float64) float64 { return max(x[0], least) },
	}
}

func TestNeitherTheDomainNorTheRuleSetsAFloorUnderTheError(t *testing.T) {
	const coarse, fine, gain = 10, 300, 10
	for name, m := range map[string]knownModel{"a singularity": shrinkingCake(), "a kink in a mean": uniformOffers()} {
		for _, method := range []bellman.Method{
			bellman.Discretised{}, bellman.PolicyIteration{},
			bellman.Fitted{Fit: approx.Schumaker{}}, bellman.Fitted{Fit: approx.Rational{}},
		} {
			before, after := m.errorAt(t, method, coarse), m.errorAt(t, method, fine)
			if !(after < min(before, 1)/gain) {
				t.Errorf("%s, %#v: the error goes from %.1e to %.1e", name, method, before, after)
			}
		}
	}
}

func TestTheDefaultSolverFindsASingularValueAtAnySize(t *testing.T) {
	for _, nodes := range []int{10, 50, 100} {
		got := shrinkingCake().errorAt(t, nil, nodes)
		if !(got < 0.01) {
			t.Errorf("on %d nodes the error is %.1e", nodes, got)
		}
	}
}

// With beta R above 1 wealth grows for ever, and on a tangent beyond the domain it would pay never to spend.
func TestAFitSurvivesAStateThatGrowsForEver(t *testing.T) {
	const beta, gross = 0.9, 1.2
	spent := 1 - math.Sqrt(beta/gross)
	m := knownModel{
		Model: bellman.Model{
			Maximize: "-1/c", Discount: "0.9",
			States:   []bellman.State{{Name: "w", Range: []string{"1", "2"}, Next: "1.2*(w - c)"}},
			Controls: []bellman.Control{{Name: "c", Min: "0", Max: "w"}},
		},
		control: func(x []float64) float64 { return spent * x[0] },
		value:   func(x []float64) float64 { return -1 / (spent * spent * x[0]) },
	}
	got := m.errorAt(t, bellman.Fitted{Fit: approx.Rational{}}, 100)
	if !(got < 0.01) {
		t.Errorf("the error is %.1e", got)
	}
}

// A flipping fit is a spline that is shifted a little, differently each time.
type flipping struct{ fits *int }

func (f flipping) Fit(d approx.Data) (approx.Function, error) {
	*f.fits++
	d.Value = slices.Clone(d.Value)
	floats.AddConst(1e-3*math.Sin(float64(*f.fits)), d.Value)
	return approx.Rational{}.Fit(d)
}

func TestAFitThatFluttersHasAnAnswerAndSaysSo(t *testing.T) {
	m := fullDepreciation(0.95)
	settings := bellman.Settings{Method: bellman.Fitted{Fit: flipping{new(int)}}, Nodes: 20, SkipEstimate: true}
	s, err := bellman.Solve(t.Context(), m.Model, settings)
	if err != nil {
		t.Fatal(err)
	}
	if got := m.errorOf(s); !(got < 0.01) || !strings.Contains(s.Shortfall, "keep moving") {
		t.Errorf("the error is %.1e, and the shortfall %q", got, s.Shortfall)
	}
}

func TestAnInfiniteSlopeAtANodeIsFitted(t *testing.T) {
	// With square-root utility and no discount, what is left is shared equally. The slope at w = 0 is infinite.
	m := knownModel{
		Model: bellman.Model{
			Maximize: "sqrt(c)", Discount: "1", Periods: "3",
			States:   []bellman.State{{Name: "w", Range: []string{"0", "1"}, Next: "w - c"}},
			Controls: []bellman.Control{{Name: "c", Min: "0", Max: "w"}},
		},
		control: func(x []float64) float64 { return x[0] / 3 },
		value:   func(x []float64) float64 { return math.Sqrt(3 * x[0]) },
	}
	got := m.errorAt(t, bellman.Fitted{Fit: approx.Rational{}}, 200)
	if !(got <= 1e-4) {
		t.Errorf("the error is %.1e", got)
	}
}

func TestTheDefaultSolverKeepsWithinItsNodes(t *testing.T) {
	m := fullDepreciation(0.95)
	var errs []float64
	for _, nodes := range []int{4, 40, 400} {
		s, err := bellman.Solve(t.Context(), m.Model, bellman.Settings{Nodes: nodes})
		if err != nil {
			t.Fatal(err)
		}
		got := m.errorOf(s)
		if s.Nodes > nodes || !(got <= 2*s.Estimate) {
			t.Errorf("at %d it took %d nodes, with the error %.1e and the estimate %.1e", nodes, s.Nodes, got, s.Estimate)
		}
		errs = append(errs, got)
	}
	if !(errs[2] < errs[0]/100) {
		t.Errorf("the errors are %.1e", errs)
	}
}

func TestAFitsEstimateIsNearItsError(t *testing.T) {
	m := fullDepreciation(0.95)
	settings := bellman.Settings{Method: bellman.Fitted{Fit: approx.Linear{}}, Nodes: 20}
	s, err := bellman.Solve(t.Context(), m.Model, settings)
	if err != nil {
		t.Fatal(err)
	}
	got := m.errorOf(s)
	if s.Converged || !(got <= s.Estimate && s.Estimate <= 1.5*got) {
		t.Errorf("the error is %.2e, and the estimate %.2e; converged: %v", got, s.Estimate, s.Converged)
	}
}

func TestAFitDoesNotDependOnTheThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, m := range []knownModel{fullDepreciation(0.95), spreadingWealth(), twoTargets()} {
		var rows [2][]bellman.Row
		for i, threads := range []int{1, 4} {
			runtime.GOMAXPROCS(threads)
			settings := bellman.Settings{Method: bellman.Tensor{}, Nodes: 5, SkipEstimate: true}
			s, err := bellman.Solve(t.Context(), m.Model, settings)
			if err != nil {
				t.Fatal(err)
			}
			rows[i] = s.Rows
		}
		if diff := cmp.Diff(rows[0], rows[1]); diff != "" {
			t.Error(diff)
		}
	}
}

// overshoot is a fit that doubles its data, under which value iteration has no stable fixed point.
type overshoot struct{}

func (overshoot) Fit(d approx.Data) (approx.Function, error) {
	doubled := make([]float64, len(d.Value))
	for i, value := range d.Value {
		doubled[i] = 2 * value
	}
	d.Value = doubled
	return approx.Linear{}.Fit(d)
}

func TestAFitThatRunsAwayDoesNotBlameTheModel(t *testing.T) {
	settings := bellman.Settings{Method: bellman.Fitted{Fit: overshoot{}}, Nodes: 10}
	_, err := bellman.Solve(t.Context(), fullDepreciation(0.95).Model, settings)
	if !errors.Is(err, bellman.ErrNoTable) || errors.Is(err, bellman.ErrUnbounded) {
		t.Errorf("the error is %v", err)
	}
}

func TestASizedMethodSaysWhyItDeclines(t *testing.T) {
	for _, c := range []struct {
		model  knownModel
		method bellman.Method
		nodes  int
		why    string
	}{
		{twoTargets(), bellman.Fitted{Fit: approx.Linear{}}, 5, "the model has 2"},
		{twoTargets(), bellman.PolicyIteration{}, 5, "the model has 2"},
		{twoTargets(), bellman.Discretised{}, 500, "the limit is"},
		{spreadingWealth(), bellman.PolicyIteration{}, 5, "a finite horizon"},
		{spreadingWealth(), bellman.Fitted{}, 5, "no fit"},
	} {
		_, err := bellman.Solve(t.Context(), c.model.Model, bellman.Settings{Method: c.method, Nodes: c.nodes})
		if !errors.Is(err, bellman.ErrUnsuitable) || !strings.Contains(err.Error(), c.why) {
			t.Errorf("%T: the error is %v, want %q", c.method, err, c.why)
		}
	}
}
