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

type factor struct {
	parent, axis, degree int32
	inner                bool // it is a parent
}

func newBasis(monomials []monomial) basis {
	b, known := basis{factors: []factor{{inner: true}}, degrees: 2}, map[factor]int32{}
	for _, m := range monomials {
		at := int32(0)
		for axis, degree := range []byte(m) {
			if degree == 0 {
				continue
			}
			f := factor{parent: at, axis: int32(axis), degree: int32(degree)}
			if b.factors[at].inner = true; known[f] == 0 {
				known[f], b.factors = int32(len(b.factors)), append(b.factors, f)
			}
			at, b.degrees = known[f], max(b.degrees, int(degree)+1)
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
	box           Problem
	axes          []jet     // by axis, then degree
	value, second []float64 // by factor; second is scratch space
	cross         []float64 // by factor, then axis j: the sum over i of covariance[i][j] ∂/∂y[i]
}

func (b basis) evaluator(box Problem) *evaluator {
	n := len(b.factors)
	return &evaluator{b, box, make([]jet, box.dim()*b.degrees), make([]float64, n), make([]float64, n), make([]float64, n*box.dim())}
}

func (e *evaluator) jet(f factor) jet { return e.axes[int(f.axis)*e.degrees+int(f.degree)] }

// moveTo evaluates the monomials at y.
func (e *evaluator) moveTo(y []float64) {
	for i := range y {
		scale, t := 2/(e.box.Max[i]-e.box.Min[i]), e.axes[i*e.degrees:][:e.degrees]
		z := scale*(y[i]-e.box.Min[i]) - 1
		t[0], t[1] = jet{1, 0, 0}, jet{z, scale, 0}
		for k := 2; k < len(t); k++ {
			a, b := t[k-1], t[k-2]
			t[k] = jet{2*z*a.value - b.value, 2*(scale*a.value+z*a.slope) - b.slope, 2*(2*scale*a.slope+z*a.bend) - b.bend}
		}
	}
	e.value[0] = 1
	for k, f := range e.factors[1:] {
		e.value[k+1] = e.value[f.parent] * e.jet(f).value
	}
}

// sum returns a polynomial's value and writes its gradient, from the leaves up.
func (e *evaluator) sum(gradient, coefficients []float64) float64 {
	weight := e.second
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

// generate writes ρ φ - drift·∇φ - trace(covariance ∇²φ)/2 for each monomial φ, by the
// product rule. The covariance is stored by rows.
func (e *evaluator) generate(row, drift, covariance []float64) {
	d, generated := len(drift), e.second
	generated[0] = 0
	for k := 1; k < len(e.factors); k++ {
		f := e.factors[k]
		axis, t, parent := int(f.axis), e.jet(f), e.value[f.parent]
		with, inherited := covariance[axis*d:][:d], e.cross[int(f.parent)*d:][:d]
		generated[k] = generated[f.parent]*t.value + parent*(drift[axis]*t.slope+with[axis]*t.bend/2) + inherited[axis]*t.slope
		for j := axis + 1; f.inner && j < d; j++ {
			e.cross[k*d+j] = inherited[j]*t.value + with[j]*parent*t.slope
		}
	}
	for j, k := range e.place {
		row[j] = e.box.Discount*e.value[k] - generated[k]
	}
}

func byRows(m mat.Symmetric) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }
