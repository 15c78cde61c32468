package curves

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// maxNodes bounds the maximisations of a sweep, or of all periods of a finite horizon: about a gigabyte.
const maxNodes = 5_000_000

// coarsest is the first level's tolerance. It is just under a power of ten, so that rounding never decides
// whether a level's floor meets a round tolerance.
const coarsest = 9e-3

// MaxStates is the most continuous states that the scheme takes.
const MaxStates = 1 + maxRails

// A Scheme makes the curves, and keeps what one level has learned for the next.
type Scheme struct {
	problem *period.Problem
	level   int
	standard
	// reach is how far the domain may go beyond each end of the range, in its sizes.
	reach   [2]float64
	region  reach.Region
	foci    []*focus       // by period; nil at first
	tracker *reach.Tracker // of the other continuous states, if there are any
	budget  atomic.Int64
	// mesh, if not nil, returns the nodes of a period for good.
	mesh func(t int, domain approx.Interval) []float64
}

// New returns the scheme for a problem that has an axis.
func New(p *period.Problem) *Scheme { return &Scheme{problem: p, reach: [2]float64{3, 3}} }

func (s *Scheme) axis() *system.State { return s.problem.Continuous[s.problem.Axis] }

// Name implements [layer.Scheme].
func (s *Scheme) Name() string {
	if s.tracker != nil {
		return "adaptive cubics in " + s.axis().Name + ", on a grid of the other states"
	}
	return "adaptive cubics"
}

// gain is the factor by which a level tightens the tolerance. The grid of a cross gains less than a
// curve does for the same work, and sets the pace.
func (s *Scheme) gain() float64 {
	if len(s.problem.Continuous) > 1 {
		return 4
	}
	return 10
}

// Fastest implements [layer.Scheme].
func (s *Scheme) Fastest() float64 { return 1 / s.gain() }

// Refine implements [layer.Scheme].
func (s *Scheme) Refine(ctx context.Context, level int, before *layer.Solved) (layer.Level, error) {
	p := s.problem
	s.level = level
	s.tolerance = coarsest / math.Pow(s.gain(), float64(level))
	if s.tolerance < 1e-13 {
		return layer.Level{}, fmt.Errorf("%w: rounding allows no finer mesh", period.ErrTooLarge)
	}
	s.loose = math.Sqrt(s.tolerance) / 10
	s.length = s.axis().Range.Width()
	s.slopes = len(p.Controls) > 0
	s.blurred = p.Blur(p.Axis) > 0
	s.deepest = math.Pow(1e-2, float64(level+1))
	s.budget.Store(maxNodes)
	if err := s.learn(ctx, before); err != nil {
		return layer.Level{}, err
	}
	effort := layer.EffortFor(p, level, s.tolerance)
	// Kinks that lie across the rails cannot be located, unless a shock along the axis has smoothed them.
	if s.tracker != nil && !s.blurred {
		effort.Even = true
		effort.Nodes = int(math.Pow(float64(s.railNodes())*1.2, 1/math.Sqrt(float64(max(1, p.Noises()))))) + 1
	}
	// A curve keeps each middle that it has tested, so it is some times better than its tolerance.
	return layer.Level{Effort: effort, Tolerance: s.tolerance, Floor: s.tolerance / 10, Visited: s.region.Visited}, nil
}

// learn takes the focus and the domain from the solution of the level before.
func (s *Scheme) learn(ctx context.Context, before *layer.Solved) (err error) {
	p := s.problem
	if len(p.Continuous) > 1 && s.tracker == nil {
		s.tracker, err = reach.NewTracker(ctx, p)
	} else if len(p.Continuous) > 1 {
		// The few steps of a finite horizon do not reach the tails by themselves.
		s.tracker.Wide = p.System.Periods > 0
		err = s.tracker.Follow(ctx, before, s.level)
	}
	if err != nil {
		return err
	}
	if before != nil {
		if err := s.refocus(ctx, before); err != nil {
			return err
		}
	}
	limit := reach.Around(p, 3)
	r := s.axis().Range
	limit[p.Axis] = approx.Interval{Min: r.Min - s.reach[0]*period.Size(r), Max: r.Max + s.reach[1]*period.Size(r)}
	s.region, err = reach.Find(ctx, p, limit)
	if err != nil {
		return err
	}
	for t, f := range s.foci {
		if f != nil {
			// The region comes from samples, and may have missed where the best choices lead.
			domain := s.region.Boxes[t][p.Axis : p.Axis+1]
			domain.Join(reach.Box{f.seen})
			domain.Clip(limit[p.Axis:])
		}
	}
	return nil
}

func (s *Scheme) refocus(ctx context.Context, before *layer.Solved) error {
	// The domain always grows a little, so that two levels do not share its error.
	const always, pressed = 1.4, 16
	flows, err := trace(ctx, before)
	if err != nil {
		return err
	}
	s.value = before.Scale
	s.foci = make([]*focus, len(flows))
	growth := [2]float64{always, always}
	for t, f := range flows {
		if f == nil {
			continue
		}
		s.foci[t] = f.focus(len(before.Seeds))
		low, high := f.pressure()
		for side, pressure := range []float64{low, high} {
			if pressure > s.tolerance*s.value {
				growth[side] = pressed
			}
		}
	}
	floats.Mul(s.reach[:], growth[:])
	return nil
}

func (s *Scheme) railNodes() int {
	growth := 1.6
	if len(s.problem.Continuous) > 2 {
		growth = 1.35
	}
	return int(6 * math.Pow(growth, float64(s.level)))
}

func (s *Scheme) crossAt(t int) cross {
	c := cross{axis: s.problem.Axis, points: 1}
	for i := range s.problem.Continuous {
		if i != c.axis {
			r := rail{state: i, scale: s.tracker.Scales[i], span: s.tracker.Spans[t][i], nodes: s.railNodes()}
			r.stride = c.points
			c.rails = append(c.rails, r)
			c.points *= r.nodes
		}
	}
	return c
}

// frame returns the nodes that every curve starts from: evenly spaced over the range, and at doubling
// distances outside it. Their number changes with the level, so that two levels share few nodes.
func (s *Scheme) frame(domain approx.Interval) []float64 {
	r := s.axis().Range
	inner := approx.Interval{Min: domain.Clamp(r.Min), Max: domain.Clamp(r.Max)}
	if inner.Width() < min(r.Width(), domain.Width())/4 {
		inner = domain
	}
	x := approx.Uniform(inner, 6+2*s.level)
	first := x[1] - x[0]
	for step := first; inner.Max+1.5*step < domain.Max; step *= 2 {
		x = append(x, inner.Max+step)
	}
	for step := first; inner.Min-1.5*step > domain.Min; step *= 2 {
		x = append(x, inner.Min-step)
	}
	// Many a formula is singular at zero.
	x = append(x, domain.Min, domain.Max, domain.Clamp(0))
	slices.Sort(x)
	near := func(a, b float64) bool { return math.Abs(b-a) <= 1e-12*first }
	for i := range x {
		if near(x[i], 0) {
			x[i] = 0
		}
	}
	return slices.CompactFunc(x, near)
}

// Fix makes the nodes those of a rule, in each period, in place of adapting them.
func (s *Scheme) Fix(mesh func(t int, domain approx.Interval) []float64) { s.mesh = mesh }

// Thinned returns a rule for so many nodes, placed as densely as those of a solution are.
func Thinned(solved *layer.Solved, nodes int) func(int, approx.Interval) []float64 {
	return func(t int, _ approx.Interval) []float64 {
		var all []float64
		for _, c := range solved.Layers[t].(*sheaf).curves {
			all = append(all, c.x...)
		}
		slices.Sort(all)
		all = slices.Compact(all)
		x := make([]float64, nodes)
		for i := range x {
			whole, part := math.Modf(float64(i*(len(all)-1)) / float64(nodes-1))
			x[i] = all[int(whole)] + part*(all[min(int(whole)+1, len(all)-1)]-all[int(whole)])
		}
		return slices.Compact(x)
	}
}

func (s *Scheme) meshes(ctx context.Context, sw *sweep) ([][]node, error) {
	domain := s.region.Boxes[sw.stage.Time][s.problem.Axis]
	if s.mesh != nil {
		err := sw.solveFrame(ctx, s.mesh(sw.stage.Time, domain))
		return sw.frames, err
	}
	if err := sw.solveFrame(ctx, s.frame(domain)); err != nil {
		return nil, err
	}
	return sw.fill(ctx)
}

// Sweep implements [layer.Scheme].
func (s *Scheme) Sweep(ctx context.Context, stage *period.Stage) (layer.Layer, error) {
	p := s.problem
	if p.System.Periods == 0 {
		s.budget.Store(maxNodes)
	}
	sw := sweep{stage: stage, standard: s.standard, cross: s.crossAt(stage.Time), budget: &s.budget}
	sw.focus = flatFocus(s.axis().Range)
	if s.foci != nil {
		sw.focus = s.foci[stage.Time]
	}
	meshes, err := s.meshes(ctx, &sw)
	if err != nil {
		return nil, err
	}
	result := newSheaf(sw.cross, meshes, 10*s.loose)
	if err := sw.trueExponents(ctx, result.curves); err != nil {
		return nil, err
	}
	result.gauges = make([]float64, result.Nodes())
	for i := range result.gauges {
		if stage.Visited[int(result.owner[i])/sw.cross.points] {
			result.gauges[i] = sw.gauge(result.node(i))
		}
	}
	return result, nil
}
