//go:build !amd64 || purego

package kernel

// levels lists the implementations that can run, best first.
func levels() []level { return []level{portable} }

func tile(c view, scale float64, a, b view, depth int) { tileGo(c, scale, a, b, depth) }

func combineHead([]float64, float64, []float64, []float64, int) (done int) { return 0 }

func distancesHead([]float64, []float64, []float64, int) (done int) { return 0 }

func dotHead([]float64, []float64) (sum float64, done int) { return 0, 0 }
