package textbook

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/trial"
)

func TestTheReportComparesOursWithAProgramOnItsColumns(t *testing.T) {
	var all replicate.Results
	add := func(method, name string, worst float64, columns []string, misses ...float64) {
		c := replicate.Case{replicate.Is(modelParameter, name), replicate.Is(trial.Nodes.Name, 10)}
		all.Records = append(all.Records,
			replicate.Record{Method: method, Case: c, Metric: trial.Error, Value: worst, Status: replicate.OK})
		for _, curve := range columnErrors(columns, misses) {
			all.Traces = append(all.Traces, replicate.Trace{Method: method, Case: c, Curve: curve})
		}
	}
	add("cubic", "household", 0.5, []string{"c", "value"}, 0.125, 0.5)
	add("mine", "household", 0.25, []string{"c"}, 0.25)
	add("cubic", "cake", 0.75, []string{"c", "value"}, 0.125, 0.75)
	r, remark := onCommonColumns(all)
	var got []float64
	for _, cell := range r.Records {
		got = append(got, cell.Value)
	}
	if diff := cmp.Diff([]float64{0.125, 0.25, 0.75}, got); diff != "" || all.Records[0].Value != 0.5 {
		t.Error(diff, all.Records[0])
	}
	if !strings.HasPrefix(string(remark), "On `household`, every method's error is that of `c` alone") {
		t.Errorf("the remark is %q", remark)
	}
}
