package system

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// moment returns E[X^k] in closed form.
func moment(d Distribution, k float64) float64 {
	switch {
	case k <= 0:
		return 1
	case d.Kind == Normal:
		return d.A*moment(d, k-1) + (k-1)*d.B*d.B*moment(d, k-2)
	case d.Kind == Lognormal:
		return math.Exp(k*d.A + k*k*d.B*d.B/2)
	case d.Kind == Uniform:
		return (math.Pow(d.B, k+1) - math.Pow(d.A, k+1)) / ((k + 1) * (d.B - d.A))
	}
	return moment(d, k-1) * (d.A + k - 1) / (d.A + d.B + k - 1)
}

func TestGaussRulesHaveTheMoments(t *testing.T) {
	for _, d := range []Distribution{
		{Normal, 1, 2}, {Lognormal, 0.1, 0.2}, {Uniform, -1, 3},
		{Beta, 2, 5}, {Beta, 0.5, 0.5}, {Beta, 1, 1}, {Beta, 0.01, 3}, {Beta, 4000, 300},
	} {
		for _, n := range []int{1, 2, 5, 20, 300} {
			nodes, weights, err := d.Gauss(n)
			if err != nil || len(nodes) != n || !slices.IsSorted(nodes) {
				t.Fatal(d, n, err)
			}
			if d.Kind == Lognormal && n < 20 {
				continue // its rule is exact for powers of the logarithm
			}
			for k := range min(2*n, 10) {
				sum := 0.0
				for i, x := range nodes {
					sum += weights[i] * math.Pow(x, float64(k))
				}
				if want := moment(d, float64(k)); !(math.Abs(sum/want-1) < 1e-9) {
					t.Errorf("%v, %d nodes: moment %d is %v, want %v", d, n, k, sum, want)
				}
			}
		}
	}
}

func TestEquiprobablePointsAreTheMeansOfBins(t *testing.T) {
	halfNormal := math.Sqrt(2 / math.Pi)
	lowerShare := math.Erfc(1/math.Sqrt2) / 2
	for d, want := range map[Distribution][]float64{
		{Normal, 1, 2}:       {1 - 2*halfNormal, 1 + 2*halfNormal},
		{Lognormal, -0.5, 1}: {2 * lowerShare, 2 * (1 - lowerShare)},
		{Uniform, 0, 6}:      {1, 3, 5},
		{Beta, 2, 1}:         {math.Sqrt2 / 3, (4 - math.Sqrt2) / 3},
	} {
		if diff := cmp.Diff(want, d.Equiprobable(len(want)), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%v: %s", d, diff)
		}
	}
}
