//go:build !amd64 || purego

package kernel

// levels lists the implementations that can run, best first.
func levels() []level { return []level{portable} }

func tile(c view, scale float64, a, b view, depth int) { tileGo(c, scale, a, b, depth) }

func combineHead([]float64, float64, []float64, []float64, int) (done int) { return 0 }

func distancesHead([]float64, []float64, []float64, int) (done int) { return 0 }

func dotHead([]float64, []float64) (sum float64, done int) { return 0, 0 }

func gatherHead([]float64, []int32, []float64) (sums [4]float64, done int) { return sums, 0 }

func sparseRowsHead([]float64, []float64, float64, Sparse, []float64) (done bool) { return false }

func rangeHead(x []float64, scale float64, y []float64) (least, most float64, done int) {
	return x[0] + scale*y[0], x[0] + scale*y[0], 0
}

func productsHead(_, _, _ []float64) (done int) { return 0 }

func contestHead(*Contest, []int32) (done bool) { return false }
