package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkKernel uses the sizes of a regression in ten dimensions. It counts
// only the operations that the answer needs, not those spent on padding.
func BenchmarkKernel(b *testing.B) {
	const rows, n, dim = 279, 93, 10
	rng := rand.New(rand.NewPCG(1, 1))
	z, dense := random(rng, rows, n)
	byRows, _ := random(rng, n, rows)
	plan := plainGram(n)
	axes := make([][Batch]float64, dim)
	centre := normals(rng, dim)
	var squares [Batch]float64
	var strips Strips
	gram, factor := NewMatrix(n, n), NewMatrix(n, n)
	measure := func(name string, operations float64, work func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work()
			}
			b.ReportMetric(operations*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
	}
	defer func(old level) { chosen = old }(chosen)
	for _, chosen = range levels() {
		by := "/by=" + string(chosen)
		measure("op=gram"+by, rows*n*(n+1), func() { clear(gram.Data); plan.Add(gram, byRows, rows) })
		measure("op=gram-of-columns"+by, rows*n*(n+1), func() { columnGram(gram, z, n, &strips) })
		columnGram(gram, z, n, &strips)
		measure("op=cholesky"+by, n*n*n/3, func() { copy(factor.Data, gram.Data); Cholesky(factor, n) })
		measure("op=distances"+by, 3*Batch*dim, func() { Distances(&squares, centre, axes, 1) })
		// One row of data, read again and again, keeps the arithmetic units full.
		const depth = 4096
		same := view{centre, 1, 0}
		measure("op=peak"+by, 2*TileRows*TileCols*depth, func() {
			addProduct(factor.from(0, 0), 0, same, view{z.Data, 0, 1}, depth)
		})
	}
	var symmetric mat.SymDense
	var cholesky mat.Cholesky
	symmetric.SymOuterK(1, dense.T())
	measure("op=gram/by=gonum", rows*n*(n+1), func() { symmetric.SymOuterK(1, dense.T()) })
	measure("op=cholesky/by=gonum", n*n*n/3, func() { cholesky.Factorize(&symmetric) })
}
