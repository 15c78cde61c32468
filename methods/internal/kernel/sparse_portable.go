//go:build !amd64 || purego

package kernel

// The sparse kernels load one entry at a time, so they have no use for NEON's vectors.

func gatherHead([]float64, []int32, []float64) (sums [4]float64, done int) { return sums, 0 }

func sparseRowsHead([]float64, []float64, float64, Sparse, []float64) (done bool) { return false }

func contestHead(*Contest, []int32) (done bool) { return false }
