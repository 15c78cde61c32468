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
		k := 1 + rng.IntN(1+len(points)/(1+rng.IntN(40)))%len(points)
		f := newFinder(newTree(points), k)
		for range 4 { // each search starts from the radius of the last
			x, y := float64(rng.IntN(30)), float64(rng.IntN(20))
			square := func(j int32) float64 {
				return (points[j][0]-x)*(points[j][0]-x) + (points[j][1]-y)*(points[j][1]-y)
			}
			want := slices.Clone(order)
			slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(square(a), square(b)) })
			slices.Sort(want[:k])
			places, _ := f.nearest([]float64{x, y})
			var got []int32
			for _, place := range places {
				got = append(got, f.order[place])
			}
			slices.Sort(got)
			if !slices.Equal(got, want[:k]) || !slices.IsSorted(places) {
				t.Fatalf("got %v at the places %v, want %v", got, places, want[:k])
			}
		}
	}
}
