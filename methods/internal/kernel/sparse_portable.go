//go:build !amd64 || purego

package kernel

// These kernels load one entry at a time, so they have no use for NEON's vectors.

func gather(weights []float64, index []int32, x []float64) float64 {
	return gatherGo(weights, index, x)
}

func sparseRowsHead([]float64, []float64, float64, Sparse, []float64) (done bool) { return false }

func chosenRowsHead([]float64, []int32, []float64, float64, Sparse, []float64) (done bool) {
	return false
}

func contestHead(*Contest, []int32) (done bool) { return false }

func substituteHead(_, _ []float64, _ Triangle, _, _ int) (done bool) { return false }

func offsetsHead(Matrix, []float64, []int32, []float64) (axes, done int) { return 0, 0 }
