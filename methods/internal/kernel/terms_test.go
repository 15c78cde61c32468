package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTermsAgreeWithTheirProducts(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for range 40 {
			rows := 1 + rng.IntN(6)
			factors := NewMatrix(rows, 1+rng.IntN(100))
			list := make([][3]int, 1+rng.IntN(60))
			for k := range list {
				list[k] = [3]int{rng.IntN(rows), rng.IntN(rows), rng.IntN(rows)}
			}
			terms := NewTerms(list, factors)
			for range 2 { // the second time with stale scratch space
				copy(factors.Data, normals(rng, len(factors.Data)))
				x, coefficients := normals(rng, factors.Cols), normals(rng, len(list))
				wantMoments, wantSums := make([]float64, len(list)), make([]float64, len(x))
				for k, term := range list {
					for j := range x {
						product := factors.Row(term[0])[j] * factors.Row(term[1])[j] * factors.Row(term[2])[j]
						wantMoments[k] += x[j] * product
						wantSums[j] += coefficients[k] * product
					}
				}
				moments, sums := normals(rng, len(list)), normals(rng, len(x))
				terms.Moments(moments, x)
				terms.Polynomial(sums, coefficients)
				if !floats.EqualApprox(moments, wantMoments, 1e-12) || !floats.EqualApprox(sums, wantSums, 1e-12) {
					t.Fatalf("%d terms at %d points: moments %v, want %v; sums %v, want %v",
						len(list), len(x), moments, wantMoments, sums, wantSums)
				}
			}
		}
	})
}

func TestOffsets(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for d := 1; d <= 7; d++ {
			for n := 1; n <= 13; n++ {
				const count = 20
				points, centre := normals(rng, count*d), normals(rng, d)
				index := make([]int32, n)
				got, want := NewMatrix(d, n), NewMatrix(d, n)
				for j := range index {
					index[j] = rng.Int32N(count)
					for i := range d {
						want.Row(i)[j] = points[int(index[j])*d+i] - centre[i]
					}
				}
				Offsets(got, points, index, centre)
				if !floats.Equal(got.Data, want.Data) {
					t.Errorf("%d points on %d axes: %v, want %v", n, d, got.Data, want.Data)
				}
			}
		}
	})
}
