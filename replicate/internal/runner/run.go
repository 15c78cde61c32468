package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bellmark/bellmark/replicate"
)

// Options control a run.
type Options struct {
	Jobs    int           // cells at a time; at least 1
	Timeout time.Duration // for one cell, with its scoring; zero means none
	// Progress, if not nil, is called after each cell, by one goroutine at a time.
	Progress func(done, total int)
}

// A Run is one scenario's results.
type Run struct {
	Scenario *replicate.Scenario
	Results  replicate.Results
	Timings  []Timing
}

// A Timing is the time of one solve that gave an answer.
type Timing struct {
	Method  string
	Case    replicate.Case
	Elapsed time.Duration
}

type finished struct {
	replicate.Outcome
	elapsed time.Duration
}

// Solve runs every cell. A cell that fails is recorded and the rest go on; the
// only error is the end of ctx, on which Solve returns at once.
func Solve(ctx context.Context, plans []Plan, o Options) ([]Run, error) {
	type task struct{ plan, cell int }
	var tasks []task
	outcomes := make([][]finished, len(plans))
	for p, plan := range plans {
		outcomes[p] = make([]finished, len(plan.Cells))
		for c := range plan.Cells {
			tasks = append(tasks, task{p, c})
		}
	}
	// Costs differ by orders of magnitude. In a mixed order the cells done are a
	// fair sample of those left, so the time left can be estimated.
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(tasks), func(i, j int) { tasks[i], tasks[j] = tasks[j], tasks[i] })

	var (
		next    atomic.Int64
		workers sync.WaitGroup
		mu      sync.Mutex
		done    int
	)
	for range min(o.Jobs, len(tasks)) {
		workers.Go(func() {
			for i := int(next.Add(1) - 1); i < len(tasks) && ctx.Err() == nil; i = int(next.Add(1) - 1) {
				t := tasks[i]
				outcomes[t.plan][t.cell] = supervise(ctx, plans[t.plan].Scenario, plans[t.plan].Cells[t.cell], o.Timeout)
				if outcomes[t.plan][t.cell].elapsed > time.Second/2 {
					runtime.GC() // or a large cell's arrays would outlive the next one's start
				}
				mu.Lock()
				if done++; o.Progress != nil && ctx.Err() == nil {
					o.Progress(done, len(tasks))
				}
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	runs := make([]Run, len(plans))
	for p, plan := range plans {
		runs[p].Scenario = plan.Scenario
		for c, cell := range plan.Cells {
			runs[p].add(cell, outcomes[p][c])
		}
	}
	return runs, nil
}

// supervise runs a cell on its own goroutine, so that it can give up on one
// that ignores its context.
func supervise(ctx context.Context, s *replicate.Scenario, cell Cell, timeout time.Duration) finished {
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	failure := func(err error) finished {
		return finished{Outcome: replicate.Outcome{Status: replicate.Failed, Note: err.Error()}}
	}
	start, result := time.Now(), make(chan finished, 1)
	go func() {
		f := failure(errors.New("the cell ended without a result"))
		defer func() {
			if r := recover(); r != nil {
				f = failure(fmt.Errorf("panic: %v", r))
			}
			result <- f
		}()
		var err error
		if f, err = attempt(ctx, s, cell); err != nil {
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

func attempt(ctx context.Context, s *replicate.Scenario, cell Cell) (f finished, err error) {
	start := time.Now()
	score, err := cell.Method.Solve(ctx, cell.Case)
	f.elapsed = time.Since(start)
	if err != nil {
		return f, err
	}
	if f.Outcome, err = score(ctx); err != nil {
		return f, fmt.Errorf("scoring: %w", err)
	}
	f.Status = cmp.Or(f.Status, replicate.OK)
	return f, check(s.MetricsOf(cell.Method.Name, cell.Case), f.Outcome)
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

func (r *Run) add(cell Cell, f finished) {
	for i, metric := range r.Scenario.MetricsOf(cell.Method.Name, cell.Case) {
		record := replicate.Record{
			Method: cell.Method.Name, Case: cell.Case, Metric: metric, Status: f.Status,
			Note: strings.Join(strings.Fields(f.Note), " "), // one line to a row
		}
		if f.Status.HasValue() {
			record.Value = f.Measures[i].Value
		}
		if p, ok := r.Scenario.Printed(record.Method, record.Case, record.Metric); ok {
			record.Published, record.Verdict = p.Text, p.Judge(record.Status, record.Value)
		}
		r.Results.Records = append(r.Results.Records, record)
	}
	for _, curve := range f.Curves {
		r.Results.Traces = append(r.Results.Traces, replicate.Trace{Method: cell.Method.Name, Case: cell.Case, Curve: curve})
	}
	if f.Status.HasValue() {
		r.Timings = append(r.Timings, Timing{cell.Method.Name, cell.Case, f.elapsed})
	}
}

// Failures describes each failed cell in a line.
func (r Run) Failures() (lines []string) {
	for _, record := range r.Results.Cells() {
		if record.Status == replicate.Failed {
			lines = append(lines, fmt.Sprintf("%s %s %v: %s", r.Scenario.Name, record.Method, record.Case, record.Note))
		}
	}
	return lines
}
