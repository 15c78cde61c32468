package describe

import (
	"testing"

	"github.com/bellmark/bellmark/replicate"
)

func TestASummaryHasTheMedianOfTheCellsWithAValue(t *testing.T) {
	results := replicate.Results{Records: []replicate.Record{{Status: replicate.Diverged}}}
	for _, value := range []float64{9, 1, 4, 2} {
		results.Records = append(results.Records, replicate.Record{Status: replicate.OK, Value: value})
	}
	got := Summarize(results, Ours)
	want := Summary{Least: 1, Median: 3, Most: 9}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
