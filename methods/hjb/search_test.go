package hjb

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// plainRegressors are of the first power, on the unit cube moved to start at one.
func plainRegressors(d int) regressors {
	ones := slices.Repeat([]float64{1}, d)
	return regressors{min: make([]float64, d), max: ones, shift: ones, powers: ones}
}

func TestSharedMomentsGiveEveryProduct(t *testing.T) {
	const n = 40
	for d := 1; d <= 7; d++ {
		r := plainRegressors(d)
		r.cubics = [][3]int{{0, 0, d - 1}, {0, d / 2, d - 1}, {d - 1, d - 1, d - 1}}
		w, z, gram := kernel.NewMatrix(d, n), kernel.NewMatrix(r.count(), n), kernel.NewMatrix(r.count(), r.count())
		for k := range w.Data {
			w.Data[k] = math.Sin(float64(k * k))
		}
		r.fill(z, w, slices.Repeat([]float64{0.5}, n))
		r.newGram().Add(gram, z, n)
		for i := range r.count() {
			for j := i; j < r.count(); j++ {
				want := kernel.Dot(z.Row(i), z.Row(j))
				if math.Abs(gram.Row(i)[j]-want) > 1e-13 {
					t.Fatalf("d = %d: entry (%d, %d) is %v, want %v", d, i, j, gram.Row(i)[j], want)
				}
			}
		}
	}
}

func TestSearchRecoversPowersAndCubics(t *testing.T) {
	points, err := sequence.Sobol(3, 700) // several slabs, and the last not whole
	if err != nil {
		t.Fatal(err)
	}
	fitTo := func(value func(a, b, c float64) float64) *globalFit {
		s := Solution{Points: points}
		for _, y := range points {
			s.Values = append(s.Values, value(y[0]+1, y[1]+1, y[2]+1))
		}
		return newSample(plainRegressors(3), s).fit(plainRegressors(3))
	}

	cubic := fitTo(func(a, b, c float64) float64 { return 100*a*b + 10*a*b*c + b*b*b + 0.01*a*c*c })
	chosen, err := cubic.chooseCubics(t.Context(), 3)
	if diff := cmp.Diff([][3]int{{0, 1, 2}, {1, 1, 1}, {0, 2, 2}}, chosen); diff != "" || err != nil {
		t.Errorf("the cubics, with error %v:\n%s", err, diff)
	}

	want := []float64{0.7, 1.4, 1.2}
	warped := fitTo(func(a, b, c float64) float64 {
		sum := math.Pow(a, want[0]) + math.Pow(b, want[1]) + math.Pow(c, want[2])
		return sum * sum
	})
	found, err := warped.searchPowers(t.Context(), Regression{Tolerance: 1e-10})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.EqualFunc(found.powers, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("the powers are %v, want %v", found.powers, want)
	}
}
