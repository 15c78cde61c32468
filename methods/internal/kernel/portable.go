//go:build !(amd64 || arm64) || purego

package kernel

// levels lists the implementations that can run, best first.
func levels() []level { return []level{portable} }

func tile(c view, scale float64, a, b view, depth int) { tileGo(c, scale, a, b, depth) }

func combineHead([]float64, float64, []float64, []float64, int) (done int) { return 0 }

func dots(dst *products, b *block, z Matrix, entries int) { dotsGo(dst, b, z, entries) }

func distances(dst *[Batch]float64, centre []float64, axes [][Batch]float64, limit float64) (within uint64) {
	return distancesGo(dst, centre, axes, limit)
}

func dotHead([]float64, []float64) (sum float64, done int) { return 0, 0 }

func rangeHead(x []float64, scale float64, y []float64) (least, most float64, done int) {
	return x[0] + scale*y[0], x[0] + scale*y[0], 0
}

func multiplyHead(_, _, _ []float64) (done int) { return 0 }

func addMoments(sums [][Lanes]float64, steps []step, x, factors []float64) {
	addMomentsGo(sums, steps, x, factors)
}

func polynomial(dst []float64, steps []step, coefficients, factors []float64) {
	polynomialGo(dst, steps, coefficients, factors)
}
