package hjb

import (
	"iter"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A sample is the values on a grid, with what all regressions of them on quadratics share.
type sample struct {
	points    [][]float64
	values    []float64
	logRatios [][]float64 // by axis, then point
	products  *kernel.Gram
}

func newSample(r regressors, s Solution) *sample {
	r.cubics = nil
	logRatios := rows(len(r.powers), len(s.Points))
	for i, row := range logRatios {
		for n, y := range s.Points {
			row[n] = r.logRatio(i, y[i])
		}
	}
	return &sample{s.Points, s.Values, logRatios, r.newGram()}
}

// A globalFit is one unweighted regression of all grid values on the quadratic
// monomials. The search for better regressors minimises its residual.
type globalFit struct {
	*sample
	regressors
	w                      kernel.Matrix // an axis to a row
	factor                 kernel.Matrix // Cholesky's, of the monomials' Gram matrix
	slab                   kernel.Matrix // scratch space
	coefficients, residual []float64
}

// fit returns nil if the monomials are collinear on the points.
func (s *sample) fit(r regressors) *globalFit {
	r.cubics = nil
	g := &globalFit{
		sample:     s,
		regressors: r,
		w:          kernel.NewMatrix(len(r.powers), len(s.points)),
		factor:     kernel.NewMatrix(r.count(), r.count()),
		residual:   slices.Clone(s.values),
	}
	for i, power := range r.powers {
		w, scale := g.w.Row(i), r.scale(i)
		for n, l := range s.logRatios[i] {
			if power == 1 { // the state may have no logarithm
				w[n], _, _ = r.coordinate(i, s.points[n][i])
			} else {
				w[n] = scale*boxCox(l, power) - 1
			}
		}
	}
	for _, z := range g.slabs(r) {
		s.products.Add(g.factor, z, z.Cols)
	}
	if !kernel.Cholesky(g.factor, r.count()) {
		return nil
	}
	// A second pass recovers what the normal equations lose to rounding.
	g.coefficients = g.remove([][]float64{g.residual})[0]
	kernel.AddScaled(g.coefficients, 1, g.remove([][]float64{g.residual})[0])
	return g
}

// slabs yields some monomials at a few points at a time, with the number of the first point. To form
// them again in the cache is quicker than to keep them in memory.
func (g *globalFit) slabs(r regressors) iter.Seq2[int, kernel.Matrix] {
	const width = 11 * kernel.TileCols
	if g.slab.Rows < r.count() {
		g.slab = kernel.NewMatrix(r.count(), min(width, len(g.points)))
	}
	return func(yield func(int, kernel.Matrix) bool) {
		ones := slices.Repeat([]float64{1}, width)
		z, w := g.slab, g.w
		for first := 0; first < len(g.points); first += width {
			z.Cols = min(width, len(g.points)-first)
			clear(ones[z.Cols:])
			w.Data = g.w.Data[first:]
			r.fill(z, w, ones[:kernel.Pad(z.Cols, kernel.Lanes)])
			if !yield(first, z) {
				return
			}
		}
	}
}

// remove replaces each vector by its residual from the quadratics, and returns their coefficients.
func (g *globalFit) remove(vectors [][]float64) [][]float64 {
	coefficients := rows(len(vectors), g.count())
	for first, z := range g.slabs(g.regressors) {
		for k, v := range vectors {
			addProducts(coefficients[k], z, v[first:])
		}
	}
	opposite := rows(len(vectors), g.count())
	for k, c := range coefficients {
		kernel.SolveVector(g.factor, c)
		kernel.AddScaled(opposite[k], -1, c)
	}
	for first, z := range g.slabs(g.regressors) {
		for k, v := range vectors {
			kernel.Combine(v[first:][:z.Cols], 1, opposite[k], z.Data, z.Stride)
		}
	}
	return coefficients
}

// addProducts adds Z v to sums.
func addProducts(sums []float64, z kernel.Matrix, v []float64) {
	for i := range sums {
		sums[i] += kernel.Dot(z.Row(i), v)
	}
}
