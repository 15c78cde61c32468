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
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	failure := func(err error) Solved {
		return Solved{Outcome: replicate.Outcome{Status: replicate.Failed, Note: cmp.Or(oneLine(err.Error()), "an error without a message")}}
	}
	start, result := time.Now(), make(chan Solved, 1)
	go func() {
		f := failure(errors.New("the cell ended without a result"))
		defer func() {
			if r := recover(); r != nil {
				f = failure(fmt.Errorf("panic: %v", r))
			}
			result <- f
		}()
		var err error
		if f, err = attempt(ctx, t, repeat); err != nil {
			f = failure(err)
		}
	}()
	select {
	case f := <-result:
		if ctx.Err() == nil && (timeout == 0 || time.Since(start) <= timeout) {
			return f
		}
	case <-ctx.Done():
	}
	return failure(fmt.Errorf("timed out after %v", timeout))
}

// oneLine makes a note fit in a row.
func oneLine(note string) string {
	return strings.Join(strings.Fields(strings.ToValidUTF8(note, "?")), " ")
}

func attempt(ctx context.Context, t Task, repeat bool) (s Solved, err error) {
	start := time.Now()
	score, err := t.Method.Solve(ctx, t.Case)
	if s.Times = []time.Duration{time.Since(start)}; err != nil {
		return s, err
	}
	if s.Outcome, err = score(ctx); err != nil {
		return s, fmt.Errorf("scoring: %w", err)
	}
	if s.Status, s.Note = cmp.Or(s.Status, replicate.OK), oneLine(s.Note); !s.Status.HasValue() {
		s.Measures = nil
	} else if repeat {
		if s.Times, err = timeRepeatedly(ctx, func() error { _, err := t.Method.Solve(ctx, t.Case); return err }); err != nil {
			return s, err
		}
	}
	return s, check(t.Scenario.MetricsOf(t.Method.Name, t.Case), s.Outcome)
}

// timeRepeatedly measures work that has been run once already: three times, and up to seven if it is quick.
func timeRepeatedly(ctx context.Context, work func() error) (times []time.Duration, err error) {
	for began := time.Now(); err == nil && (len(times) < 3 || len(times) < 7 && time.Since(began) < 30*time.Millisecond); {
		start := time.Now()
		err = cmp.Or(work(), ctx.Err())
		times = append(times, time.Since(start))
	}
	return times, err
}

// Fits reports whether what a cell gave has the task's metrics.
func (t Task) Fits(s Solved) bool {
	return check(t.Scenario.MetricsOf(t.Method.Name, t.Case), s.Outcome) == nil
}

// check keeps NaN and half-filled outcomes out of the result files.
func check(metrics []string, o replicate.Outcome) error {
	finite := func(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
	switch {
	case o.Status.Rank() < 0:
		return fmt.Errorf("the cell gave the unknown status %q", o.Status)
	case o.Status != replicate.OK && o.Note == "":
		return fmt.Errorf("the cell is %s without a note that says why", o.Status)
	}
	for _, curve := range o.Curves {
		if len(curve.X) != len(curve.Y) || slices.ContainsFunc(slices.Concat(curve.X, curve.Y), func(v float64) bool { return !finite(v) }) {
			return fmt.Errorf("the curve %s is ragged or not finite", curve.Name)
		}
	}
	if !o.Status.HasValue() {
		return nil
	}
	var measured []string
	for _, m := range o.Measures {
		if measured = append(measured, m.Metric); !finite(m.Value) {
			return fmt.Errorf("%s is %g", m.Metric, m.Value)
		}
	}
	if !slices.Equal(measured, metrics) {
		return fmt.Errorf("the cell measured %v, not %v", measured, metrics)
	}
	return nil
}
