package bellman

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// saver is a household with assets as its state and consumption as its control.
func saver() Model {
	return Model{
		Maximize:    "crra(c, gamma)",
		Discount:    "0.92",
		Parameters:  []Parameter{{Name: "gamma", Value: "2"}, {Name: "R", Value: "1.03"}},
		Definitions: []Definition{{"cash", "R*a + exp(z)"}},
		States: []State{
			{Name: "a", Range: Numbers(0, 10), Next: "cash - c", At: Points{List: Numbers(0, 0.05, 0.4, 2, 10)}},
			{Name: "z", AR1: &AR1{Rho: "0.8", Sigma: "0.25", Points: "3"}},
		},
		Controls: []Control{{Name: "c", Min: "0", Max: "cash"}},
	}
}

func varied(change func(*Model)) Model {
	m := saver()
	change(&m)
	return m
}

func byEGM(t *testing.T, m Model, nodes int) []Row {
	t.Helper()
	s, err := Solve(t.Context(), m, Settings{Method: EGM{}, Nodes: nodes, SkipEstimate: true})
	if err != nil {
		t.Fatal(err)
	}
	return s.Rows
}

func TestEGMGivesOneAnswerHoweverTheHouseholdIsWritten(t *testing.T) {
	const nodes, tolerance = 200, 2e-6
	want := byEGM(t, saver(), nodes)
	cash := func(r Row) float64 { return 1.03*r.States[0] + math.Exp(r.States[1]) }
	control := func(r Row) float64 { return r.Controls[0] }
	for name, way := range map[string]struct {
		change      func(*Model)
		consumption func(Row) float64
	}{
		"saving as the control": {func(m *Model) {
			m.Maximize = "crra(cash - saving, gamma)"
			m.States[0].Next = "saving"
			m.Controls = []Control{{Name: "saving", Min: "0", Max: "cash"}}
		}, func(r Row) float64 { return cash(r) - r.Controls[0] }},
		"the limit as a constraint": {func(m *Model) {
			m.Controls[0].Max = ""
			m.Constraints = []string{"next(a) >= 0"}
		}, control},
		"a cost, written out, with the change in assets as the control": {func(m *Model) {
			m.Maximize = "-(cash - a - change)^(1 - gamma)/(gamma - 1)"
			m.States[0].Next = "a + change"
			m.Controls = []Control{{Name: "change"}}
			m.Constraints = []string{"-change <= a", "a + change <= cash"}
		}, func(r Row) float64 { return cash(r) - r.States[0] - r.Controls[0] }},
		"debt as the state": {func(m *Model) {
			m.Definitions[0].Formula = "exp(z) - R*debt"
			m.States[0] = State{Name: "debt", Range: Numbers(-10, 0), Next: "c - cash"}
			m.States[0].At.List = Numbers(0, -0.05, -0.4, -2, -10)
		}, control},
		"a marginal utility that shows no closed inverse": {func(m *Model) {
			m.Maximize = "crra(c, gamma) + 1e-8*log(c)"
		}, control},
	} {
		t.Run(name, func(t *testing.T) {
			for i, got := range byEGM(t, varied(way.change), nodes) {
				sameChoice(t, way.consumption(got), got.Value, want[i], tolerance)
			}
		})
	}
	t.Run("cash on hand as the state", func(t *testing.T) {
		for _, next := range []string{"R*(m - c) + exp(next(z))", "R*m + exp(next(z)) - R*c"} {
			m := saver()
			m.Definitions = nil
			m.Controls[0].Max = "m"
			m.States[0] = State{Name: "m", Range: Numbers(0.5, 13), Next: next}
			for _, row := range want {
				m.States[0].At.List = append(m.States[0].At.List, Numbers(cash(row))...)
			}
			compared := 0
			for _, got := range byEGM(t, m, nodes) {
				for _, row := range want {
					if got.States[0] == cash(row) && got.States[1] == row.States[1] {
						sameChoice(t, got.Controls[0], got.Value, row, tolerance)
						compared++
					}
				}
			}
			if compared != len(want) {
				t.Errorf("%d rows were compared, not %d", compared, len(want))
			}
		}
	})
}

func sameChoice(t *testing.T, consumption, value float64, want Row, tolerance float64) {
	t.Helper()
	got := []float64{consumption, value}
	diff := cmp.Diff([]float64{want.Controls[0], want.Value}, got, cmpopts.EquateApprox(tolerance, 0))
	if diff != "" {
		t.Errorf("consumption and value at %v (-want +got):\n%s", want.States, diff)
	}
}

func TestEGMMatchesClosedForms(t *testing.T) {
	wealth := func(next string) []State { return []State{{Name: "w", Range: Numbers(0.5, 4), Next: next}} }
	eat := []Control{{Name: "c", Min: "0", Max: "w"}}
	risk := []Shock{{Name: "e", Lognormal: &Lognormal{Sigma: "0.1"}}}
	for name, c := range map[string]struct {
		model Model
		want  func(Row) float64
	}{
		"a risky cake": {
			Model{Maximize: "crra(c, 3)", Discount: "0.9", States: wealth("e*(w - c)"), Controls: eat, Shocks: risk},
			func(r Row) float64 { return (1 - math.Cbrt(0.9*math.Exp(2*0.1*0.1))) * r.States[0] },
		},
		"growth, with output as the state": {
			Model{Maximize: "log(c)", Discount: "0.96", States: wealth("e*(w - c)^0.4"), Controls: eat, Shocks: risk},
			func(r Row) float64 { return (1 - 0.4*0.96) * r.States[0] },
		},
		"growth, with capital as the state": {
			Model{
				Maximize: "log(c)", Discount: "0.96",
				States:   append(wealth("exp(z)*w^0.4 - c"), saver().States[1]),
				Controls: []Control{{Name: "c", Min: "0", Max: "exp(z)*w^0.4"}},
			},
			func(r Row) float64 { return (1 - 0.4*0.96) * math.Exp(r.States[1]) * math.Pow(r.States[0], 0.4) },
		},
		"borrowing up to the natural limit, which is 20": {
			Model{
				Maximize: "log(c)", Discount: "0.9", States: wealth("1.05*w + 1 - c"),
				Controls: []Control{{Name: "c", Min: "0"}}, Constraints: []string{"next(w) >= -100"},
			},
			func(r Row) float64 { return (1 - 0.9) * 1.05 * (r.States[0] + 20) },
		},
		"a bequest": {
			Model{
				Periods: "3", Maximize: "log(c)", Discount: "0.5", Terminal: "4*log(w)",
				States: wealth("e*(w - c)"), Controls: eat, Shocks: risk,
			},
			func(r Row) float64 { return r.States[0] / (1 + 0.5 + 0.25 + 4*0.125) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			policy, err := EGM{}.Policy(t.Context(), c.model, 100)
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range append(policy, byEGM(t, c.model, 100)...) {
				if !(math.Abs(row.Controls[0]/c.want(row)-1) <= 1e-5) {
					t.Errorf("consumption at %v is %v, want %v", row.States, row.Controls[0], c.want(row))
				}
			}
		})
	}
}

func working(m *Model) {
	m.Maximize = "crra(c, gamma) - 0.3*work"
	m.States[0].Next = "cash - c + 0.6*work"
	m.Controls = append(m.Controls, Control{Name: "work", Values: Points{List: Numbers(0, 1)}})
}

func TestEGMTakesAnInfiniteHorizonAsTheLimitOfLongOnes(t *testing.T) {
	m := varied(working)
	m.Discount = "0.7"
	forEver := byEGM(t, m, 400)
	m.Periods = "45"
	for i, want := range byEGM(t, m, 400) {
		consumption := forEver[i].Controls[0]
		// At the top of the range, consumption jumps for each change in the plan of work, however far ahead.
		// No grid holds all those jumps, so only the value has a limit there.
		if want.States[0] == 10 {
			consumption = want.Controls[0]
		}
		sameChoice(t, consumption, forEver[i].Value, want, 1e-4)
	}
}

func billed(m *Model) {
	m.Shocks = []Shock{{Name: "bill", Values: Points{List: Numbers(0, 0.2)}, Probabilities: Numbers(0.9, 0.1)}}
	m.States[0].Next = "cash - c - bill"
	m.Constraints = []string{"next(a) >= 0"}
}

func TestEGMHoldsAConstraintUnderEveryShock(t *testing.T) {
	m := varied(billed)
	constrained := byEGM(t, m, 100)
	m.Constraints = nil
	m.Controls[0].Max = "cash - 0.2"
	for i, want := range byEGM(t, m, 100) {
		sameChoice(t, constrained[i].Controls[0], constrained[i].Value, want, 1e-6)
	}
}

// The default solver searches over the control, and uses no first-order condition.
func TestEGMAgreesWithTheDefaultSolver(t *testing.T) {
	for name, change := range map[string]func(*Model){
		"the household":               func(*Model) {},
		"a ceiling on assets":         func(m *Model) { m.Constraints = []string{"next(a) <= 6"} },
		"a floor under consumption":   func(m *Model) { m.Controls[0].Min = "0.5" },
		"a limit that moves":          func(m *Model) { m.Constraints = []string{"next(a) >= 0.9*a"} },
		"a limit for each income":     func(m *Model) { m.Controls[0].Max = "cash + 0.3*exp(z)" },
		"subsistence":                 func(m *Model) { m.Maximize = "crra(c - 0.2, 1.5)" },
		"absolute risk aversion":      func(m *Model) { m.Maximize = "-exp(-2*c)" },
		"a taste for wealth":          func(m *Model) { m.Maximize = "log(c) + 0.05*log(1 + cash - c)" },
		"a chance of death":           func(m *Model) { m.Discount = "0.95*(z > -0.1) + 0.5*(z <= -0.1)" },
		"work, for a while":           func(m *Model) { working(m); m.Periods = "5" },
		"work, with taste shocks":     func(m *Model) { working(m); m.Taste = "0.1"; m.Discount = "0.8" },
		"a return that falls in size": func(m *Model) { m.Definitions[0].Formula = "a + 0.2*log(1 + a) + exp(z)" },
		"a limit under every shock":   billed,
	} {
		t.Run(name, func(t *testing.T) {
			const tolerance = 1e-4
			s, err := Solve(t.Context(), varied(change), Settings{Method: EGM{}, Nodes: 150, Tolerance: tolerance})
			if err != nil {
				t.Fatal(err)
			}
			if !s.Converged {
				t.Errorf("the estimate is %.1e: %s", s.Estimate, s.Shortfall)
			}
		})
	}
}

func TestEGMDeclinesWithTheReason(t *testing.T) {
	coin := func(probabilities ...string) []Shock {
		return []Shock{{Name: "e", Values: Points{List: Numbers(-0.5, 1.5)}, Probabilities: probabilities}}
	}
	risky := func(next string) func(*Model) {
		return func(m *Model) {
			m.Shocks = coin("0.5", "0.5")
			m.States[0].Next = next
		}
	}
	house := func(m *Model) {
		m.Periods = "3"
		m.Controls = append(m.Controls, Control{Name: "buy", Values: Points{List: Numbers(0, 1)}})
		m.Maximize = "sqrt(c) + 5*buy"
	}
	for _, c := range []struct {
		reason string
		change func(*Model)
	}{
		{"one continuous state, and the model has 3", func(m *Model) {
			m.States[1] = State{Name: "z", Range: Numbers(0, 1), Next: "z/2"}
			m.States = append(m.States, State{Name: "y", Range: Numbers(0, 1), Next: "y/2"})
		}},
		{"one continuous control, and the model has 2", func(m *Model) {
			m.Controls = append(m.Controls, Control{Name: "hours", Min: "0", Max: "1"})
		}},
		{"maximize has a kink or a jump", func(m *Model) { m.Maximize = "log(c) - 0.1*(c > 1)" }},
		{"state.a.next has a kink or a jump", func(m *Model) { m.States[0].Next = "max(cash - c, 0.5)" }},
		{"discount depends on a or c", func(m *Model) { m.Discount = "0.9/(1 + 0.01*c)" }},
		{"probabilities[0] depends on a or c", func(m *Model) { m.Shocks = coin("1/(1 + c)", "c/(1 + c)") }},
		{"not probabilities", func(m *Model) { m.Shocks = coin("0.5", "0.5 + z") }},
		{"the payoff depends on a shock", func(m *Model) { m.Maximize = "exp(next(z))*log(c)" }},
		{"does not depend on c", func(m *Model) { m.States[0].Next = "a/2" }},
		{"no one post-decision state", risky("cash - c + 0.1*e*a")},
		{"saving more leads to less wealth", risky("1 + 0.01*e*(cash - c)")},
		{"not strictly concave in c", func(m *Model) { m.Maximize = "c" }},
		{"not strictly concave in c", func(m *Model) { m.Maximize = "c^2" }},
		{"does not rise or fall steadily", func(m *Model) { m.Maximize = "-(c - 3)^2" }},
		{"the saving need not rise with wealth", func(m *Model) { m.Maximize = "log(c) + a*c*c/(1e6 + c*c) + a*sqrt(c)" }},
		{"no limit on borrowing", func(m *Model) { m.Controls[0].Max = "" }},
		{"neither linear in c nor a floor", func(m *Model) { m.Constraints = []string{"next(a)^2 <= 400"} }},
		{"rules a choice out by a alone", func(m *Model) {
			house(m)
			m.Constraints = []string{"a >= 2*buy"}
		}},
		{"the value jumps", func(m *Model) {
			house(m)
			m.States[0].Next = "cash - c - 2*buy"
			m.Constraints = []string{"next(a) >= 0"}
		}},
		{"no admissible choice at a = 0", func(m *Model) { m.Controls[0].Min = "0.6" }},
	} {
		_, err := Solve(t.Context(), varied(c.change), Settings{Method: EGM{}, Nodes: 30, SkipEstimate: true})
		if !errors.Is(err, ErrUnsuitable) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("got %v, want a refusal with %q", err, c.reason)
		}
	}
}

func TestEGMGivesNoTableWhereTheValueIsInfinite(t *testing.T) {
	m := Model{
		Maximize: "crra(c, 0.5)", Discount: "0.95",
		States:   []State{{Name: "w", Range: Numbers(1, 2), Next: "1.2*(w - c)"}},
		Controls: []Control{{Name: "c", Min: "0", Max: "w"}},
	}
	for _, nodes := range []int{5, 20, 100} {
		s, err := Solve(t.Context(), m, Settings{Method: EGM{}, Nodes: nodes, SkipEstimate: true})
		if !errors.Is(err, ErrUnbounded) {
			t.Errorf("with %d nodes, got %v and %v", nodes, s, err)
		}
		rows, err := EGM{}.Policy(t.Context(), m, nodes)
		if !errors.Is(err, ErrUnbounded) {
			t.Errorf("with %d nodes, got the policy %v and %v", nodes, rows, err)
		}
	}
}

func TestEGMTakesAnySize(t *testing.T) {
	for nodes := 2; nodes < 14; nodes++ {
		for _, row := range byEGM(t, saver(), nodes) {
			if !(row.Controls[0] > 0 && row.Value < 0) {
				t.Errorf("with %d nodes, got %+v", nodes, row)
			}
		}
	}
	_, err := EGM{}.Policy(t.Context(), saver(), 1)
	if err == nil {
		t.Error("one node was taken")
	}
}

func TestEGMHonoursItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := EGM{}.Policy(ctx, saver(), 50)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
