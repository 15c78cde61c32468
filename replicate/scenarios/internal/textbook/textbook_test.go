package textbook

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	reference "github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
)

func TestEveryModelIsEntered(t *testing.T) {
	var want, got []string
	for _, m := range reference.Models() {
		want = append(want, m.Name)
	}
	for _, e := range entries {
		f, err := starter(e.name, model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if f.ContinuousTime != (e.shape == motion) {
			t.Errorf("%s is entered as %s", e.name, e.shape)
		}
		got = append(got, e.name)
		if f.Continuous() != e.states {
			t.Errorf("%s has %d continuous states, and is entered with %d", e.name, f.Continuous(), e.states)
		}
	}
	slices.Sort(got)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func outcomeOf(t *testing.T, s replicate.Scenario, method string, c ...replicate.Setting) replicate.Outcome {
	t.Helper()
	score, err := s.Methods[slices.Index(s.MethodNames(), method)].Solve(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	o, err := score(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestEachModelIsSolvedTo1e4(t *testing.T) {
	s := Benchmark(solver.New())
	for _, e := range entries {
		o := outcomeOf(t, s, solver.Auto, replicate.Is(modelParameter, e.name), replicate.Is(trial.Nodes.Name, trial.Refined))
		if o.Status != replicate.OK || !(o.Measures[0].Value <= 1e-4) {
			t.Errorf("%s: %+v", e.name, o)
		}
	}
}

func TestACellHasItsErrorAndANearEstimateOrSaysWhyNot(t *testing.T) {
	s := Benchmark(solver.New())
	cell := func(method, name string, nodes int) replicate.Outcome {
		return outcomeOf(t, s, method, replicate.Is(modelParameter, name), replicate.Is(trial.Nodes.Name, nodes))
	}
	o := cell("linear", "poverty-trap", 30)
	miss, estimate := o.Measures[0].Value, o.Measures[1].Value
	if !(miss > 1e-4 && miss < 0.1 && estimate > 0.9*miss && estimate < 1.1*miss) {
		t.Errorf("the error is %g, and the estimate %g", miss, estimate)
	}
	o = cell("cubic", "brock-mirman", 10)
	if o.Status != replicate.Skipped || !strings.Contains(o.Note, "one continuous state") {
		t.Errorf("got %+v", o)
	}
}

func TestThePutIsPricedAtThePapersPrices(t *testing.T) {
	o := outcomeOf(t, Put(), solver.Auto, replicate.Is("sigma", 0.2), replicate.Is("years", 1))
	for i, printed := range []float64{4.478, 3.250, 2.314, 1.617, 1.110} {
		if got := o.Measures[i].Value; !(got > printed-6e-4 && got < printed+6e-4) {
			t.Errorf("at %g the put is worth %g, and the paper prints %g", putPrices[i], got, printed)
		}
	}
}

// gaining returns results in which taking an advice divides the error of the kinked models by some factors, in turn.
func gaining(a advice, factors ...float64) (r replicate.Results) {
	const declined = 1e-3
	for i, e := range slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.shape != kinked }) {
		c := replicate.Case{replicate.Is(modelParameter, e.name), replicate.Is(trial.Nodes.Name, 10)}
		for method, miss := range map[string]float64{a.declined: declined, a.taken: declined / factors[i%len(factors)]} {
			record := replicate.Record{Method: method, Case: c, Metric: trial.Error, Value: miss, Status: replicate.OK}
			r.Records = append(r.Records, record)
		}
	}
	return r
}

func TestAnAdvicesVerdictFollowsTheErrors(t *testing.T) {
	for _, a := range advices {
		for want, factors := range map[string][]float64{
			"still " + a.verb:         {3, 3, 3, 0.1},
			a.verb + " only at times": {3, 1.5},
			"no longer " + a.verb:     {3, 0.3},
		} {
			if got := a.verdict(a.atKinks(gaining(a, factors...))); got != a.subject+" "+want {
				t.Errorf("with gains of %v: %s", factors, got)
			}
		}
	}
}
