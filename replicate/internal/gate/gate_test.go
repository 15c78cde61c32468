package gate

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
)

var metrics = []replicate.Metric{
	{Name: "error", Floor: 1e-12}, {Name: "value", Kind: replicate.Invariant, Floor: 1e-11},
	{Name: "steps", Kind: replicate.Count, Floor: 2}, {Name: "size", Kind: replicate.Ungated},
}

func ok(metric string, value float64) replicate.Record {
	return replicate.Record{Method: "m", Metric: metric, Value: value, Status: replicate.OK}
}

func with(r replicate.Record, status replicate.Status) replicate.Record {
	r.Status = status
	return r
}

func printed(text string, value float64) replicate.Record {
	r := ok("error", value)
	r.Published = text
	r.Verdict = replicate.Published{Text: text}.Judge(r.Status, value)
	return r
}

func TestEachKindOfChange(t *testing.T) {
	const same = Class(-1)
	for _, c := range []struct {
		old, now replicate.Record
		class    Class
		reason   string
	}{
		{ok("error", 1e-3), ok("error", 1.051e-3), Regressed, "error grew 5.1%"},
		{ok("error", 1e-3), ok("error", 1.049e-3), Drifted, "grew 4.9%"},
		{ok("error", 1e-3), ok("error", 1e-4), Improved, "error fell 10x"},
		{ok("error", 1e-15), ok("error", 9e-13), same, ""},
		{ok("error", 0), ok("error", 0), same, ""},
		{ok("error", 0), ok("error", 2e-12), Regressed, "error grew from zero"},
		{ok("value", 0.5), ok("value", 0.5-1e-10), Regressed, "reference moved by 1e-10"},
		{ok("value", -0.5), ok("value", 0.5), Regressed, "reference moved by 1"},
		{ok("value", 1e6), ok("value", 1e6+1e-9), same, ""},
		{ok("steps", 100), ok("steps", 110), Regressed, "count grew 10%"},
		{ok("steps", 5), ok("steps", 7), same, ""},
		{ok("size", 1), ok("size", 9), Drifted, "grew 9x"},
		{ok("size", 1), with(ok("size", 0), replicate.Diverged), Regressed, "status ok to diverged"},
		{ok("error", 1), with(ok("error", 0.1), replicate.Capped), Regressed, "status ok to capped"},
		{with(ok("error", 1), replicate.Capped), ok("error", 3), Regressed, "error grew 3x"},
		{with(ok("error", 0), replicate.Diverged), ok("error", 3), Improved, "status diverged to ok"},
		{printed("7.3e-4", 7.34e-4), printed("7.3e-4", 7.36e-4), Regressed, "verdict reproduced to within-2x"},
		{printed("7.3e-4", 7.3e-4), printed("7.3e-4", 1e-9), Regressed, "verdict reproduced to differs"},
		{printed("7.3e-4", 7.3e-4), ok("error", 7.3e-4), Regressed, "verdict reproduced to none"},
		{ok("error", 7.3e-4), printed("7.3e-4", 7.3e-4), Improved, "verdict none to reproduced"},
		{printed("1e-14", 1e-14), printed("1e-14", 5e-13), same, ""},
	} {
		got := Change{Class: same}
		if changes := Compare("s", metrics, []replicate.Record{c.old}, []replicate.Record{c.now}); len(changes) > 0 {
			got = changes[0]
		}
		if got.Class != c.class || got.Reason != c.reason {
			t.Errorf("%+v to %+v: class %d, %q; want %d, %q", c.old, c.now, got.Class, got.Reason, c.class, c.reason)
		}
	}
}

func TestWorstComesFirst(t *testing.T) {
	named := func(method string, r replicate.Record) replicate.Record {
		r.Method = method
		return r
	}
	old := []replicate.Record{
		named("better", ok("error", 1)), named("twice", ok("error", 1)), named("tenfold", ok("error", 1e-6)),
		named("moved", ok("value", 1)), named("failed", ok("error", 1)), named("gone", ok("error", 1)),
	}
	now := []replicate.Record{
		named("new", ok("error", 1)), named("better", ok("error", 0.1)),
		named("twice", ok("error", 2)), named("tenfold", ok("error", 1e-5)),
		named("moved", ok("value", 1+1e-9)), named("failed", with(ok("error", 0), replicate.Failed)),
	}
	changes := Compare("s", metrics, old, now)
	Sort(changes)
	var got []string
	for _, c := range changes {
		from, to := c.Values()
		got = append(got, c.Key()+" "+from+" "+to)
	}
	want := []string{
		"gone error 1 missing", "failed error 1 failed", "moved value 1 1.000000001",
		"tenfold error 1e-06 1e-05", "twice error 1 2", "better error 1 0.1", "new error missing 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
