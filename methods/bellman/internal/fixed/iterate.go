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

// A Result is where an iteration has ended.
type Result struct {
	Fit    *Fit
	Sweeps int
	// Flutter is 0 if the values have settled. A fit that flips between shapes keeps them moving, by this share.
	Flutter float64
}

// Iterate finds the fixed point of an infinite horizon from a start. If the fit's own tangent beyond the domain
// leads to none, as when saving there pays for ever, it starts again with a tangent that stays as it first was.
func Iterate(ctx context.Context, stage period.Stage, nodes *Fit) (Result, error) {
	r, err := iterate(ctx, stage, nodes)
	unsettled := r.Flutter > 0 || errors.Is(err, ErrDiverged) || errors.Is(err, period.ErrUnbounded)
	if !unsettled || nodes.beyond != ownTangent {
		return r, err
	}
	steadied := *nodes
	steadied.beyond = firstTangent
	again, err := iterate(ctx, stage, &steadied)
	again.Sweeps += r.Sweeps
	return again, err
}

// iterate takes steps under the same decisions between its sweeps, which cost far less.
func iterate(ctx context.Context, stage period.Stage, nodes *Fit) (r Result, err error) {
	var decisions []period.Decision
	watch := newWatch()
	scanned := false
	for r.Sweeps = 1; ; r.Sweeps++ {
		current := stage
		r.Fit, decisions, err = Sweep(ctx, &current, nodes, decisions)
		if err != nil {
			return r, err
		}
		watch.size = cmp.Or(watch.size, floats.Norm(r.Fit.Values, math.Inf(1)))
		r.Fit, err = follow(ctx, &current, r.Fit, decisions)
		if err != nil {
			return r, err
		}
		stage.Future = r.Fit
		nodes = r.Fit
		settled, err := watch.note(r.Fit.Values)
		switch {
		case err != nil || settled && scanned:
			return r, err
		case settled:
			// A choice that starts from the last may have stayed on a lower peak, so the end is checked without guesses.
			decisions = nil
			scanned = true
		case watch.stuck():
			r.Flutter, err = watch.flutter()
			return r, err
		}
	}
}

// A watch follows the values from sweep to sweep.
type watch struct {
	values []float64
	size   float64 // of the first sweep's
	// changes are each sweep's, as a share of the largest value.
	changes []float64
}

func newWatch() *watch { return &watch{changes: []float64{math.Inf(1)}} }

// note reports whether the values have settled, or gives an error if they have run away.
func (w *watch) note(values []float64) (settled bool, err error) {
	const (
		tolerance = 1e-9
		// A stall below this is as good as it gets.
		stall = 1e-6
		// The start is near the answer, so a value this many times as large has run away.
		runaway = 1e6
	)
	largest := floats.Norm(values, math.Inf(1))
	if !(largest <= runaway*w.size) {
		return false, errRunaway
	}
	before := w.values
	w.values = values
	if before == nil {
		return false, nil
	}
	last := w.changes[len(w.changes)-1]
	change := floats.Distance(values, before, math.Inf(1)) / cmp.Or(largest, 1)
	w.changes = append(w.changes, change)
	return change <= tolerance || change <= stall && change >= last, nil
}

// patience is for how many sweeps the changes may fail to fall.
const patience = 12

// stuck reports whether it is time to give up. A cycle repeats its changes but for rounding, so that is no fall.
func (w *watch) stuck() bool {
	const mostSweeps, fall = 500, 0.99
	earlier := len(w.changes) - patience
	return len(w.changes) > mostSweeps ||
		earlier > 0 && slices.Min(w.changes[earlier:]) > fall*slices.Min(w.changes[:earlier])
}

// flutter returns the largest recent change, or an error if that is too large for the values to be an answer.
func (w *watch) flutter() (float64, error) {
	const slight = 1e-2
	largest := slices.Max(w.changes[len(w.changes)-patience:])
	if largest > slight {
		return 0, fmt.Errorf("%w: the values do not settle", ErrDiverged)
	}
	return largest, nil
}

var errRunaway = fmt.Errorf("%w: the values run away", ErrDiverged)
