package growth_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/reference/internal/numbers"
)

func solve(t *testing.T, m growth.Model) *growth.Solution {
	t.Helper()
	s, err := m.Solve(t.Context(), 0.4, 1.6)
	if err != nil || !s.Converged {
		t.Fatalf("%+v: %+v, %v", m, s, err)
	}
	return s
}

func TestAgreesWithAnIndependentSolution(t *testing.T) {
	for _, row := range numbers.Read(t, "testdata/independent.csv") {
		s := solve(t, growth.Model{Beta: row[0], Gamma: row[1], Alpha: row[2]})
		got := []float64{s.Consumption(row[3]), s.Value(row[3])}
		if diff := cmp.Diff(row[4:], got, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%v (-want +got):\n%s", row[:4], diff)
		}
	}
}

// The value is the discounted sum of utility along the optimal path.
func TestValueIsTheSumAlongThePath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		m := growth.Model{
			Beta:  0.6 + 0.395*rng.Float64(),
			Gamma: -math.Pow(10, 2*rng.Float64()-0.8),
			Alpha: 0.1 + 0.6*rng.Float64(),
		}
		if trial < 5 {
			m.Gamma = -1
		}
		s, start := solve(t, m), 0.5+rng.Float64()
		sum := 0.0
		for k, discount := start, 1.0; discount > 1e-18; discount *= m.Beta {
			c := s.Consumption(k)
			u, _ := m.Utility(c)
			net, _ := m.Output(k)
			sum, k = sum+discount*u, k+net-c
		}
		if gap := m.ConsumptionGap(sum, s.Value(start)); !(math.Abs(gap) < 1e-11) {
			t.Errorf("%+v from %g: the sum is off by %g", m, start, gap)
		}
	}
}

func TestConsumptionGapIsAShareOfConsumption(t *testing.T) {
	for _, gamma := range []float64{-10, -1, -0.5} {
		m := growth.Model{Beta: 0.9, Gamma: gamma, Alpha: 0.25}
		more, _ := m.Utility(0.303)
		base, _ := m.Utility(0.3)
		if gap := m.ConsumptionGap(more/0.1, base/0.1); math.Abs(gap-0.01) > 1e-14 {
			t.Errorf("gamma %g: gap %v, want 0.01", gamma, gap)
		}
	}
}

func TestGridSolvesItsBellmanEquation(t *testing.T) {
	for _, m := range []growth.Model{
		{Beta: 0.95, Gamma: -10, Alpha: 0.25},
		{Beta: 0.99, Gamma: -2, Alpha: 0.25},
		{Beta: 0.95, Gamma: -0.5, Alpha: 0.25},
		{Beta: 0.7, Gamma: -1, Alpha: 0.25},
	} {
		for _, intervals := range []int{4, 600} {
			g, err := solve(t, m).OnGrid(t.Context(), 0.4, 1.6, intervals)
			if err != nil {
				t.Fatal(err)
			}
			capital := func(i int) float64 { return 0.4 + 1.2*float64(i)/float64(intervals) }
			for i := range intervals + 1 {
				net, _ := m.Output(capital(i))
				best := math.Inf(-1)
				for j := 0; j <= intervals && capital(j) < capital(i)+net; j++ {
					u, _ := m.Utility(capital(i) + net - capital(j))
					best = max(best, u+m.Beta*g.Value(capital(j)))
				}
				if gap := m.ConsumptionGap(best, g.Value(capital(i))); !(math.Abs(gap) < 1e-13) {
					t.Fatalf("%+v, point %d of %d: Bellman gap %g", m, i, intervals, gap)
				}
			}
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for want, m := range map[string]growth.Model{
		"beta is 1":    {Beta: 1, Gamma: -2, Alpha: 0.25},
		"gamma is 2":   {Beta: 0.9, Gamma: 2, Alpha: 0.25},
		"alpha is NaN": {Beta: 0.9, Gamma: -2, Alpha: math.NaN()},
	} {
		if _, err := m.Solve(t.Context(), 0.5, 1.5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func Example() {
	s, err := growth.Model{Beta: 0.95, Gamma: -2, Alpha: 0.25}.Solve(context.Background(), 0.4, 1.6)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("c(0.7) = %.10f, V(0.7) = %.8f\n", s.Consumption(0.7), s.Value(0.7))
	// Output: c(0.7) = 0.1804914855, V(0.7) = -103.33878095
}
