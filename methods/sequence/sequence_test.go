package sequence_test

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/methods/sequence"
)

func generate(t *testing.T, g sequence.Generator, dim, n int) [][]float64 {
	t.Helper()
	points, err := g(dim, n)
	if err != nil {
		t.Fatal(err)
	}
	return points
}

func TestKnownPoints(t *testing.T) {
	sobol := []float64{0.2197265625, 0.0966796875, 0.5185546875, 0.6767578125, 0.2802734375, 0.9072265625}
	if diff := cmp.Diff(sobol, generate(t, sequence.Sobol, 6, 1000)[999]); diff != "" {
		t.Errorf("Sobol point 1000:\n%s", diff)
	}
	halton := []float64{13.0 / 16, 19.0 / 27, 7.0 / 25, 29.0 / 49, 1.0 / 121, 11.0 / 13}
	if diff := cmp.Diff(halton, generate(t, sequence.Halton, 6, 11)[10]); diff != "" {
		t.Errorf("Halton point 11:\n%s", diff)
	}
}

// With the origin, the first 2^k Sobol points put one in each of 2^k cells of
// every axis.
func TestSobolAxesAreStratified(t *testing.T) {
	const cells = 1024
	points := generate(t, sequence.Sobol, 32, cells-1)
	for axis := range 32 {
		seen := [cells]bool{0: true}
		for _, p := range points {
			cell := int(p[axis] * cells)
			if seen[cell] {
				t.Fatalf("axis %d fills cell %d twice", axis, cell)
			}
			seen[cell] = true
		}
	}
}

// With the origin, the first 125 Faure points in base 5 put one in each box of
// volume 1/125 whose sides are powers of 1/5.
func TestFaurePointsFormANet(t *testing.T) {
	points := generate(t, sequence.Faure, 4, 124)
	for split := range 64 {
		sides := [4]float64{1, 1, 1, 1}
		for _, axis := range []int{split % 4, split / 4 % 4, split / 16} {
			sides[axis] *= 5
		}
		seen := map[[4]int]bool{{}: true}
		for _, p := range points {
			var box [4]int
			for axis, x := range p {
				box[axis] = int(x * sides[axis])
			}
			seen[box] = true
		}
		if len(seen) != 125 {
			t.Fatalf("%v cells on the axes: %d boxes filled", sides, len(seen))
		}
	}
}

func TestBadSizesAreRefused(t *testing.T) {
	for _, size := range [][2]int{{0, 5}, {33, 5}, {2, -1}} {
		if _, err := sequence.Sobol(size[0], size[1]); err == nil {
			t.Errorf("no error for %v", size)
		}
	}
}

func Example() {
	fmt.Println(sequence.Sobol(2, 4))
	// Output: [[0.5 0.5] [0.75 0.25] [0.25 0.75] [0.375 0.375]] <nil>
}
