package portfolio_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/reference/internal/numbers"
	"github.com/bellmark/bellmark/reference/portfolio"
)

func solve(t *testing.T, m portfolio.Model, wealth float64) portfolio.Solution {
	t.Helper()
	s, err := m.Solve(t.Context(), wealth)
	if err != nil || !s.Converged {
		t.Fatalf("%+v at wealth %g: %+v, %v", m, wealth, s, err)
	}
	return s
}

func TestAgreesWithAnIndependentSolution(t *testing.T) {
	for _, row := range numbers.Read(t, "testdata/independent.csv") {
		s := solve(t, portfolio.Paper(row[0]).From(int(row[1])), row[2])
		got := []float64{s.Bond, s.Stocks[0], s.Value}
		if diff := cmp.Diff(row[3:], got, cmpopts.EquateApprox(1e-11, 0)); diff != "" {
			t.Errorf("%v (-want +got):\n%s", row[:3], diff)
		}
	}
}

// Where no constraint binds, stocks are a fixed share of the surplus.
func TestClosedFormWhereNothingBinds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		gamma := 2.2 + 20*rng.Float64()
		m := portfolio.Paper(gamma).From(rng.IntN(6))
		surplus := math.Pow(10, 4*rng.Float64()-3)
		q := math.Pow(18.0/7, 1/gamma)
		want := 1.04 * (q - 1) / (0.36 + 0.14*q) * surplus
		closed, known := m.UnconstrainedStock(m.DiscountedFloor() + surplus)
		if !known || math.Abs(closed/want-1) > 1e-12 {
			t.Errorf("gamma %g: closed form %v, want %v", gamma, closed, want)
		}
		if got := solve(t, m, m.DiscountedFloor()+surplus).Stocks[0]; math.Abs(got/want-1) > 1e-10 {
			t.Errorf("gamma %g, surplus %g: stock %v, want %v", gamma, surplus, got, want)
		}
	}
}

// Without a floor, log utility is myopic and bets the Kelly share.
func TestLogUtility(t *testing.T) {
	m := portfolio.Model{Periods: 4, RiskFree: 1, Utility: portfolio.Power(1), Outcomes: []portfolio.Outcome{
		{Probability: 0.6, Returns: []float64{2}}, {Probability: 0.4, Returns: []float64{0}},
	}}
	s := solve(t, m, 3)
	want := []float64{0.6, math.Log(3) + 4*(0.6*math.Log(1.2)+0.4*math.Log(0.8))}
	if diff := cmp.Diff(want, []float64{s.Stocks[0], s.Value}, cmpopts.EquateApprox(1e-13, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestRedundantStocksChangeNothing(t *testing.T) {
	for _, wealth := range []float64{0.5, 1, 4} {
		m := portfolio.Paper(2)
		want := solve(t, m, wealth)
		for j, o := range m.Outcomes {
			m.Outcomes[j].Returns = []float64{o.Returns[0], o.Returns[0], o.Returns[0] - 0.01}
		}
		got := solve(t, m, wealth)
		merged := []float64{got.Bond, got.Stocks[0] + got.Stocks[1], got.Stocks[2], got.Value}
		diff := cmp.Diff([]float64{want.Bond, want.Stocks[0], 0, want.Value}, merged, cmpopts.EquateApprox(0, 1e-11))
		if diff != "" {
			t.Error(diff)
		}
	}
}

// The value of the tree is the expected value of the trees that follow it.
func TestRandomMarketsAreTimeConsistent(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		m := portfolio.Model{
			Periods:  2 + rng.IntN(3),
			RiskFree: 1.02,
			Floor:    0.5 * rng.Float64(),
			Utility:  portfolio.Power(1 + 7*rng.Float64()),
		}
		stocks, outcomes := 1+rng.IntN(4), 1+rng.IntN(4)
		for range outcomes {
			o := portfolio.Outcome{Probability: 1 / float64(outcomes)}
			for range stocks {
				o.Returns = append(o.Returns, 0.7+0.8*rng.Float64())
			}
			m.Outcomes = append(m.Outcomes, o)
		}
		s, want := solve(t, m, 1), 0.0
		for _, o := range m.Outcomes {
			wealth := m.RiskFree * s.Bond
			for i, r := range o.Returns {
				wealth += r * s.Stocks[i]
			}
			want += o.Probability * solve(t, m.From(1), wealth).Value
		}
		if math.Abs(s.Value/want-1) > 1e-11 {
			t.Fatalf("%+v: value %v, expected next value %v", m, s.Value, want)
		}
	}
}

func TestASurplusLostToRoundingIsNotConverged(t *testing.T) {
	s, err := portfolio.Paper(0.05).Solve(t.Context(), 0.2)
	if err != nil || s.Converged || !(s.KKT > 1e-9) {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestWealthRangeStaysAboveTheFloor(t *testing.T) {
	m := portfolio.Paper(2)
	low, high := m.WealthRange(2, 0.9, 1.1)
	floored, _ := m.WealthRange(6, 0.17, 1.1)
	got := []float64{low, high, floored}
	if diff := cmp.Diff([]float64{0.729, 2.156, 0.200001}, got, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestBadModelsNameThePlace(t *testing.T) {
	for want, change := range map[string]func(*portfolio.Model){
		"discounted floor":    func(m *portfolio.Model) { m.Floor = 2 },
		"sum to 1.1":          func(m *portfolio.Model) { m.Outcomes[1].Probability = 0.6 },
		"outcome 2 has 2":     func(m *portfolio.Model) { m.Outcomes[1].Returns = []float64{1, 1} },
		"stock 1 the gross":   func(m *portfolio.Model) { m.Outcomes[0].Returns[0] = math.NaN() },
		"risk aversion is -2": func(m *portfolio.Model) { m.Utility = portfolio.Power(-2) },
		"past the limit":      func(m *portfolio.Model) { m.Periods = 60 },
	} {
		m := portfolio.Paper(2)
		change(&m)
		if _, err := m.Solve(t.Context(), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := portfolio.Paper(2).Solve(ctx, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want cancellation", err)
	}
}

func Example() {
	s, err := portfolio.Paper(2).Solve(context.Background(), 1)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("bond %.8f, stock %.8f, converged: %v\n", s.Bond, s.Stocks[0], s.Converged)
	// Output: bond 0.09583327, stock 0.90416673, converged: true
}

func TestALargeTreeDoesNotDependOnThreads(t *testing.T) {
	m := portfolio.Paper(4)
	m.Periods = 16
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, err := m.Solve(t.Context(), 1)
	runtime.GOMAXPROCS(3)
	three, err3 := m.Solve(t.Context(), 1)
	want, _ := m.UnconstrainedStock(1)
	if err != nil || err3 != nil || !cmp.Equal(one, three) || math.Abs(one.Stocks[0]-want) > 1e-12 {
		t.Error(one, three, want, err, err3)
	}
}

func TestTheUnitsOfWealthDoNotMatter(t *testing.T) {
	want, err := portfolio.Paper(40).Solve(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, unit := range []float64{1e-30, 1e-8, 1e3, 1e8, 1e30} {
		m := portfolio.Paper(40)
		m.Floor *= unit
		got, err := m.Solve(t.Context(), unit)
		if err != nil || !got.Converged || math.Abs(got.Stocks[0]/unit/want.Stocks[0]-1) > 1e-10 {
			t.Errorf("in units of %g: %+v, %v", unit, got, err)
		}
	}
}

// Where only the limit on borrowing binds, the start is nearly the solution.
func TestALimitOnBorrowingTakesFewSteps(t *testing.T) {
	m := portfolio.Paper(2)
	m.Periods = 14
	if s := solve(t, m, 1); s.Iterations > 3 {
		t.Errorf("%d Newton steps, want at most 3", s.Iterations)
	}
}
