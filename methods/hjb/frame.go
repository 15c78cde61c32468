package hjb

import "github.com/bellmark/bellmark/methods/internal/kernel"

// A frame is a neighbourhood in the regressors' coordinates, centred on a state. It applies the local
// regression's design matrix without forming it. It holds scratch space, so each thread needs its own.
type frame struct {
	w []float64 // the coordinates at one place after another

	// factors has a column for each neighbour. Its rows are the offsets from the centre on each axis, and ones.
	factors kernel.Matrix
	terms   *kernel.Terms

	near    neighbourhood
	weights []float64 // of the neighbours, with zeros up to a whole row
	scratch []float64
}

func (g *scatter) newFrame() *frame {
	ones := g.dim()
	factors := kernel.NewMatrix(ones+1, g.settings.Neighbours)
	for j := range factors.Cols {
		factors.Row(ones)[j] = 1
	}
	terms := g.basis.factors()
	for t := range terms {
		for k, axis := range terms[t] {
			if axis == noAxis {
				terms[t][k] = ones
			}
		}
	}
	return &frame{
		w:       g.w,
		factors: factors,
		terms:   kernel.NewTerms(terms, factors),
		weights: make([]float64, factors.Cols),
		scratch: make([]float64, factors.Cols),
	}
}

// moveTo takes some neighbours, and the coordinates of their centre.
func (f *frame) moveTo(centre []float64, near neighbourhood) {
	f.near = near
	kernel.Offsets(f.factors, f.w, near.index, centre)
	kernel.Multiply(f.weights[:len(near.root)], near.root, near.root)
}

// moments writes each regressor's weighted sum of the neighbours' values less a level.
// The values are given at every place.
func (f *frame) moments(dst, values []float64, level float64) {
	kernel.SubtractAt(f.scratch, values, 1, f.near.index, level)
	kernel.Multiply(f.scratch, f.scratch, f.weights)
	f.terms.Moments(dst, f.scratch)
}

// stencil turns a linear function of the moments into one of the neighbours' values.
func (f *frame) stencil(dst, ofMoments []float64) {
	f.terms.Polynomial(f.scratch, ofMoments)
	kernel.Multiply(dst, f.scratch, f.weights)
}
