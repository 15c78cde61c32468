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

// A scatter is a problem on low-discrepancy points, with a regression at each.
type scatter struct {
	Problem
	settings     Regression
	unit, points [][]float64
	tree         *tree
	at           []Point
	noise        []noise
	near         []neighbourhood
	drifts       [][]float64 // under the last controls
	witness      *witness

	basis regressors
	w     []float64
	// stencils holds, for each point, rows of weights on its neighbours' values:
	// d for the gradient, d for second derivatives along the noise's axes, and,
	// if the method is stabilised, one for the fitted value.
	stencils [][]float64

	system *linalg.Sparse // for a policy's value; a row has a point's neighbours
	rhs    []float64
	gmres  linalg.GMRES
}

func newScatter(ctx context.Context, p Problem, r Regression) (*scatter, error) {
	n, k := r.Points, r.Neighbours
	unit, err := r.Sequence(p.dim(), n)
	if err != nil {
		return nil, err
	}
	g := &scatter{
		Problem: p, settings: r, unit: unit, tree: newTree(unit),
		points: make([][]float64, n), at: make([]Point, n), noise: make([]noise, n), near: make([]neighbourhood, n),
		stencils: rows(n, (2*p.dim()+count(r.Stabilise > 0))*k),
		system:   &linalg.Sparse{Size: n, PerRow: k, Columns: memory.Large[int32](n * k), Values: memory.Large[float64](n * k)},
		rhs:      make([]float64, n), gmres: linalg.GMRES{MaxSteps: 600},
		drifts: rows(n, p.dim()), witness: newWitness(n),
	}
	roots := rows(n, k)
	return g, parallel.For(ctx, n, func() func(int) error {
		finder := newFinder(g.tree, k)
		return func(i int) (err error) {
			columns, _ := g.system.Row(i)
			g.near[i] = neighbourhood{columns, roots[i]}
			g.points[i] = r.FromUnit(slices.Clone(unit[i]))
			if i < watchedStates {
				if err := g.checkMaps(i); err != nil {
					return err
				}
			}
			g.near[i].gather(finder, unit[i], g.decay())
			if g.system.At(i, i) == nil {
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
	y := g.points[i]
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
	g.stencils, g.near, g.gmres = nil, nil, linalg.GMRES{}
	g.system = &linalg.Sparse{Size: g.system.Size, PerRow: g.system.PerRow, Columns: g.system.Columns, Values: g.system.Values}
}

func (g *scatter) decay() float64 { return 4 * float64(count(!g.settings.EqualWeights)) }

// setRegressors runs the local regression at every point.
func (g *scatter) setRegressors(ctx context.Context, basis regressors) error {
	g.basis, g.w = basis, slices.Concat(basis.coordinates(g.points)...)
	d, k := g.dim(), g.settings.Neighbours
	return parallel.For(ctx, len(g.points), func() func(int) error {
		fit := newLocalFit(basis, g.w, k)
		functions, scratch := kernel.NewMatrix(basis.count(), 2*d+1), kernel.NewMatrix(k, 2*d+1)
		add := func(function int, scale float64, t term) { functions.Row(t.coefficient)[function] += scale * t.factor }
		return func(n int) error {
			if err := fit.factor(g.points[n], g.near[n]); err != nil {
				return err
			}
			clear(functions.Data)
			add(2*d, 1, term{0, 1})
			for axis := range d {
				add(axis, 1, fit.slope(axis))
				for i := range d {
					for j := 0; j < d && g.noise[n].component(axis, i) != 0; j++ {
						for _, t := range fit.bend(i, j) {
							add(d+axis, g.noise[n].component(axis, i)*g.noise[n].component(axis, j), t)
						}
					}
				}
			}
			fit.stencils(g.stencils[n], functions, scratch)
			return nil
		}
	})
}
