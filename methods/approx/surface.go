package approx

import "math"

// A Field is a function of several variables. It returns its value and writes its
// gradient.
type Field func(x, grad []float64) float64

// A Surface is one function of a [Space].
type Surface struct {
	space        *Space
	coefficients []float64
}

// Field returns the surface as a function. It holds scratch space, so each
// goroutine needs its own.
func (s *Surface) Field() Field {
	e := evaluation{Surface: s, axes: make([]window, len(s.space.axes))}
	for i, a := range s.space.axes {
		n := len(a.nodes)
		scratch := make([]float64, 2*n+len(e.axes)-i)
		e.axes[i] = window{x: math.NaN(), value: scratch[:n], slope: scratch[n : 2*n], grad: scratch[2*n:]}
	}
	last := len(e.axes) - 1
	return func(x, grad []float64) float64 {
		for i := range last {
			e.move(i, x[i])
		}
		e.sums = e.recall(x[last])
		if e.sums == nil || !e.sums.complete {
			e.move(last, x[last])
		}
		value := e.contract(0, 0, s.space.degree)
		if e.sums != nil {
			e.sums.complete = true
		}
		copy(grad, e.axes[0].grad)
		return value
	}
}

type evaluation struct {
	*Surface
	axes []window

	// An expectation asks for the same few values of a shock under every control. If that is
	// the last axis, the sums over it are kept, and they are most of the work.
	kept   []lastSums
	oldest int
	sums   *lastSums // for this point, or nil
}

// A window holds one axis's basis functions at a point, and the gradient, in this
// axis and those after it, of the last sum over them.
type window struct {
	x                  float64
	first, count       int
	value, slope, grad []float64
}

func (e *evaluation) move(axis int, x float64) {
	if w := &e.axes[axis]; x != w.x {
		w.x = x
		w.first, w.count = e.space.axes[axis].eval(x, w.value, w.slope)
	}
}

// lastSums are the sums over the last axis at one coordinate, for each product of the others.
type lastSums struct {
	x        float64
	rows     []rowSum
	complete bool
}

type rowSum struct{ value, slope float64 }

// recall returns the sums at a coordinate, or room for them. It returns nil where they are not worth keeping.
func (e *evaluation) recall(x float64) *lastSums {
	const (
		mostKept = 12 // nodes of a rule for one shock
		mostRows = 1 << 12
	)
	last := len(e.axes) - 1
	rows := len(e.coefficients) / len(e.axes[last].value)
	if last == 0 || e.space.local || rows > mostRows {
		return nil
	}
	for i := range e.kept {
		if e.kept[i].x == x {
			return &e.kept[i]
		}
	}
	if len(e.kept) < mostKept {
		e.kept = append(e.kept, lastSums{x: x, rows: make([]rowSum, rows)})
		return &e.kept[len(e.kept)-1]
	}
	sums := &e.kept[e.oldest]
	e.oldest = (e.oldest + 1) % mostKept
	sums.x, sums.complete = x, false
	return sums
}

// sumLast sums a row of coefficients over the last axis, within the degree left.
func (e *evaluation) sumLast(row, degree int) (value, slope float64) {
	w := &e.axes[len(e.axes)-1]
	count := min(w.count, degree-w.first+1)
	values, slopes := w.value[:count], w.slope[:count]
	for k, c := range e.coefficients[row*len(w.value)+w.first:][:count] {
		value += c * values[k]
		slope += c * slopes[k]
	}
	return value, slope
}

// contract sums over this axis and those after it, within the degree left. Block numbers the
// products of the axes before it.
func (e *evaluation) contract(axis, block, degree int) (value float64) {
	w := &e.axes[axis]
	if axis == len(e.axes)-1 {
		value, w.grad[0] = e.sumLast(block, degree)
		return value
	}
	count := min(w.count, degree-w.first+1)
	first := block*len(w.value) + w.first
	if axis == len(e.axes)-2 {
		return e.contractRows(w, first, count, degree-w.first)
	}
	clear(w.grad)
	for k := range count {
		inner := e.contract(axis+1, first+k, degree-w.first-k)
		value += inner * w.value[k]
		w.grad[0] += inner * w.slope[k]
		for j, g := range e.axes[axis+1].grad {
			w.grad[1+j] += g * w.value[k]
		}
	}
	return value
}

// contractRows is contract for the last two axes.
func (e *evaluation) contractRows(w *window, first, count, degree int) (value float64) {
	var own, last float64 // the slopes
	slopes := w.slope[:count]
	sums := e.sums
	for k, weight := range w.value[:count] {
		var row rowSum
		switch {
		case sums == nil:
			row.value, row.slope = e.sumLast(first+k, degree-k)
		case sums.complete:
			row = sums.rows[first+k]
		default:
			row.value, row.slope = e.sumLast(first+k, degree-k)
			sums.rows[first+k] = row
		}
		value += row.value * weight
		own += row.value * slopes[k]
		last += row.slope * weight
	}
	w.grad[0], w.grad[1] = own, last
	return value
}
