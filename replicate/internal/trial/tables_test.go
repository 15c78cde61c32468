package trial

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
)

func TestTablesGiveTheNodesThatAMethodReallyTook(t *testing.T) {
	cell := func(nodes int, miss float64, note string) replicate.Record {
		c := replicate.Case{replicate.Is(Nodes.Name, nodes)}
		return replicate.Record{Method: "auto", Case: c, Metric: Error, Value: miss, Status: replicate.OK, Note: note}
	}
	r := replicate.Results{Records: []replicate.Record{
		cell(10, 0.5, ""),
		cell(30, 4e-5, "against [exact], in c; it took 800 nodes, as it found no answer on fewer"),
	}}
	diff := cmp.Diff([]string{"`auto`, 800 nodes", "none"}, Soonest(r)) +
		cmp.Diff([][]string{{"`auto`", "5.0e-01", "4.0e-05, on 800"}}, ErrorTable("", r).Rows)
	if diff != "" {
		t.Error(diff)
	}
}
