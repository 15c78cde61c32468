package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bellmark/bellmark/replicate"
)

// supervise runs a cell on its own goroutine, so that it can give up on one
// that ignores its context.
func supervise(ctx context.Context, t Task, timeout time.Duration, repeat bool) Solved {
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, timeout, TimedOut(timeout))
		defer cancel()
	}
	start := time.Now()
	result := make(chan Solved, 1) // with room, so that a cell that was given up on can still end
	go deliver(ctx, t, repeat, result)
	select {
	case s := <-result:
		// A cell that kept every thread busy can finish late before the context's timer has fired.
		if ctx.Err() == nil && (timeout == 0 || time.Since(start) <= timeout) {
			return s
		}
	case <-ctx.Done():
	}
	return failure(TimedOut(timeout))
}

// TimedOut is the error of a cell that has met a time limit.
func TimedOut(limit time.Duration) error { return fmt.Errorf("timed out after %v", limit) }

// deliver sends one result, whether the cell returns, panics or ends its goroutine.
func deliver(ctx context.Context, t Task, repeat bool, result chan<- Solved) {
	var s Solved
	err := errors.New("the cell ended without a result")
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
		if err != nil {
			s = failure(err)
		}
		result <- s
	}()
	s, err = attempt(ctx, t, repeat)
}

func failure(err error) Solved {
	note := cmp.Or(oneLine(err.Error()), "an error without a message")
	return Solved{Outcome: replicate.Outcome{Status: replicate.Failed, Note: note}}
}

// oneLine makes a note fit in a row.
func oneLine(note string) string {
	return strings.Join(strings.Fields(strings.ToValidUTF8(note, "?")), " ")
}

// attempt solves a cell, and scores it once the clock has stopped.
func attempt(ctx context.Context, t Task, repeat bool) (Solved, error) {
	start := time.Now()
	score, err := t.Method.Solve(ctx, t.Case)
	elapsed := time.Since(start)
	if err != nil {
		return Solved{}, err
	}
	outcome, err := score(ctx)
	if err != nil {
		return Solved{}, fmt.Errorf("scoring: %w", err)
	}
	if t.Method.SelfTimed {
		elapsed = outcome.Elapsed
	}
	s := Solved{Outcome: outcome, Times: []time.Duration{elapsed}}
	s.Status = cmp.Or(s.Status, replicate.OK)
	s.Note = oneLine(s.Note)
	if !s.Status.HasValue() {
		s.Measures = nil
	} else if repeat && !t.Method.SelfTimed {
		s.Times, err = timeRepeatedly(ctx, t, elapsed)
		if err != nil {
			return Solved{}, err
		}
	}
	return s, check(t.Scenario.MetricsOf(t.Method.Name, t.Case), s.Outcome)
}

// Three samples are the fewest whose median shrugs off an outlier. A quick solve is noisier, and
// gets more for as long as they are cheap.
const (
	fewestSamples = 3
	mostSamples   = 7
	cheapSampling = 30 * time.Millisecond
)

// timeRepeatedly measures a solve that has been run once already, so that the caches are warm.
func timeRepeatedly(ctx context.Context, t Task, first time.Duration) ([]time.Duration, error) {
	var times []time.Duration
	began := time.Now()
	fewest := fewestSamples
	budget := cheapSampling
	// A long solve warms its own caches, so its first run is as good a sample as any.
	if t.Scenario.Unrepeated || first > cheapSampling {
		times = append(times, first)
		began = began.Add(-first)
	}
	if t.Scenario.Unrepeated {
		fewest = 1
		budget /= 3 // such a scenario has hundreds of quick cells
	}
	for len(times) < fewest || len(times) < mostSamples && time.Since(began) < budget {
		start := time.Now()
		_, err := t.Method.Solve(ctx, t.Case)
		times = append(times, time.Since(start))
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return times, nil
}

// Fits reports whether what a cell gave has the task's metrics.
func (t Task) Fits(s Solved) bool {
	return check(t.Scenario.MetricsOf(t.Method.Name, t.Case), s.Outcome) == nil
}

// check keeps NaN and half-filled outcomes out of the result files.
func check(metrics []string, o replicate.Outcome) error {
	switch {
	case o.Status.Rank() < 0:
		return fmt.Errorf("the cell gave the unknown status %q", o.Status)
	case o.Status != replicate.OK && o.Note == "":
		return fmt.Errorf("the cell is %s without a note that says why", o.Status)
	}
	for _, curve := range o.Curves {
		if len(curve.X) != len(curve.Y) || slices.ContainsFunc(slices.Concat(curve.X, curve.Y), notFinite) {
			return fmt.Errorf("the curve %s is ragged or not finite", curve.Name)
		}
	}
	if !o.Status.HasValue() {
		return nil
	}
	var measured []string
	for _, m := range o.Measures {
		if notFinite(m.Value) {
			return fmt.Errorf("%s is %g", m.Metric, m.Value)
		}
		measured = append(measured, m.Metric)
	}
	if !slices.Equal(measured, metrics) {
		return fmt.Errorf("the cell measured %v, not %v", measured, metrics)
	}
	return nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
