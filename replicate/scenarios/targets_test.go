package scenarios

import (
	"slices"
	"testing"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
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
	if held := summarize(stored(t, "mdp-solvers").Metric("bound_holds"), ourValue); held.least != 1 {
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
