package approx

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
		e.axes[i] = window{value: scratch[:n], slope: scratch[n : 2*n], grad: scratch[2*n:]}
	}
	return func(x, grad []float64) float64 {
		for i := range e.axes {
			w := &e.axes[i]
			w.first, w.count = s.space.axes[i].eval(x[i], w.value, w.slope)
		}
		value := e.contract(0, 0, s.space.degree)
		copy(grad, e.axes[0].grad)
		return value
	}
}

type evaluation struct {
	*Surface
	axes []window
}

// A window holds one axis's basis functions at a point, and the gradient, in this
// axis and those after it, of the last sum over them.
type window struct {
	first, count       int
	value, slope, grad []float64
}

// contract sums over this axis and those after it, within the degree left.
func (e *evaluation) contract(axis, offset, degree int) (value float64) {
	w := &e.axes[axis]
	count := min(w.count, degree-w.first+1)
	if axis == len(e.axes)-1 {
		values, slopes := w.value[:count], w.slope[:count]
		slope := 0.0
		for k, c := range e.coefficients[offset+w.first:][:count] {
			value += c * values[k]
			slope += c * slopes[k]
		}
		w.grad[0] = slope
		return value
	}
	clear(w.grad)
	for k := range count {
		index := w.first + k
		inner := e.contract(axis+1, offset+index*e.space.axes[axis].stride, degree-index)
		value += inner * w.value[k]
		w.grad[0] += inner * w.slope[k]
		for j, g := range e.axes[axis+1].grad {
			w.grad[1+j] += g * w.value[k]
		}
	}
	return value
}
