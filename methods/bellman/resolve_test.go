package bellman

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// everyKindOfPart returns a sound model for the tests of resolving to vary.
func everyKindOfPart() Model {
	return Model{
		Periods:     "3",
		Maximize:    "crra(c, gamma) - work",
		Discount:    "beta",
		Terminal:    "t*a",
		Constraints: []string{"next(a) >= 0 and work < 2"},
		Parameters: []Parameter{
			{Name: "beta", Value: "1/(1 + r)"},
			{Name: "r", Value: "0.25"},
			{Name: "gamma", Value: "2"},
			{Name: "wage", List: []string{"1", "2", "2*gamma"}},
		},
		Definitions: []Definition{{"cash", "(1 + r)*a + exp(z)"}},
		States: []State{
			{Name: "a", Range: []string{"0", "1"}, Next: "cash - c + work*wage[t]*e + gift"},
			{Name: "z", AR1: &AR1{Rho: "0.6", Sigma: "0.8", Points: "2"}},
		},
		Controls: []Control{
			{Name: "c", Min: "0", Max: "cash"},
			{Name: "work", Values: Points{From: "0", To: "1"}},
		},
		Shocks: []Shock{
			{Name: "e", Lognormal: &Lognormal{Sigma: "0.1"}},
			{Name: "gift", Values: Points{List: Numbers(0, 1, 2)}, Weights: "1 + gift"},
		},
	}
}

func resolved(t *testing.T, m Model) *system.System {
	t.Helper()
	s, err := m.resolve()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func nodeValues(s *system.System, at map[formula.Node]float64, formulas ...system.Formula) []float64 {
	var values []float64
	for _, f := range formulas {
		frame := s.Graph.Compile([]formula.Node{f.Node}).NewFrame()
		for variable, value := range at {
			frame.Set(variable, value)
		}
		frame.Run()
		values = append(values, frame.Scalar(0))
	}
	return values
}

func wantNumbers(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-14, 1e-15)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestResolveGivesEachPartItsMeaning(t *testing.T) {
	s := resolved(t, everyKindOfPart())
	a, z := s.States[0], s.States[1]
	c, work := s.Controls[0], s.Controls[1]
	e, gift := s.Shocks[0], s.Shocks[1]
	at := map[formula.Node]float64{
		s.Time: 2, a.Variable: 4, c.Variable: 0.5, work.Variable: 1, e.Variable: 3, gift.Variable: 2, z.Next.Node: 7,
	}
	wantNumbers(t, "objective", nodeValues(s, at, s.Payoff, s.Discount, s.Terminal), -3, 0.8, 12)
	wantNumbers(t, "next", nodeValues(s, at, a.Next, z.Next), 19.5, 7)
	wantNumbers(t, "bounds", nodeValues(s, at, c.Min, c.Max, work.Max), 0, 6, math.Inf(1))
	wantNumbers(t, "slacks", nodeValues(s, at, s.Constraints[0].Slack, s.Constraints[1].Slack), 19.5, 1)
	wantNumbers(t, "weights", nodeValues(s, at, gift.Probabilities...), 1./6, 2./6, 3./6)
	wantNumbers(t, "chain", append(z.At, z.Transition[0]...), -1, 1, 0.8, 0.2)
	if diff := cmp.Diff([]float64{0, .1, .2, .3, .4, .5, .6, .7, .8, .9, 1}, a.At); diff != "" {
		t.Error(diff)
	}
	if s.Constraints[0].Strict || !s.Constraints[1].Strict {
		t.Errorf("constraints are %+v", s.Constraints)
	}
	if *e.Distribution != (system.Distribution{Kind: system.Lognormal, B: 0.1}) {
		t.Errorf("the distribution is %+v", e.Distribution)
	}
}

func TestResolveNegatesCosts(t *testing.T) {
	m := everyKindOfPart()
	m.Maximize, m.Minimize = "", "c + 1"
	s := resolved(t, m)
	at := map[formula.Node]float64{s.States[0].Variable: 4, s.Controls[0].Variable: 2}
	wantNumbers(t, "payoff and terminal", nodeValues(s, at, s.Payoff, s.Terminal), -3, -12)
	if !s.Minimize || s.Payoff.Key != "minimize" {
		t.Errorf("got %v and %q", s.Minimize, s.Payoff.Key)
	}
}

func TestResolveTurnsRulesIntoValues(t *testing.T) {
	root3 := math.Sqrt(3)
	for name, c := range map[string]struct {
		shock                 Shock
		values, probabilities []float64
	}{
		"Gauss": {
			Shock{Lognormal: &Lognormal{Mu: "1", Sigma: "1", Rule: Rule{Points: "3"}}},
			[]float64{math.Exp(1 - root3), math.E, math.Exp(1 + root3)}, []float64{1. / 6, 4. / 6, 1. / 6},
		},
		"bins": {
			Shock{Uniform: &Uniform{Min: "0", Max: "4", Rule: Rule{Points: "2", Method: "equiprobable"}}},
			[]float64{1, 3}, []float64{0.5, 0.5},
		},
		"no risk": {Shock{Normal: &Normal{Mean: "gamma", SD: "0"}}, []float64{2}, []float64{1}},
		"weights that vary": {
			Shock{Values: Points{List: []string{"wage"}}, Weights: "e^a"},
			[]float64{1, 2, 4}, []float64{1. / 21, 4. / 21, 16. / 21},
		},
		"steps": {
			Shock{Values: Points{From: "-0.1", To: "0.2", Step: "0.1"}, Weights: "e != 0"},
			[]float64{-0.1, 0, 0.1, 0.2}, []float64{1. / 3, 0, 1. / 3, 1. / 3},
		},
	} {
		m := everyKindOfPart()
		m.Shocks[0] = c.shock
		m.Shocks[0].Name = "e"
		s := resolved(t, m)
		at := map[formula.Node]float64{s.States[0].Variable: 2}
		wantNumbers(t, name, s.Shocks[0].Values, c.values...)
		wantNumbers(t, name, nodeValues(s, at, s.Shocks[0].Probabilities...), c.probabilities...)
	}
}

func TestARangeGrowsToHoldThePrintedPoints(t *testing.T) {
	m := everyKindOfPart()
	m.States[0].At.List = Numbers(5, 0.5)
	m.States[1].At.List = Numbers(0.9999)
	s := resolved(t, m)
	wantNumbers(t, "range", []float64{s.States[0].Range.Min, s.States[0].Range.Max}, 0, 5)
	if z := s.States[1]; z.At[0] != z.Values[1] {
		t.Errorf("%v is not among %v", z.At, z.Values)
	}
}
