package hjb

import "gonum.org/v1/gonum/mat"

// A monomial holds one degree for each axis, a byte each, and stands for the product
// of the Chebyshev polynomials of those degrees.
type monomial string

// shifted returns the monomial with an axis's degree changed.
func (m monomial) shifted(axis, change int) monomial {
	degrees := []byte(m)
	degrees[axis] += byte(change)
	return monomial(degrees)
}

// A basis is a set of monomials, as a tree in which each is its parent times one more
// factor. Evaluating all of them then takes a few operations for each.
type basis struct {
	factors []factor // parents first; the root is the constant
	place   []int32  // of each monomial among the factors
	degrees int      // one more than the highest
}

// A factor is a node of that tree: the Chebyshev polynomial of one degree on one axis.
type factor struct {
	parent, axis, degree int32
	inner                bool // it is a parent
}

func newBasis(monomials []monomial) basis {
	b := basis{factors: []factor{{inner: true}}, degrees: 2}
	places := map[factor]int32{}
	for _, m := range monomials {
		at := int32(0)
		for axis, degree := range []byte(m) {
			if degree == 0 {
				continue
			}
			b.factors[at].inner = true
			f := factor{parent: at, axis: int32(axis), degree: int32(degree)}
			if _, known := places[f]; !known {
				places[f] = int32(len(b.factors))
				b.factors = append(b.factors, f)
			}
			at = places[f]
			b.degrees = max(b.degrees, int(degree)+1)
		}
		b.place = append(b.place, at)
	}
	return b
}

// A jet is a polynomial of one state with its first two derivatives.
type jet struct{ value, slope, bend float64 }

// An evaluator holds a basis at one state. Each thread needs its own.
type evaluator struct {
	basis
	box     Problem
	axes    []jet     // by axis, then degree
	value   []float64 // by factor
	scratch []float64 // by factor
	cross   []float64 // by factor, then axis j: the sum over i of covariance[i][j] ∂/∂y[i]
}

func (b basis) evaluator(box Problem) *evaluator {
	n := len(b.factors)
	return &evaluator{
		basis:   b,
		box:     box,
		axes:    make([]jet, box.dim()*b.degrees),
		value:   make([]float64, n),
		scratch: make([]float64, n),
		cross:   make([]float64, n*box.dim()),
	}
}

func (e *evaluator) jet(f factor) jet { return e.axes[int(f.axis)*e.degrees+int(f.degree)] }

// moveTo evaluates the monomials at y.
func (e *evaluator) moveTo(y []float64) {
	for i := range y {
		scale := 2 / (e.box.Max[i] - e.box.Min[i])
		z := scale*(y[i]-e.box.Min[i]) - 1
		t := e.axes[i*e.degrees:][:e.degrees]
		t[0] = jet{value: 1}
		t[1] = jet{value: z, slope: scale}
		// T[k] = 2z T[k-1] - T[k-2], and its derivatives in y.
		for k := 2; k < len(t); k++ {
			a, b := t[k-1], t[k-2]
			t[k] = jet{
				value: 2*z*a.value - b.value,
				slope: 2*(scale*a.value+z*a.slope) - b.slope,
				bend:  2*(2*scale*a.slope+z*a.bend) - b.bend,
			}
		}
	}
	e.value[0] = 1
	for k, f := range e.factors[1:] {
		e.value[k+1] = e.value[f.parent] * e.jet(f).value
	}
}

// sum returns a polynomial's value and writes its gradient, from the leaves up.
func (e *evaluator) sum(gradient, coefficients []float64) float64 {
	weight := e.scratch
	clear(weight)
	clear(gradient)
	for j, c := range coefficients {
		weight[e.place[j]] = c
	}
	for k := len(e.factors) - 1; k > 0; k-- {
		f := e.factors[k]
		t := e.jet(f)
		weight[f.parent] += weight[k] * t.value
		gradient[f.axis] += weight[k] * e.value[f.parent] * t.slope
	}
	return weight[0]
}

// bends writes the second derivative along each axis, of the polynomial that was last summed.
func (e *evaluator) bends(bends []float64) {
	clear(bends)
	for k, f := range e.factors[1:] {
		bends[f.axis] += e.scratch[k+1] * e.value[f.parent] * e.jet(f).bend
	}
}

// generate writes ρ φ - drift·∇φ - trace(covariance ∇²φ)/2 for each monomial φ, by the
// product rule. The covariance is stored by rows.
func (e *evaluator) generate(row, drift, covariance []float64) {
	d := len(drift)
	generated := e.scratch // the terms in φ's derivatives
	generated[0] = 0
	for k := 1; k < len(e.factors); k++ {
		f := e.factors[k]
		axis := int(f.axis)
		t := e.jet(f)
		parent := e.value[f.parent]
		with := covariance[axis*d:][:d]
		inherited := e.cross[int(f.parent)*d:][:d]
		own := drift[axis]*t.slope + with[axis]*t.bend/2
		generated[k] = generated[f.parent]*t.value + parent*own + inherited[axis]*t.slope
		// Only a parent needs cross terms, and its children are on later axes.
		for j := axis + 1; f.inner && j < d; j++ {
			e.cross[k*d+j] = inherited[j]*t.value + with[j]*parent*t.slope
		}
	}
	for j, k := range e.place {
		row[j] = e.box.Discount*e.value[k] - generated[k]
	}
}

func byRows(m mat.Symmetric) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }
