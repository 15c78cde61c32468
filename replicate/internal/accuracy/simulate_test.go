package accuracy

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
)

func simulator(t testing.TB, m bellman.Model, from ...float64) *bellman.Simulator {
	t.Helper()
	s, err := bellman.NewSimulator(t.Context(), m, from, bellman.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func follow(t testing.TB, s *bellman.Simulator, plan bellman.Plan) *bellman.Simulation {
	t.Helper()
	simulation, err := s.Run(t.Context(), plan)
	if err != nil {
		t.Fatal(err)
	}
	return simulation
}

// The paths' payoffs come from the formulas and the random draws, and the value from the solver's expectations.
func TestPathsEarnTheSolvedValue(t *testing.T) {
	for _, name := range discreteTime() {
		t.Run(name, func(t *testing.T) {
			m := read(t, starter(t, name), nil)
			layout, err := m.Layout()
			if err != nil {
				t.Fatal(err)
			}
			plan := bellman.Plan{Periods: 200, Paths: 2000, Seed: 5}
			if layout.Continuous() > 2 { // each period is a maximisation
				plan = bellman.Plan{Periods: 60, Paths: 40, Seed: 5}
			}
			s := simulator(t, m, layout.Points[len(layout.Points)/len(layout.Times)/2].States...)
			got := follow(t, s, plan)
			earned := got.Discounted.Mean + got.Tail
			allowed := 4*(got.Discounted.StandardError+got.TailError) + s.ValueError
			t.Logf("value %.7g, earned %.7g of which the tail is %.2g, allowed %.2g", s.Value, earned, got.Tail, allowed)
			if !(math.Abs(earned-s.Value) <= allowed) {
				t.Error("they differ")
			}
		})
	}
}

// The figures are those of the stationary distribution on a fine grid.
func TestTheHouseholdsLongRun(t *testing.T) {
	s := simulator(t, read(t, starter(t, "household"), nil), 0, 0)
	got := follow(t, s, bellman.Plan{Periods: 3000, Paths: 2000, Burn: 500, Seed: 1})
	column := func(name string) bellman.Statistics { return got.Columns[slices.Index(got.Names, name)] }
	assets, consumption, income := column("a"), column("c"), column("z")
	outside := float64(got.Visits.Outside) / float64(got.Visits.Inside+got.Visits.Outside)
	for _, c := range []struct {
		name               string
		got, want, allowed float64
	}{
		{"mean assets", assets.Mean, 8.4914, 4 * assets.StandardError},
		{"the deviation of assets", assets.SD, 7.879, 6 * assets.StandardError},
		{"mean consumption", consumption.Mean, 1.36507, 4 * consumption.StandardError},
		{"the share above the range", outside, 0.0006, 0.0003},
		{"the autocorrelation of income", income.Autocorrelation, 0.9, 0.002},
		{"the deviation of income", income.SD, 0.2 / math.Sqrt(1-0.9*0.9), 0.003},
		{"the standard error of assets", assets.StandardError, 0.04, 0.02},
	} {
		if !(math.Abs(c.got-c.want) <= c.allowed) {
			t.Errorf("%s: %.5g, want %.5g within %.2g", c.name, c.got, c.want, c.allowed)
		}
	}
}

func TestMemoryDoesNotGrowWithThePeriods(t *testing.T) {
	s := simulator(t, read(t, starter(t, "household"), nil), 0, 0)
	allocated := func(periods int) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		follow(t, s, bellman.Plan{Periods: periods, Paths: 4, Seed: 1})
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	const short, long = 5_000, 500_000
	allocated(long) // the policy is tabulated as the paths come to it
	few, many := allocated(short), allocated(long)
	if many > few+long/10 {
		t.Errorf("%d periods allocate %d bytes, and %d periods %d", short, few, long, many)
	}
}
