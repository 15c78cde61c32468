package kernel

import (
	"math"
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
	const tolerance = 1e-11
	// cmp only explains a difference, since it is too slow under emulation.
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Fatalf("%s (-want +got):\n%s", what, cmp.Diff(want, got, cmpopts.EquateApprox(0, tolerance)))
	}
}

func columnGram(g, z Matrix, n int, strips *Strips) {
	clear(g.Data)
	strips.Pack(z, 0, z.Rows, n)
	for strip := range g.Cols / TileCols {
		strips.AddGram(g, 1, strip)
	}
}

// plainGram plans for rows that have no products in common.
func plainGram(n int) *Gram {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return NewGram(order, order, func(i, j int) (int, int) { return i, j })
}

func TestProductsOfRowsAgreeWithGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 60; n += 1 + n/8 {
			entries := 1 + rng.IntN(100)
			z, denseZ := random(rng, n, entries)
			g, want := random(rng, n, n)
			var gram mat.Dense
			gram.Mul(denseZ, denseZ.T())
			want.Add(want, &gram)
			NewGram(rng.Perm(n), rng.Perm(n), func(i, j int) (int, int) { return j, i }).Add(g, z, entries)
			for i := range n {
				near(t, "G + Z Z'", g.Row(i)[i:n], want.RawRowView(i)[i:])
			}
		}
	})
}

func TestDistancesAreExact(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for dim := 1; dim < 12; dim++ {
			centre := normals(rng, dim)
			axes := make([][Batch]float64, dim)
			var got, want [Batch]float64
			for i, c := range centre {
				copy(axes[i][:], normals(rng, Batch))
				for j, x := range axes[i] {
					want[j] += float64((x - c) * (x - c))
				}
			}
			limit := want[rng.IntN(Batch)]
			within := Distances(&got, centre, axes, limit)
			for j := range Batch {
				if marked := within>>j&1 == 1; got[j] != want[j] || marked != (want[j] <= limit) {
					t.Fatalf("point %d: %v, marked %v; want %v, with the limit %v", j, got[j], marked, want[j], limit)
				}
			}
		}
	})
}

func TestRegressionKernelsAgreeWithGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 100; n += 1 + n/4 {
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
			columnGram(g, z, n, new(Strips))
			if !Cholesky(g, n) {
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

			columnGram(g, z, n, new(Strips))
			g.Row(n - 1)[n-1] = -1
			if Cholesky(g, n) {
				t.Fatal("an indefinite matrix was factored")
			}
		}
	})
}

func TestCholeskyRecoversAFactorOfSeveralBands(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{120, 121, 250} {
			u, _ := random(rng, n, n)
			for i := range n {
				clear(u.Row(i)[:i])
				u.Row(i)[i] = float64(n)
			}
			g := NewMatrix(n, n)
			columnGram(g, u, n, new(Strips))
			if !Cholesky(g, n) {
				t.Fatal("not positive definite")
			}
			near(t, "the factor", g.Data, u.Data)
		}
	})
}

func TestVectorKernelsAgreeWithPlainLoops(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 70 {
			count, stride := 1+rng.IntN(5), n+rng.IntN(3)
			weights := normals(rng, count)
			rows := normals(rng, count*stride)
			dst := normals(rng, n+1)
			near(t, "dot", []float64{Dot(dst[:n], rows)}, []float64{floats.Dot(dst[:n], rows[:n])})

			want := slices.Clone(dst) // the last entry must stay as it is
			floats.Scale(0.5, want[:n])
			for p, w := range weights {
				floats.AddScaled(want[:n], w, rows[p*stride:][:n])
			}
			Combine(dst[:n], 0.5, weights, rows, stride)
			near(t, "combine", dst, want)

			floats.MulTo(want[:n], dst[:n], rows[:n])
			Multiply(dst[:n], dst, rows)
			near(t, "multiply", dst, want)
		}
	})
}

func TestSparseProducts(t *testing.T) {
	defer func(old level) { chosen = old }(chosen)
	for _, chosen = range levels() {
		rng := rand.New(rand.NewPCG(5, 5))
		const rows = 60
		x := normals(rng, 50)
		offset := normals(rng, rows)
		m := Sparse{Starts: []int32{0}}
		var want []float64
		for i := range rows {
			sum := 0.0
			for _, w := range normals(rng, 1+i) {
				j := rng.IntN(len(x))
				m.Index = append(m.Index, int32(j))
				m.Weights = append(m.Weights, w)
				sum += w * x[j]
			}
			m.Starts = append(m.Starts, int32(len(m.Index)))
			want = append(want, sum)
		}
		c := Contest{
			Sparse:   m,
			Groups:   []int32{0, 1, 9, 30, rows},
			Offset:   offset,
			X:        x,
			Scale:    0.5,
			Place:    make([]int, 4),
			RunnerUp: make([]int32, 4),
			Best:     make([]float64, 4),
			Second:   make([]float64, 4),
			Third:    make([]float64, 4),
		}
		totals := floats.AddScaledTo(make([]float64, rows), offset, 0.5, want)
		c.Run(append([]int32{0, 2, 3}, make([]int32, Lookahead)...))
		for _, g := range []int{0, 2, 3} {
			left := slices.Clone(totals[c.Groups[g]:c.Groups[g+1]])
			var places [3]int
			var top [3]float64
			for k := range top {
				places[k] = floats.MaxIdx(left)
				top[k] = left[places[k]]
				left[places[k]] = math.Inf(-1)
			}
			got := []float64{c.Best[g], c.Second[g], c.Third[g]}
			placed := c.Place[g] == places[0] && int(c.RunnerUp[g]-c.Groups[g]) == places[1]
			if !placed || c.Best[1] != 0 || !floats.EqualApprox(got, top[:], 1e-13) { // group 1 was not asked for
				t.Errorf("%s, group %d: place %d, then row %d, with %v", chosen, g, c.Place[g], c.RunnerUp[g], got)
			}
		}
		for _, n := range []int{0, 1, 30, 200} { // fewer and more than are fetched ahead
			listed, got := make([]int32, n), make([]float64, n)
			for i := range listed {
				listed[i] = rng.Int32N(rows)
			}
			ChosenRows(got, listed, offset, 0.5, m, x)
			for i, row := range listed {
				if math.Abs(got[i]-totals[row]) > 1e-13 {
					t.Errorf("%s, row %d in a list of %d: %v, want %v", chosen, row, n, got[i], totals[row])
				}
			}
		}
		got := make([]float64, rows-3)
		SparseRows(got, offset[3:], 0.5, Sparse{m.Starts[3:], m.Index, m.Weights}, x)
		for i := 3; i < rows; i++ {
			gathered := Gather(m.Weights[m.Starts[i]:], m.Index[m.Starts[i]:m.Starts[i+1]], x)
			if math.Abs(gathered-want[i]) > 1e-13 || math.Abs(got[i-3]-offset[i]-want[i]/2) > 1e-13 {
				t.Errorf("%s, row %d: gathered %v and multiplied %v, for the sum %v",
					chosen, i, gathered, got[i-3], want[i])
			}
		}
	}
}

func TestSubstitutionSolvesATriangle(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 40; n += 3 {
			for _, descend := range []bool{false, true} {
				order := make([]int32, n)
				for row := range order {
					order[row] = int32(row)
				}
				if descend {
					slices.Reverse(order)
				}
				want, scale, x := normals(rng, n), make([]float64, n), make([]float64, n)
				triangle := Triangle{Starts: []int32{0}}
				for row, i := range order {
					scale[i] = 1 / (20 + rng.Float64())
					x[i] = want[i] / scale[i]
					for range RowUnit * rng.IntN(min(row, 4)+1) {
						j, weight := order[rng.IntN(row)], rng.Float32()
						triangle.Index = append(triangle.Index, j)
						triangle.Weights = append(triangle.Weights, weight)
						x[i] += float64(weight) * want[j]
					}
					triangle.Starts = append(triangle.Starts, int32(len(triangle.Index)))
				}
				Substitute(x, scale, triangle, descend)
				near(t, "the solution", x, want)
			}
		}
	})
}

func TestRange(t *testing.T) {
	defer func(old level) { chosen = old }(chosen)
	for _, chosen = range levels() {
		rng := rand.New(rand.NewPCG(6, 6))
		for n := 1; n < 70; n++ {
			x, y := normals(rng, n), normals(rng, n)
			want := floats.SubTo(make([]float64, n), x, y)
			if least, most := Range(x, -1, y); least != floats.Min(want) || most != floats.Max(want) {
				t.Errorf("%s: %v to %v for %v", chosen, least, most, want)
			}
		}
	}
}
