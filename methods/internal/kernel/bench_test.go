package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkKernel uses the sizes of a regression in ten dimensions. It counts
// only the operations that the answer needs, not those spent on padding.
func BenchmarkKernel(b *testing.B) {
	const rows, n, points, dim = 279, 93, 8000, 10
	rng := rand.New(rand.NewPCG(1, 1))
	z, dense := random(rng, rows, n)
	axes := normals(rng, points*dim)
	centre := normals(rng, dim)
	squares := make([]float64, points)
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
		Gram(gram, z, n)
		measure("op=gram"+by, rows*n*(n+1), func() { Gram(gram, z, n) })
		measure("op=cholesky"+by, n*n*n/3, func() { copy(factor.Data, gram.Data); Cholesky(factor, n) })
		measure("op=distances"+by, 3*points*dim, func() { Distances(squares, centre, axes, points) })
		// One row of data, read again and again, keeps the arithmetic units full.
		const depth = 4096
		same := view{centre, 1, 0}
		measure("op=peak"+by, 2*TileRows*TileCols*depth, func() {
			addProduct(factor.from(0, 0), 0, same, view{axes, 0, 1}, depth)
		})
	}
	var symmetric mat.SymDense
	var cholesky mat.Cholesky
	symmetric.SymOuterK(1, dense.T())
	measure("op=gram/by=gonum", rows*n*(n+1), func() { symmetric.SymOuterK(1, dense.T()) })
	measure("op=cholesky/by=gonum", n*n*n/3, func() { cholesky.Factorize(&symmetric) })
}
