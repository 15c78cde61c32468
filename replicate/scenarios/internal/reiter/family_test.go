package reiter

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestRegressionPassesItsCheckpoints(t *testing.T) {
	p, err := newProblem(benchmarkCase, tableDimensions, benchmarkNoise)
	if err != nil {
		t.Fatal(err)
	}
	for rep, want := range [][]float64{
		{1, 1, 1, 1, 1, 1, 0.8280597012, 2.0189103332, 2.1532725702},
		{
			0.3348890725, 0.4394193768, 0.6236768173, 0.8354518394, 1.220879587, 2.2395209897, 0.6314181432, 1.9051882324, 2.0120868217,
		},
		{
			0.5439794798, 0.6473605848, 0.7323182534, 0.9502823776, 1.3098912477, 1.9287329061, 0.7521721029, 1.9845400253, 2.1057835581,
		},
	} {
		s, err := p.paperRegression(benchmarkPoints, strconv.Itoa(rep)).Solve(t.Context(), p.Problem)
		if err != nil {
			t.Fatal(err)
		}
		// The search for powers stops at steps of 1e-6.
		if diff := cmp.Diff(want, append(s.Powers, s.Values[:3]...), cmpopts.EquateApprox(0, 5e-6)); diff != "" {
			t.Errorf("rep %d, powers and first values (-want +got):\n%s", rep, diff)
		}
		const cubics = "[[0 1 4] [0 4 5] [0 0 1] [0 0 4] [4 4 5] [1 2 5] [3 4 5] [4 5 5] [3 5 5] [0 1 5]]"
		if got := fmt.Sprint(s.Cubics); rep == 1 && got != cubics {
			t.Errorf("cubic terms %s, want %s", got, cubics)
		}
	}
}
