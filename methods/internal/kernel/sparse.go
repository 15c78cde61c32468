package kernel

// Gather returns the sum of weights[j] x[index[j]]. Like [SparseRows] it trusts
// every index to lie within x.
func Gather(weights []float64, index []int32, x []float64) float64 {
	weights = weights[:len(index)]
	sums, done := gatherHead(weights, index, x)
	for ; done+4 <= len(index); done += 4 {
		w, i := weights[done:done+4], index[done:done+4]
		sums = [4]float64{sums[0] + w[0]*x[i[0]], sums[1] + w[1]*x[i[1]], sums[2] + w[2]*x[i[2]], sums[3] + w[3]*x[i[3]]}
	}
	for ; done < len(index); done++ {
		sums[0] += weights[done] * x[index[done]]
	}
	return (sums[0] + sums[1]) + (sums[2] + sums[3])
}

// Sparse is a matrix of short rows. Row i has the entries from Starts[i] up to
// Starts[i+1], and at least one.
type Sparse struct {
	Starts, Index []int32
	Weights       []float64
}

// SparseRows sets dst[i] to offset[i] + scale (row i)·x. Meanwhile it fetches the
// entries that lie this many ahead, which the caller will want soon: a stream from
// memory is otherwise too slow to start for rows this short.
func SparseRows(dst, offset []float64, scale float64, m Sparse, x []float64, ahead int) {
	if len(dst) == 0 {
		return
	}
	last := m.Starts[len(dst)] - 1
	_, _, _ = offset[len(dst)-1], m.Index[last], m.Weights[last]
	if sparseRowsHead(dst, offset, scale, m, x, ahead) {
		return
	}
	for i := range dst {
		index, sum := m.Index[m.Starts[i]:m.Starts[i+1]], 0.0
		for k, w := range m.Weights[m.Starts[i]:][:len(index)] {
			sum += w * x[index[k]]
		}
		dst[i] = offset[i] + scale*sum
	}
}
