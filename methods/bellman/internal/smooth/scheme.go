package smooth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// maxTerms bounds the polynomial, since a policy's matrix has its square in entries.
const maxTerms = 6500

// A Scheme makes the polynomials, of a degree that rises with the level.
type Scheme struct {
	problem *period.Problem
	tracker *reach.Tracker
	space   *space
	// degree is the last that was tried.
	degree int
	scale  float64
	// Degree, if not 0, fixes it.
	Degree int
	// Patient keeps on with a value that has a kink, for want of a better scheme.
	Patient bool
	// Careful is for a value on which the plain way has failed. It raises the degree by one at a time, so that each
	// solve starts near its answer, and fits the logarithm of a value that has one sign, as a steep utility's does.
	Careful bool
	// Kinked says that such a value has been met.
	Kinked bool
}

// New returns the scheme for a problem that has no axis.
func New(p *period.Problem) *Scheme { return &Scheme{problem: p} }

// Name implements [layer.Scheme].
func (s *Scheme) Name() string { return "complete polynomials on a sparse grid" }

// Fastest implements [layer.Scheme]. Over a kink, a polynomial's error rises and falls with its degree.
func (s *Scheme) Fastest() float64 {
	if s.Kinked {
		return 1
	}
	return 1e-2
}

// Refine implements [layer.Scheme].
func (s *Scheme) Refine(ctx context.Context, level int, before *layer.Solved) (l layer.Level, err error) {
	p := s.problem
	// The first level is too rough to tell.
	if s.Kinked && level > 1 && !s.Patient {
		return l, fmt.Errorf("%w: it has a kink", layer.ErrUnfit)
	}
	s.Kinked = false
	dimensions := len(p.Continuous)
	// The degree rises by two at least, since a symmetric value has no odd terms.
	degree := 2 + 2*level
	if dimensions <= 2 {
		degree = 2 + 3*level
	}
	degree = cmp.Or(s.Degree, degree)
	interim := s.Careful && level > 0 && s.degree+1 < degree
	if interim {
		degree = s.degree + 1
	}
	s.degree = degree
	if degree > maxDegree || Terms(dimensions, degree) > maxTerms {
		return l, fmt.Errorf("%w: the polynomial would have over %d terms, or a degree over %d",
			period.ErrTooLarge, maxTerms, maxDegree)
	}
	if s.tracker == nil {
		s.tracker, err = reach.NewTracker(ctx, p)
	}
	if before != nil && err == nil {
		s.scale = before.Scale
		err = s.tracker.Follow(ctx, before, level)
	}
	if err != nil {
		return l, err
	}
	// Beyond the box a polynomial magnifies its errors; with this margin, by up to cosh(8). The first
	// policies go far out, and would be led astray by that.
	margin := min(math.Cosh(8/float64(degree)), 2)
	if before == nil {
		margin = 1
	}
	s.space = newSpace(dimensions, degree, margin)
	tolerance := max(1e-5*math.Pow(0.03, float64(level)), 1e-13)
	effort := layer.EffortFor(p, level, tolerance)
	effort.Smooth = true
	// A value is off by the square of its control's error.
	effort.Precision = max(math.Sqrt(tolerance)/100, 1e-9)
	return layer.Level{Effort: effort, Tolerance: tolerance, Visited: s.tracker.Visited, Interim: interim}, nil
}

// maxDegree is where rounding starts to spoil Newton's basis.
const maxDegree = 40

// DegreeFor returns the highest degree within some nodes and the limits, and at least 1.
func DegreeFor(dimensions, nodes int) int {
	degree := 1
	for degree < maxDegree && Terms(dimensions, degree+1) <= min(nodes, maxTerms) {
		degree++
	}
	return degree
}

// dimensionsAt puts the states that a shock moves last.
func (s *Scheme) dimensionsAt(t int) []dimension {
	var dimensions []dimension
	for i, span := range s.tracker.Spans[t] {
		dimensions = append(dimensions, dimension{state: i, scale: s.tracker.Scales[i], span: span})
	}
	shocks := func(d dimension) int { return s.problem.ShocksOn(d.state) }
	slices.SortStableFunc(dimensions, func(a, b dimension) int { return shocks(a) - shocks(b) })
	return dimensions
}

// Sweep implements [layer.Scheme].
func (s *Scheme) Sweep(ctx context.Context, stage *period.Stage) (layer.Layer, error) {
	result := &surface{space: s.space, dimensions: s.dimensionsAt(stage.Time)}
	result.decisions = make([]period.Decision, stage.States*len(s.space.terms))
	// Most nodes start from their choice in the sweep before. Every few are scanned, and if one of those
	// has a rival peak then all are.
	const scanned = 5
	before, _ := stage.Future.(*surface)
	warm := before != nil && before.space == s.space && !slices.ContainsFunc(before.decisions, isRugged)
	err := stage.Each(ctx, result.Nodes(), func(w *period.Worker, i int) (err error) {
		at := make([]float64, len(result.dimensions))
		state, d := result.Node(i, at)
		var guess []float64
		if warm && i%scanned != 0 {
			guess = before.decisions[i].Plan
		}
		*d, err = w.Decide(state, at, period.Lead{Guess: guess})
		return err
	})
	if err != nil {
		return nil, err
	}
	return s.fit(stage, result)
}

func isRugged(d period.Decision) bool { return d.Rugged }

func (s *Scheme) fit(stage *period.Stage, result *surface) (layer.Layer, error) {
	data := make([]float64, result.Nodes())
	result.gauges = make([]float64, len(data))
	at := make([]float64, len(result.dimensions))
	kinked := false
	for i := range data {
		state, d := result.Node(i, at)
		if !stage.Visited[state] && !d.Live() {
			continue
		}
		if !d.Live() {
			return nil, fmt.Errorf("%w: it is -Inf at %s", layer.ErrUnfit, stage.Describe(stage.Time, state, at))
		}
		data[i] = d.Value
		kinked = kinked || stage.Visited[state] && d.Regime != result.decisions[state*len(s.space.terms)].Regime
	}
	// Over an infinite horizon only the last sweep counts: those before may meet limits that do not bind in the end.
	s.Kinked = kinked || s.Kinked && stage.System.Periods > 0
	scale := cmp.Or(s.scale, layer.Typical(data), 1)
	for i, value := range data {
		if stage.Visited[i/len(s.space.terms)] {
			result.gauges[i] = 1 / (scale + math.Abs(value))
		}
	}
	result.data = data
	if s.Careful {
		result.sign = commonSign(data, result.decisions)
	}
	return result.With(slices.Clone(data)), nil
}

// commonSign returns 0 unless all finite values have the same.
func commonSign(data []float64, decisions []period.Decision) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for i, value := range data {
		if decisions[i].Live() {
			low = min(low, value)
			high = max(high, value)
		}
	}
	switch {
	case low > 0:
		return 1
	case high < 0:
		return -1
	}
	return 0
}
