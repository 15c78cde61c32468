package hjb

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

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
	parents []int32  // the factors that have children, ascending
	place   []int32  // of each monomial among the factors
	degrees int      // one more than the highest
}

// A factor is a node of that tree: the Chebyshev polynomial of one degree on one axis.
type factor struct {
	parent, axis, degree int32
	jet                  int32 // its place among an evaluator's
	cross                int32 // where its parent's cross term on its axis is kept
}

func newBasis(monomials []monomial) basis {
	b := basis{factors: []factor{{}}, degrees: 2}
	places := map[factor]int32{}
	for _, m := range monomials {
		at := int32(0)
		for axis, degree := range []byte(m) {
			if degree == 0 {
				continue
			}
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
	b.link(len(monomials[0]))
	return b
}

// link finds the parents, and where each factor's data is, for d states.
func (b *basis) link(d int) {
	b.parents = []int32{0}
	for _, f := range b.factors {
		b.parents = append(b.parents, f.parent)
	}
	slices.Sort(b.parents)
	b.parents = slices.Compact(b.parents)
	for k := range b.factors {
		f := &b.factors[k]
		rank, _ := slices.BinarySearch(b.parents, f.parent)
		f.jet = f.axis*int32(b.degrees) + f.degree
		f.cross = int32(rank*d) + f.axis
	}
}

// A jet is a polynomial of one state with its first two derivatives.
type jet struct{ value, slope, bend float64 }

// An evaluator holds a basis at one state. Each thread needs its own.
type evaluator struct {
	basis
	box     Problem
	axes    []jet     // by axis, then degree
	byJet   []float64 // scratch space
	value   []float64 // by factor
	scratch []float64 // by factor
	cross   []float64 // by parent, then axis j: the sum over i of covariance[i][j] ∂/∂y[i]
}

func (b basis) evaluator(box Problem) *evaluator {
	n := len(b.factors)
	return &evaluator{
		basis:   b,
		box:     box,
		axes:    make([]jet, box.dim()*b.degrees),
		byJet:   make([]float64, box.dim()*b.degrees),
		value:   make([]float64, n),
		scratch: make([]float64, n),
		cross:   make([]float64, len(b.parents)*box.dim()),
	}
}

func (e *evaluator) jet(f factor) jet { return e.axes[f.jet] }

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
	// Here and below, local copies of the slices stay in registers.
	factors, jets := e.factors, e.axes
	value := e.value[:len(factors)]
	value[0] = 1
	for k := 1; k < len(factors); k++ {
		f := &factors[k]
		value[k] = value[f.parent] * jets[f.jet].value
	}
}

// sum returns a polynomial's value and writes its gradient, from the leaves up.
func (e *evaluator) sum(gradient, coefficients []float64) float64 {
	weight, value, jets, ofJet := e.scratch, e.value, e.axes, e.byJet
	clear(weight)
	clear(ofJet)
	last := int32(0)
	for j, k := range e.place[:len(coefficients)] {
		weight[k] = coefficients[j]
		last = max(last, k)
	}
	factors := e.factors[:last+1]
	for k := len(factors) - 1; k > 0; k-- {
		f, w := &factors[k], weight[k]
		weight[f.parent] += w * jets[f.jet].value
		ofJet[f.jet] += w * value[f.parent]
	}
	clear(gradient)
	for axis := range e.box.dim() {
		for j := axis * e.degrees; j < (axis+1)*e.degrees; j++ {
			gradient[axis] += ofJet[j] * jets[j].slope
		}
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
	e.crossTerms(covariance)
	d := len(drift)
	factors, jets, own, value, cross := e.factors, e.axes, e.byJet, e.value, e.cross
	for axis := range d {
		for j := axis * e.degrees; j < (axis+1)*e.degrees; j++ {
			own[j] = drift[axis]*jets[j].slope + covariance[axis*d+axis]*jets[j].bend/2
		}
	}
	generated := e.scratch[:len(factors)]
	generated[0] = e.box.Discount
	for k := 1; k < len(factors); k++ {
		f := &factors[k]
		t := &jets[f.jet]
		generated[k] = generated[f.parent]*t.value - (value[f.parent]*own[f.jet] + cross[f.cross]*t.slope)
	}
	for j, k := range e.place {
		row[j] = generated[k]
	}
}

// crossTerms fills in e.cross. Only a parent needs them, and only on later axes, where its children are.
func (e *evaluator) crossTerms(covariance []float64) {
	d := e.box.dim()
	for rank := 1; rank < len(e.parents); rank++ {
		f := &e.factors[e.parents[rank]]
		t := &e.axes[f.jet]
		value, slope := t.value, e.value[f.parent]*t.slope
		axis := int(f.axis)
		later := e.cross[rank*d+axis+1 : (rank+1)*d]
		inherited := e.cross[f.cross+1:][:len(later)]
		with := covariance[axis*d+axis+1:][:len(later)]
		for j := range later {
			later[j] = inherited[j]*value + with[j]*slope
		}
	}
}

func byRows(m mat.Symmetric) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }
