package scenarios

import (
	"slices"
	"testing"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// stored returns a scenario's committed results. The gate holds the code to them, and
// these tests hold them to the targets, so that no accepted change can give one up.
func stored(t *testing.T, name string) replicate.Results {
	t.Helper()
	s, err := runner.Find(All(), name)
	if err != nil {
		t.Fatal(err)
	}
	r, err := store.Folder("../../results").Results(s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// wantWithin checks that there are this many feasible cells, all solved and within a limit.
func wantWithin(t *testing.T, r replicate.Results, cells int, limit float64) {
	t.Helper()
	feasible := slices.DeleteFunc(slices.Clone(r.Records), func(r replicate.Record) bool { return r.Status == replicate.Skipped })
	if len(feasible) != cells {
		t.Errorf("%d cells like %s, want %d", len(feasible), r.First().Key(), cells)
	}
	for _, record := range feasible {
		if record.Status != replicate.OK || record.Value > limit {
			t.Errorf("%s: %s %g, want at most %g", record.Key(), record.Status, record.Value, limit)
		}
	}
}

func TestRegressionTargets(t *testing.T) {
	u := stored(t, "reiter-dimensions").Metric("u")
	wantWithin(t, u.Method("vfr-stabilised"), 38, 1.2e-2)
	for d, cells := range map[int]int{6: 8, 8: 7, 10: 7} {
		wantWithin(t, u.Method("vfr").Where(replicate.Is("d", d)), cells, 1)
	}
}

func TestLectureTargets(t *testing.T) {
	wantWithin(t, stored(t, "growth-stochastic").Method("policy-tensor").Metric("policy_error").Where(replicate.Is("n", 24)), 2, 1e-8)
	if held := describe.Summarize(stored(t, "mdp-solvers").Metric("bound_holds"), describe.Ours); held.Least != 1 {
		t.Errorf("a solver's error bound does not hold: %+v", held)
	}
	var steps []float64
	for _, record := range stored(t, "growth-shape").Method("cubic-natural").Records {
		steps = append(steps, record.Value)
	}
	if !slices.Equal(steps, []float64{1, 16, 77}) {
		t.Errorf("the natural spline loses its shape at steps %v", steps)
	}
}

func TestTargetsBeyondThePapers(t *testing.T) {
	beyond := stored(t, "reiter-beyond")
	wantWithin(t, beyond.Method("vfr-limit").Metric("v"), 4, 1e-10)
	for number := 5; number <= 8; number++ {
		u := beyond.Metric("u").Where(replicate.Is("case", number))
		wantWithin(t, u.Method("collocation"), 1, describe.Value(u, "vfr", "u")/200)
	}
	wantWithin(t, stored(t, "reiter-dimensions").Method("collocation").Metric("u").Where(replicate.Is("d", 10), replicate.Is("n", 4000)), 1, 1e-4)
	wantWithin(t, stored(t, "growth-table").Method("chebyshev-newton").Metric("value_error").Where(replicate.Is("n", 40), replicate.Is("protocol", "converged")), 6, 1e-11)

	table1 := stored(t, "portfolio-hermite").Metric("bond_error").Where(replicate.Is("t", 0))
	binding := stored(t, "portfolio-beyond").Metric("bond_error").Where(replicate.Is("case", "binding"), replicate.Is("nodes", 20))
	for _, method := range []string{"certainty-equivalent", "certainty-equivalent-adaptive"} {
		for gamma, rows := range map[int]int{4: 3, 6: 2, 8: 3} {
			wantWithin(t, table1.Method(method).Where(replicate.Is("gamma", gamma)), rows, 1e-9)
		}
		wantWithin(t, binding.Method(method), 1, describe.Value(binding, "rational", "bond_error")/1000)
	}
	wantWithin(t, stored(t, "rbc").Metric("policy_error"), 6, 1)
}
