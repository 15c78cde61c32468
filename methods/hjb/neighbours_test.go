package hjb

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNearestAgreesWithAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		points, order := rows(1+rng.IntN(900), 2), []int32(nil)
		for j, p := range points { // a coarse lattice, so that ties abound
			p[0], p[1], order = float64(rng.IntN(20)), float64(rng.IntN(20)), append(order, int32(j))
		}
		square := func(j int32) float64 { return points[j][0]*points[j][0] + points[j][1]*points[j][1] }
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(square(a), square(b)) })
		k := 1 + rng.IntN(len(points))
		slices.Sort(order[:k])
		got, _ := newFinder(newTree(points), k).nearest([]float64{0, 0})
		slices.Sort(got)
		if !slices.Equal(got, order[:k]) {
			t.Fatalf("got %v, want %v", got, order[:k])
		}
	}
}
