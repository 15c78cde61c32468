package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func eachLevel(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(old level) { chosen = old }(chosen)
	for _, chosen = range levels() {
		t.Run(string(chosen), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 1))) })
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// random returns one matrix in both forms.
func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	m, dense := NewMatrix(rows, cols), mat.NewDense(rows, cols, normals(rng, rows*cols))
	for i := range rows {
		copy(m.Row(i), dense.RawRowView(i))
	}
	return m, dense
}

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-11), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func TestRegressionKernelsAgreeWithGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 100; n += 1 + n/8 {
			rows, sides := 3*n+rng.IntN(9), 1+rng.IntN(30)
			z, denseZ := random(rng, rows, n)
			x, denseX := random(rng, n, sides)
			var gram, solved, product mat.Dense
			gram.Mul(denseZ.T(), denseZ)
			if err := solved.Solve(&gram, denseX); err != nil {
				t.Fatal(err)
			}
			product.Mul(denseZ, &solved)

			g, got := NewMatrix(n, n), NewMatrix(rows, sides)
			if Gram(g, z, n); !Cholesky(g, n) {
				t.Fatal("not positive definite")
			}
			Solve(g, n, x)
			AddProduct(got, 1, z, x, n)
			for i := range rows {
				near(t, "Z (Z'Z)⁻¹ X", got.Row(i)[:sides], product.RawRowView(i))
			}
			column := mat.Col(nil, 0, denseX)
			SolveVector(g, column)
			near(t, "one side", column, mat.Col(nil, 0, &solved))

			Gram(g, z, n)
			if g.Row(n - 1)[n-1] = -1; Cholesky(g, n) {
				t.Fatal("an indefinite matrix was factored")
			}
		}
	})
}

func TestVectorKernelsAgreeWithPlainLoops(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 70 {
			count, stride := 1+rng.IntN(5), n+rng.IntN(3)
			weights, rows, dst := normals(rng, count), normals(rng, count*stride), normals(rng, n+1)
			near(t, "dot", []float64{Dot(dst[:n], rows)}, []float64{floats.Dot(dst[:n], rows[:n])})

			want := slices.Clone(dst) // the last entry must stay as it is
			floats.Scale(0.5, want[:n])
			for p, w := range weights {
				floats.AddScaled(want[:n], w, rows[p*stride:][:n])
			}
			Combine(dst[:n], 0.5, weights, rows, stride)
			near(t, "combine", dst, want)

			Distances(dst[:n], weights, rows, stride)
			for j := range n {
				want[j] = 0
				for i, c := range weights {
					want[j] += float64((rows[i*stride+j] - c) * (rows[i*stride+j] - c))
				}
			}
			if !slices.Equal(dst, want) {
				t.Fatalf("distances %v, want exactly %v", dst, want)
			}
		}
	})
}
