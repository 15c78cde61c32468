package fixed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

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

// step returns the data that the decisions give, if next period's value is a fit.
func (f *frozen) step(fit *Fit) (values, slopes []float64) {
	fit.NewReader().Read(&f.Landings)
	values = slices.Clone(f.value)
	slopes = slices.Clone(f.slope)
	lane := 0
	for i, end := range f.ends {
		for ; lane < end; lane++ {
			values[i] += f.Weight[lane] * f.Value[lane]
			slopes[i] += f.tilt[lane]*f.Value[lane] + f.stretch[lane]*f.Slope[0][lane]
		}
	}
	return values, slopes
}

// follow takes some steps under a sweep's decisions.
func follow(ctx context.Context, stage *period.Stage, fit *Fit, decisions []period.Decision) (*Fit, error) {
	const steps = 30
	f := freeze(stage, fit, decisions)
	var last []float64
	for range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		values, slopes := f.step(fit)
		if !(floats.Norm(values, 1) < math.Inf(1)) {
			return nil, errRunaway
		}
		change := floats.SubTo(make([]float64, len(values)), values, fit.Values)
		ahead := stepsAhead(change, last)
		last = change
		if ahead > 0 {
			floats.AddScaled(values, ahead, change)
			floats.AddScaled(slopes, ahead, floats.SubTo(make([]float64, len(slopes)), slopes, fit.Slopes))
			return fit.With(values, slopes)
		}
		var err error
		fit, err = fit.With(values, slopes)
		if err != nil {
			return nil, err
		}
	}
	return fit, nil
}

// stepsAhead returns the sum of all later changes, as a multiple of this one, if it is the last times a rate below 1.
// Otherwise it returns 0. This is Aitken's extrapolation, without which a discount near 1 would take for ever.
func stepsAhead(change, last []float64) float64 {
	// What does not follow the rate is magnified too, and must stay below this share of the change.
	const stray = 0.3
	if last == nil {
		return 0
	}
	rate := floats.Dot(change, last) / floats.Dot(last, last)
	rest := floats.AddScaledTo(make([]float64, len(change)), change, -rate, last)
	if 0 < rate && floats.Norm(rest, 2) < stray*(1-rate)*floats.Norm(change, 2) {
		return rate / (1 - rate)
	}
	return 0
}
