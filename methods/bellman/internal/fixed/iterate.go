package fixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// ErrDiverged is wrapped by the error of an iteration that found no answer.
var ErrDiverged = errors.New("value iteration diverged")

// Sweep maximises at each node of a fit, and returns the fit of the results with the decisions. Any
// decisions of an earlier sweep are its guesses.
func Sweep(ctx context.Context, stage *period.Stage, nodes *Fit, before []period.Decision) (*Fit, []period.Decision, error) {
	decisions := make([]period.Decision, len(nodes.Values))
	values := make([]float64, len(decisions))
	slopes := make([]float64, len(decisions))
	err := stage.Each(ctx, len(decisions), func(w *period.Worker, i int) (err error) {
		state, at := nodes.Node(i)
		var lead period.Lead
		if before != nil && !before[i].Rugged {
			lead.Guess = before[i].Plan
		}
		decisions[i], err = w.Decide(state, at, lead)
		d := &decisions[i]
		switch {
		case err != nil:
			return err
		case d.Live() && math.Abs(d.Slope) < math.Inf(1):
			values[i], slopes[i] = d.Value, d.Slope
		case stage.Visited[state]:
			return fmt.Errorf("%w: the value or its slope is not finite at %s", ErrDiverged, w.Describe(stage.Time, state, at))
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	fit, err := nodes.With(values, slopes)
	return fit, decisions, err
}

// Iterate finds the fixed point of an infinite horizon from a start, and counts its sweeps. Between
// sweeps it takes steps under the same decisions, which cost far less.
func Iterate(ctx context.Context, stage period.Stage, nodes *Fit) (fit *Fit, sweeps int, err error) {
	const (
		mostSweeps, steps = 150, 30
		tolerance         = 1e-9
		// A stall below this is a fit that flips between two shapes, and is as good as it gets.
		stall = 1e-6
		// The start is near the answer, so a value this many times as large has run away.
		runaway = 1e6
	)
	var decisions []period.Decision
	var size float64
	change := math.Inf(1)
	for sweeps = 1; sweeps <= mostSweeps; sweeps++ {
		current := stage
		before := fit
		fit, decisions, err = Sweep(ctx, &current, nodes, decisions)
		if err == nil {
			fit, err = follow(ctx, &current, fit, decisions, steps)
		}
		if err != nil {
			return nil, sweeps, err
		}
		stage.Future = fit
		largest := floats.Norm(fit.Values, math.Inf(1))
		size = cmp.Or(size, largest)
		if !(largest <= runaway*size) {
			return nil, sweeps, fmt.Errorf("%w: the values run away", ErrDiverged)
		}
		if before == nil {
			continue
		}
		last := change
		change = floats.Distance(fit.Values, before.Values, math.Inf(1)) / cmp.Or(largest, 1)
		if change <= tolerance || change <= stall && change >= last {
			return fit, sweeps, nil
		}
	}
	return nil, mostSweeps, fmt.Errorf("%w: the value still moves by %.1e after %d sweeps", ErrDiverged, change, mostSweeps)
}

// A frozen is the arrivals of a sweep's decisions, in one list.
type frozen struct {
	period.Landings
	ends []int // of each node's lanes
	// These are what a lane adds to its node's slope: see [period.Arrival].
	tilt, stretch []float64
	// value and slope are each node's, without what next period's value adds.
	value, slope []float64
}

func freeze(stage *period.Stage, swept *Fit, decisions []period.Decision) *frozen {
	w := stage.Hire()
	defer w.Release()
	dimensions := len(stage.Continuous)
	f := &frozen{value: slices.Clone(swept.Values), slope: slices.Clone(swept.Slopes)}
	f.At = make([][]float64, dimensions)
	for i := range decisions {
		state, at := swept.Node(i)
		w.Arrivals(state, at, &decisions[i], func(a *period.Arrival) {
			f.Weight = append(f.Weight, a.Weight)
			f.State = append(f.State, a.State)
			for d, x := range a.At {
				f.At[d] = append(f.At[d], x)
			}
			f.tilt = append(f.tilt, a.Tilt)
			f.stretch = append(f.stretch, a.Stretch[0])
			f.value[i] -= a.Weight * a.Value
			f.slope[i] -= a.Tilt*a.Value + a.Stretch[0]*a.Slope[0]
		})
		f.ends = append(f.ends, len(f.Weight))
	}
	f.Value = make([]float64, len(f.Weight))
	for range dimensions {
		f.Slope = append(f.Slope, make([]float64, len(f.Weight)))
	}
	return f
}

// follow takes some steps under a sweep's decisions.
func follow(ctx context.Context, stage *period.Stage, fit *Fit, decisions []period.Decision, steps int) (*Fit, error) {
	f := freeze(stage, fit, decisions)
	for range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		fit.NewReader().Read(&f.Landings)
		values := slices.Clone(f.value)
		slopes := slices.Clone(f.slope)
		lane := 0
		for i, end := range f.ends {
			for ; lane < end; lane++ {
				values[i] += f.Weight[lane] * f.Value[lane]
				slopes[i] += f.tilt[lane]*f.Value[lane] + f.stretch[lane]*f.Slope[0][lane]
			}
		}
		if !(floats.Norm(values, 1)+floats.Norm(slopes, 1) < math.Inf(1)) {
			return nil, fmt.Errorf("%w: the values overflow", ErrDiverged)
		}
		var err error
		fit, err = fit.With(values, slopes)
		if err != nil {
			return nil, err
		}
	}
	return fit, nil
}
