package hjb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A scatter is a problem on low-discrepancy points, with a regression at each. What is
// read together with a point's neighbours is stored by the point's place in the tree.
type scatter struct {
	Problem
	settings     Regression
	unit, points [][]float64
	tree         *tree
	at           []Point
	noise        []noise
	drifts       [][]float64 // under the last controls
	witness      *witness

	basis    regressors
	products *kernel.Gram

	// The rest is by place.
	near []neighbourhood
	w    []float64
	// stencils holds, for each point, rows of weights on its neighbours' values:
	// d for the gradient, d for second derivatives along the noise's axes, and,
	// if the method is stabilised, one for the fitted value.
	stencils [][]float64

	system *linalg.Sparse // for a policy's value; a row has a point's neighbours
	rhs    []float64
	gmres  linalg.GMRES
	direct *linalg.LU // of an earlier policy's system, once GMRES has stalled
}

func newScatter(ctx context.Context, p Problem, r Regression) (*scatter, error) {
	n, k := r.Points, r.Neighbours
	unit, err := r.Sequence(p.dim(), n)
	if err != nil {
		return nil, err
	}
	g := &scatter{
		Problem:  p,
		settings: r,
		unit:     unit,
		points:   make([][]float64, n),
		tree:     newTree(unit),
		at:       make([]Point, n),
		noise:    make([]noise, n),
		near:     make([]neighbourhood, n),
		drifts:   rows(n, p.dim()),
		witness:  newWitness(n),
		stencils: rows(n, (2*p.dim()+count(r.Stabilise > 0))*k),
		system: &linalg.Sparse{
			Size:    n,
			PerRow:  k,
			Columns: memory.Large[int32](n * k),
			Values:  memory.Large[float64](n * k),
		},
		rhs: make([]float64, n),
	}
	for i := range min(n, watchedStates) {
		if err := g.checkMaps(i); err != nil {
			return nil, err
		}
	}
	roots := rows(n, k)
	return g, parallel.For(ctx, n, func() func(int) error {
		finder := newFinder(g.tree, k)
		return func(place int) (err error) {
			i := int(g.tree.order[place])
			columns, _ := g.system.Row(place)
			g.near[place] = neighbourhood{columns, roots[place]}
			g.points[i] = r.FromUnit(slices.Clone(unit[i]))
			g.near[place].gather(finder, unit[i], g.decay())
			if g.system.At(place, place) == nil {
				return fmt.Errorf("hjb: state %v is in the grid more than %d times", g.points[i], k)
			}
			g.at[i] = p.At(slices.Clone(g.points[i]))
			g.noise[i], err = p.newNoise(g.at[i], g.points[i])
			return err
		}
	})
}

// checkMaps returns an error unless ToUnit takes a point back to where it came from.
func (g *scatter) checkMaps(i int) error {
	const tolerance = 1e-3 // ToUnit only picks neighbours, so a rough inverse will do
	y := g.settings.FromUnit(slices.Clone(g.unit[i]))
	if len(y) != g.dim() {
		return fmt.Errorf("hjb: FromUnit gave %d coordinates, not %d", len(y), g.dim())
	}
	back := g.settings.ToUnit(slices.Clone(y))
	if !floats.EqualApprox(back, g.unit[i], tolerance) {
		return fmt.Errorf("hjb: ToUnit does not invert FromUnit: %v goes to %v, and back to %v", g.unit[i], y, back)
	}
	return nil
}

// release frees the work space, most of the memory, that estimates do not need.
func (g *scatter) release() {
	g.stencils = nil
	g.near = nil
	g.gmres = linalg.GMRES{}
	g.direct = nil // the matrix stays, for its eigenvalues
}

// decay is the rate in the weights exp(-decay (distance/largest distance)²).
func (g *scatter) decay() float64 {
	if g.settings.EqualWeights {
		return 0
	}
	return 4
}

// use makes these the regressors of the local fits.
func (g *scatter) use(basis regressors) {
	g.basis = basis
	g.products = basis.newGram()
	g.w = basis.coordinates(byPlace(g.tree, g.points))
}

// setRegressors runs the local regression at every point, keeps its stencils, and writes the
// equations of these controls.
func (g *scatter) setRegressors(ctx context.Context, basis regressors, controls [][]float64) error {
	g.use(basis)
	d, k := g.dim(), g.settings.Neighbours
	return parallel.For(ctx, len(g.points), func() func(int) error {
		fit, a := g.newLocalFit(), g.newAssembler()
		functions := kernel.NewMatrix(basis.count(), 2*d+1)
		scratch := kernel.NewMatrix(len(g.stencils[0])/k, k)
		return func(place int) error {
			n := g.tree.order[place]
			if err := fit.factor(g.points[n], g.near[place]); err != nil {
				return err
			}
			fit.derivatives(functions, g.noise[n])
			fit.stencils(g.stencils[place], functions, scratch)
			_, err := a.assemble(place, controls[n])
			return err
		}
	})
}
