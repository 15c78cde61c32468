package parallel

import (
	"fmt"
	"slices"
	"testing"
)

func TestEveryIndexRunsOnce(t *testing.T) {
	for _, n := range []int{0, 1, 127, 1001} {
		runs := make([]int, n)
		err := For(t.Context(), n, func() func(int) error { return func(i int) error { runs[i]++; return nil } })
		if err != nil || !slices.Equal(runs, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: %v, %v", n, runs, err)
		}
	}
}

func TestTheLowestFailureWins(t *testing.T) {
	for range 50 {
		err := For(t.Context(), 1000, func() func(int) error {
			return func(i int) error {
				if i == 300 {
					panic(i)
				} else if i > 300 {
					return fmt.Errorf("index %d", i)
				}
				return nil
			}
		})
		if err == nil || err.Error() != "panic: 300" {
			t.Fatalf("error %v", err)
		}
	}
}

func TestRangesPassAPanicToTheCaller(t *testing.T) {
	runs := make([]int, 1001)
	defer func() {
		if r := recover(); r != "boom" || !slices.Equal(runs, slices.Repeat([]int{1}, len(runs))) {
			t.Errorf("recovered %v, with runs %v", r, runs)
		}
	}()
	Ranges(len(runs), 1e9, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			runs[i]++
		}
		if hi == len(runs) {
			panic("boom")
		}
	})
}
