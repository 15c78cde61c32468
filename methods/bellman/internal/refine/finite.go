package refine

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/reach"
)

// finiteScheme is for a model without a continuous state, whose value is a list and needs no fit.
type finiteScheme struct {
	problem *period.Problem
	region  reach.Region
	scale   float64
}

func (s *finiteScheme) Name() string { return "the discrete states themselves" }

// Fastest allows for Newton's method, and Gauss's rules.
func (s *finiteScheme) Fastest() float64 { return 1e-2 }

func (s *finiteScheme) Refine(ctx context.Context, level int, before *layer.Solved) (l layer.Level, err error) {
	// Rounding stops the iteration a little above the last tolerance.
	const lastLevel = 7
	if level > lastLevel {
		return l, fmt.Errorf("%w: rounding allows no more digits", period.ErrTooLarge)
	}
	if before == nil {
		s.region, err = reach.Find(ctx, s.problem, nil)
	} else {
		s.scale = before.Scale
	}
	tolerance := max(1e-6*math.Pow(1e-2, float64(level)), 1e-13)
	effort := layer.EffortFor(s.problem, 2+level, tolerance)
	return layer.Level{Effort: effort, Tolerance: tolerance, Visited: s.region.Visited}, err
}

func (s *finiteScheme) Sweep(ctx context.Context, stage *period.Stage) (layer.Layer, error) {
	result := &list{
		decisions: make([]period.Decision, stage.States),
		data:      make([]float64, stage.States),
		visited:   stage.Visited,
	}
	err := stage.Each(ctx, stage.States, func(w *period.Worker, state int) (err error) {
		d := &result.decisions[state]
		// Where all is discrete, the visited states are known for sure.
		if stage.Exact() && !stage.Visited[state] {
			d.Value = math.Inf(-1)
			return nil
		}
		*d, err = w.Decide(state, nil, period.Lead{})
		if d.Live() {
			result.data[state] = d.Value
		}
		return err
	})
	for _, value := range result.data {
		result.sizes = append(result.sizes, math.Abs(value))
	}
	result.scale = cmp.Or(s.scale, layer.Typical(result.data), 1)
	return result, err
}

// A list is the value of each discrete state. It is a [layer.Layer], and its own reader and basis.
type list struct {
	decisions []period.Decision
	data      []float64
	sizes     []float64 // of the values that the sweep found
	visited   []bool
	scale     float64
}

func (l *list) Nodes() int                                      { return len(l.data) }
func (l *list) Node(i int, _ []float64) (int, *period.Decision) { return i, &l.decisions[i] }
func (l *list) Order() int                                      { return 1 }
func (l *list) Data() []float64                                 { return l.data }
func (l *list) Coefficients(dst, data []float64)                { copy(dst, data) }
func (l *list) Breaks(int) []period.Break                       { return nil }
func (l *list) Concave() bool                                   { return true }
func (l *list) NewReader() period.Reader                        { return l }
func (l *list) NewBasis() layer.Basis                           { return l }

func (l *list) Gauge(i int) float64 {
	if !l.visited[i] {
		return 0
	}
	return 1 / (l.scale + l.sizes[i])
}

func (l *list) With(data []float64) layer.Layer {
	moved := *l
	moved.data = data
	return &moved
}

func (l *list) Read(landings *period.Landings) {
	for lane, weight := range landings.Weight {
		if weight == 0 {
			continue
		}
		state := landings.State[lane]
		landings.Value[lane] = l.data[state]
		if !l.decisions[state].Live() {
			landings.Value[lane] = math.Inf(-1)
		}
	}
}

func (l *list) Spread(row *layer.Row, state int, _ []float64, onValue float64, _ []float64) bool {
	if !l.decisions[state].Live() {
		return false
	}
	row.Add(state, onValue)
	return true
}
