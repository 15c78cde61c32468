package fixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// ErrDiverged is wrapped by the error of an iteration that found no answer.
var ErrDiverged = errors.New("value iteration diverged")

// Sweep maximises at each node of a fit, and returns the fit of the results with the decisions. Any
// decisions of an earlier sweep are its guesses.
func Sweep(
	ctx context.Context, stage *period.Stage, nodes *Fit, before []period.Decision,
) (*Fit, []period.Decision, error) {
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
		case d.Live():
			values[i], slopes[i] = d.Value, d.Slope
		case stage.Visited[state]:
			return fmt.Errorf("%w: the value is not finite at %s", ErrDiverged, w.Describe(stage.Time, state, at))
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
	var decisions []period.Decision
	watch := newWatch()
	scanned := false
	for sweeps = 1; ; sweeps++ {
		current := stage
		fit, decisions, err = Sweep(ctx, &current, nodes, decisions)
		if err != nil {
			return nil, sweeps, err
		}
		watch.size = cmp.Or(watch.size, floats.Norm(fit.Values, math.Inf(1)))
		fit, err = follow(ctx, &current, fit, decisions)
		if err != nil {
			return nil, sweeps, err
		}
		stage.Future = fit
		nodes = fit
		settled, err := watch.note(fit.Values)
		if err != nil || settled && scanned {
			return fit, sweeps, err
		}
		// A choice that starts from the last may have stayed on a lower peak, so the end is checked without guesses.
		if settled {
			decisions = nil
			scanned = true
		}
	}
}

// A watch follows the values from sweep to sweep.
type watch struct {
	values []float64
	size   float64 // of the first sweep's
	// change is the last, as a share of the largest value. It has not been below least for some sweeps.
	change, least float64
	since, sweeps int
}

func newWatch() *watch { return &watch{change: math.Inf(1), least: math.Inf(1)} }

// note reports whether the values have settled, or gives an error if they never will.
func (w *watch) note(values []float64) (settled bool, err error) {
	const (
		mostSweeps, patience = 500, 20
		tolerance            = 1e-9
		// A stall below this is a fit that flips between two shapes, and is as good as it gets.
		stall = 1e-6
		// The start is near the answer, so a value this many times as large has run away.
		runaway = 1e6
	)
	largest := floats.Norm(values, math.Inf(1))
	if !(largest <= runaway*w.size) {
		return false, errRunaway
	}
	before, last := w.values, w.change
	w.values = values
	if before == nil {
		return false, nil
	}
	w.change = floats.Distance(values, before, math.Inf(1)) / cmp.Or(largest, 1)
	w.sweeps++
	w.since++
	if w.change < w.least {
		w.least = w.change
		w.since = 0
	}
	settled = w.change <= tolerance || w.change <= stall && w.change >= last
	if !settled && (w.since >= patience || w.sweeps >= mostSweeps) {
		return false, fmt.Errorf("%w: the values do not settle", ErrDiverged)
	}
	return settled, nil
}

var errRunaway = fmt.Errorf("%w: the values run away", ErrDiverged)
