package hjb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/memory"
	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A scatter is a problem on low-discrepancy points, with a regression at each. What is
// read together with a point's neighbours is stored by the point's place in the tree.
type scatter struct {
	Problem
	settings     Regression
	unit, points [][]float64
	tree         *tree
	drifts       [][]float64 // under the last controls
	witness      *witness

	basis    regressors
	products *kernel.Gram

	// The rest is by place.
	stations []station
	w        []float64

	system   *linalg.Sparse // for a policy's value; a row has a point's neighbours
	rhs      []float64
	gmres    linalg.GMRES
	relaxing bool // SSOR suits the method, and has not stalled
	ssor     *linalg.SSOR
	direct   *linalg.LU // of an earlier policy's system, once GMRES has stalled
}

// A station is all that policy iteration needs at one point, together for the cache.
type station struct {
	y, control, drift []float64
	at                Point
	noise             noise
	near              neighbourhood
	own               int // the point's position among its neighbours
	// readings holds rows of weights on the local regression's moments: d for the gradient, d for second
	// derivatives along the noise's axes, and, if the method is stabilised, one for the fitted value.
	// Weights on the neighbours' values would take three times the memory.
	readings []float64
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
		stations: make([]station, n),
		drifts:   make([][]float64, n),
		witness:  newWitness(n),
		system: &linalg.Sparse{
			Size:    n,
			PerRow:  k,
			Columns: memory.Large[int32](n * k),
			Values:  memory.Large[float64](n * k),
		},
		rhs:      make([]float64, n),
		relaxing: r.Stabilise > 0 && !r.Precondition,
	}
	for i := range min(n, watchedStates) {
		if err := g.checkMaps(i); err != nil {
			return nil, err
		}
	}
	roots, drifts := rows(n, k), rows(n, p.dim())
	readings := rows(n, g.readingCount()*g.readingSize())
	return g, parallel.For(ctx, n, func() func(int) error {
		finder := newFinder(g.tree, k)
		return func(place int) (err error) {
			i := g.tree.order[place]
			columns, _ := g.system.Row(place)
			st := &g.stations[place]
			st.y = r.FromUnit(slices.Clone(unit[i]))
			st.drift, st.readings = drifts[place], readings[place]
			g.points[i], g.drifts[i] = st.y, st.drift
			st.near = neighbourhood{columns, roots[place]}
			st.near.gather(finder, unit[i], g.decay())
			st.own = slices.Index(columns, int32(place))
			if st.own < 0 {
				return fmt.Errorf("hjb: state %v is in the grid more than %d times", st.y, k)
			}
			st.at = p.At(slices.Clone(st.y))
			st.noise, err = p.newNoise(st.at, st.y)
			return err
		}
	})
}

func (g *scatter) readingCount() int { return 2*g.dim() + number.Count(g.settings.Stabilise > 0) }

// readingSize is room for the regressors of any pass, in whole vectors.
func (g *scatter) readingSize() int {
	const vector = 4
	return kernel.Pad(g.settings.mostTerms(g.dim()), vector)
}

// start gives each station its first control, and returns the controls by point.
func (g *scatter) start() ([][]float64, error) {
	byPoint := make([][]float64, len(g.points))
	controls := rows(len(g.points), g.Controls)
	for n, place := range g.tree.places() {
		st := &g.stations[place]
		first, err := g.firstControl(g.settings.Start, st.at, st.y)
		if err != nil {
			return nil, err
		}
		st.control = controls[place]
		copy(st.control, first)
		byPoint[n] = st.control
	}
	return byPoint, nil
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
	g.stations = nil
	g.gmres = linalg.GMRES{}
	g.ssor = nil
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

// setRegressors runs the local regression at every point, keeps its readings, and writes the
// equations of the present controls.
func (g *scatter) setRegressors(ctx context.Context, basis regressors) error {
	g.use(basis)
	d := g.dim()
	return parallel.For(ctx, len(g.points), func() func(int) error {
		fit := g.newLocalFit()
		a := g.newAssembler(fit.frame)
		functions := kernel.NewMatrix(basis.count(), 2*d+1)
		return func(place int) error {
			st := &g.stations[place]
			if err := fit.factor(st.y, st.near); err != nil {
				return err
			}
			fit.derivatives(functions, st.noise)
			fit.readings(st.readings, g.readingSize(), functions)
			_, err := a.assemble(place)
			return err
		}
	})
}
