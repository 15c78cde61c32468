package kernel

import (
	"cmp"
	"slices"
)

// Terms works with a polynomial's terms at many points without writing them out. Each is the product
// of three factors, of which the first two are its stem. It holds scratch space, so each thread needs its own.
type Terms struct {
	factors Matrix           // a column for each point, and a row for each factor
	steps   []step           // by stem, which stays in registers while it is the same
	sums    [][Lanes]float64 // by step
}

// A step is a term. Its factors are given by where their rows start.
type step struct {
	first, second, last int32
	number              int32 // its place in the list of terms
	ends                int32 // 1 if the next step has another stem, or there is none
}

// NewTerms plans for at least one term, which names rows of a matrix from [NewMatrix]. The caller
// may then change the rows. The work is least if the terms have few different stems.
func NewTerms(terms [][3]int, factors Matrix) *Terms {
	start := func(row int) int32 {
		_ = factors.Row(row) // the assembly checks no bounds
		return int32(row * factors.Stride)
	}
	steps := make([]step, len(terms))
	for number, rows := range terms {
		steps[number] = step{first: start(rows[0]), second: start(rows[1]), last: start(rows[2]), number: int32(number)}
	}
	byStem := func(a, b step) int { return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.second, b.second)) }
	slices.SortStableFunc(steps, byStem)
	for k := range steps {
		if k+1 == len(steps) || byStem(steps[k], steps[k+1]) != 0 {
			steps[k].ends = 1
		}
	}
	return &Terms{factors, steps, make([][Lanes]float64, len(terms))}
}

// Moments sets dst[t] to the sum over the points of x times term t.
func (t *Terms) Moments(dst, x []float64) {
	clear(t.sums)
	addMoments(t.sums, t.steps, x[:t.factors.Cols], t.factors.Data)
	for k := range t.sums {
		s := &t.sums[k]
		dst[t.steps[k].number] = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
	}
}

// Polynomial sets dst at each point to the sum of the terms times their coefficients.
func (t *Terms) Polynomial(dst, coefficients []float64) {
	polynomial(dst[:t.factors.Cols], t.steps, coefficients[:len(t.steps)], t.factors.Data)
}

// addMomentsGo takes four points at a time.
func addMomentsGo(sums [][Lanes]float64, steps []step, x, factors []float64) {
	for j := 0; j < len(x); j += 4 {
		weight := (*[4]float64)(x[j:])
		var stem0, stem1, stem2, stem3 float64 // times x
		fresh := true
		for k, s := range steps {
			if fresh {
				first, second := fourAt(factors, s.first, j), fourAt(factors, s.second, j)
				stem0 = weight[0] * first[0] * second[0]
				stem1 = weight[1] * first[1] * second[1]
				stem2 = weight[2] * first[2] * second[2]
				stem3 = weight[3] * first[3] * second[3]
			}
			last := fourAt(factors, s.last, j)
			sums[k][0] += (stem0*last[0] + stem1*last[1]) + (stem2*last[2] + stem3*last[3])
			fresh = s.ends == 1
		}
	}
}

// fourAt returns a factor at the four points from j on.
func fourAt(factors []float64, start int32, j int) *[4]float64 {
	return (*[4]float64)(factors[int(start)+j:])
}

// polynomialGo takes four points at a time.
func polynomialGo(dst []float64, steps []step, coefficients, factors []float64) {
	for j := 0; j < len(dst); j += 4 {
		var sum0, sum1, sum2, sum3 float64
		var inner0, inner1, inner2, inner3 float64 // what multiplies the present stem
		for _, s := range steps {
			c, last := coefficients[s.number], fourAt(factors, s.last, j)
			inner0 += c * last[0]
			inner1 += c * last[1]
			inner2 += c * last[2]
			inner3 += c * last[3]
			if s.ends == 0 {
				continue
			}
			first, second := fourAt(factors, s.first, j), fourAt(factors, s.second, j)
			sum0 += inner0 * first[0] * second[0]
			sum1 += inner1 * first[1] * second[1]
			sum2 += inner2 * first[2] * second[2]
			sum3 += inner3 * first[3] * second[3]
			inner0, inner1, inner2, inner3 = 0, 0, 0, 0
		}
		dst[j], dst[j+1], dst[j+2], dst[j+3] = sum0, sum1, sum2, sum3
	}
}

// Offsets sets column j of dst to point index[j] less the centre. The points lie one after
// another, and it trusts every index to name one.
func Offsets(dst Matrix, points []float64, index []int32, centre []float64) {
	d := len(centre)
	_ = dst.Row(d - 1)[:len(index)] // the assembly checks no bounds
	axes, done := offsetsHead(dst, points, index, centre)
	for i, c := range centre {
		first := 0
		if i < axes {
			first = done
		}
		SubtractAt(dst.Row(i)[first:], points[i:], d, index[first:], c)
	}
}

// SubtractAt sets dst[j] to x[stride index[j]] - c. Inlined, its loop would run out of registers.
//
//go:noinline
func SubtractAt(dst, x []float64, stride int, index []int32, c float64) {
	dst = dst[:len(index)]
	for j, place := range index {
		dst[j] = x[int(place)*stride] - c
	}
}
