package kernel

import "math"

// Gather returns the sum of weights[j] x[index[j]]. Like [SparseRows] it trusts
// every index to lie within x.
func Gather(weights []float64, index []int32, x []float64) float64 {
	return gather(weights[:len(index)], index, x)
}

func gatherGo(weights []float64, index []int32, x []float64) float64 {
	var s0, s1, s2, s3 float64
	done := 0
	for ; done+4 <= len(index); done += 4 {
		w, i := weights[done:done+4], index[done:done+4]
		s0 += w[0] * x[i[0]]
		s1 += w[1] * x[i[1]]
		s2 += w[2] * x[i[2]]
		s3 += w[3] * x[i[3]]
	}
	for ; done < len(index); done++ {
		s0 += weights[done] * x[index[done]]
	}
	return (s0 + s1) + (s2 + s3)
}

// A Triangle is a strict triangle of a sparse matrix, in single precision, with its rows in the order of
// substitution. Each has a multiple of RowUnit entries, which may be none.
type Triangle struct {
	Starts, Index []int32
	Weights       []float32
}

// RowUnit is the number of entries that [Substitute] takes at a time.
const RowUnit = 4

// Substitute sets x[i] to scale[i] (x[i] - (row i)·x) for one i after another, which ascend or
// descend. It trusts every index to lie within x.
func Substitute(x, scale []float64, t Triangle, descend bool) {
	first, step := 0, 1
	if descend {
		first, step = len(x)-1, -1
	}
	// The assembly checks no bounds.
	_ = scale[len(x)-1]
	_ = t.Index[:t.Starts[len(x)]]
	_ = t.Weights[:t.Starts[len(x)]]
	if substituteHead(x, scale, t, first, step) {
		return
	}
	for row := range x {
		var s0, s1, s2, s3 float64
		for k := t.Starts[row]; k < t.Starts[row+1]; k += RowUnit {
			w, j := (*[RowUnit]float32)(t.Weights[k:]), (*[RowUnit]int32)(t.Index[k:])
			s0 += float64(w[0]) * x[j[0]]
			s1 += float64(w[1]) * x[j[1]]
			s2 += float64(w[2]) * x[j[2]]
			s3 += float64(w[3]) * x[j[3]]
		}
		i := first + row*step
		x[i] = scale[i] * (x[i] - ((s0 + s2) + (s1 + s3)))
	}
}

// Sparse is a matrix of short rows. Row i has the entries from Starts[i] up to
// Starts[i+1], and at least one.
type Sparse struct {
	Starts, Index []int32
	Weights       []float64
}

// SparseRows sets dst[i] to offset[i] + scale (row i)·x. It fetches entries ahead of
// their use: a stream from memory is otherwise too slow for rows this short.
func SparseRows(dst, offset []float64, scale float64, m Sparse, x []float64) {
	if len(dst) == 0 {
		return
	}
	// The assembly checks no bounds.
	last := m.Starts[len(dst)] - 1
	_ = offset[len(dst)-1]
	_ = m.Index[last]
	_ = m.Weights[last]
	if sparseRowsHead(dst, offset, scale, m, x) {
		return
	}
	for i := range dst {
		dst[i] = offset[i] + scale*m.row(i, x)
	}
}

// ChosenRows is [SparseRows] for some rows: dst[i] is for row rows[i]. It trusts them to exist,
// and fetches each well before its turn, so that the waits for scattered rows overlap.
func ChosenRows(dst []float64, rows []int32, offset []float64, scale float64, m Sparse, x []float64) {
	dst = dst[:len(rows)]
	if len(rows) == 0 || chosenRowsHead(dst, rows, offset, scale, m, x) {
		return
	}
	for i, row := range rows {
		dst[i] = offset[row] + scale*m.row(int(row), x)
	}
}

// A Contest finds the best rows in groups of a matrix's rows, by Offset + Scale row·X.
// Group g has the rows from Groups[g] up to Groups[g+1], and one with a finite total.
type Contest struct {
	Sparse
	Groups    []int32
	Offset, X []float64
	Scale     float64
	// The rest is by group.
	Place               []int     // of the first best row within the group
	RunnerUp            []int32   // a row with the second total, if that is finite
	Best, Second, Third []float64 // the highest totals, or -Inf past the last row
}

// Lookahead is the number of groups past those that it settles which [Contest.Run] reads.
const Lookahead = 8

// Run settles all but the last Lookahead of these groups, whose entries it fetches meanwhile.
// It trusts the groups to exist.
func (c *Contest) Run(groups []int32) {
	if len(groups) <= Lookahead || contestHead(c, groups) {
		return
	}
	for _, g := range groups[:len(groups)-Lookahead] {
		best, second, third := math.Inf(-1), math.Inf(-1), math.Inf(-1)
		winner, runnerUp := c.Groups[g], c.Groups[g]
		for row := c.Groups[g]; row < c.Groups[g+1]; row++ {
			total := c.Offset[row] + c.Scale*c.row(int(row), c.X)
			if total > second {
				runnerUp = row
			}
			if total > best {
				runnerUp = winner
				winner = row
			}
			third = max(third, min(second, total))
			second = max(second, min(best, total))
			best = max(best, total)
		}
		c.Place[g] = int(winner - c.Groups[g])
		c.RunnerUp[g] = runnerUp
		c.Best[g] = best
		c.Second[g] = second
		c.Third[g] = third
	}
}

// row returns (row i)·x, as the sum of its even terms and that of its odd ones.
func (m Sparse) row(i int, x []float64) float64 {
	index := m.Index[m.Starts[i]:m.Starts[i+1]]
	weights := m.Weights[m.Starts[i]:][:len(index)]
	var even, odd float64
	for k := 1; k < len(index); k += 2 {
		even += weights[k-1] * x[index[k-1]]
		odd += weights[k] * x[index[k]]
	}
	last := len(index) - 1
	if last%2 == 0 {
		even += weights[last] * x[index[last]]
	}
	return even + odd
}
