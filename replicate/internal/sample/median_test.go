package sample

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestMedian(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   float64
	}{
		{[]float64{7}, 7},
		{[]float64{3, 1}, 2},
		{[]float64{9, 1, 2}, 2},
		{[]float64{100, 1, 4, 2}, 3},
		{[]float64{-1, -1, 5, -1}, -1},
		{[]float64{1, 2, math.Inf(1)}, 2},
		{[]float64{math.MaxFloat64, math.MaxFloat64}, math.MaxFloat64},
		{[]float64{1, math.NaN(), 3}, math.NaN()},
		{nil, math.NaN()},
	} {
		given := slices.Clone(c.values)
		got := Median(given)
		if !cmp.Equal(got, c.want, cmpopts.EquateNaNs()) {
			t.Errorf("the median of %v is %v, want %v", c.values, got, c.want)
		}
		if !cmp.Equal(given, c.values, cmpopts.EquateNaNs()) {
			t.Errorf("%v was reordered to %v", c.values, given)
		}
	}
}
