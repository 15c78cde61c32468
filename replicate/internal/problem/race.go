package problem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/sample"
	"github.com/bellmark/bellmark/replicate/report"
)

// A Race is every method's error against the most accurate, with its time.
type Race struct {
	Reference string // the method
	Accuracy  Accuracy
	// Entries are best first: by error, and by time where that is only rounding.
	Entries []Entry
}

// An Entry is one method at one size.
type Entry struct {
	Method  string
	Size    int
	Status  replicate.Status
	Error   *float64 // nil without an answer, and for the reference
	Seconds *float64
	Note    string
	Usual   bool // the size is the method's usual one
}

// ErrNoReference is wrapped by the error of a race whose most accurate method does not converge.
var ErrNoReference = errors.New("there is no reference to race against")

func (p *Problem) reference(ctx context.Context) (Method, Solution, error) {
	m := p.Methods[0]
	s, err := m.Solve(ctx, m.Size)
	if errors.Is(err, ErrUnsuitable) && p.StandIn != "" {
		m, _ = p.Method(p.StandIn)
		m.Size *= 4
		s, err = m.Solve(ctx, m.Size)
	}
	if err == nil && !s.Converged {
		err = fmt.Errorf("%s did not converge, so %w", m.Name, ErrNoReference)
	}
	return m, s, err
}

// Race runs these methods, one at a time, at their usual size or at all.
func (p *Problem) Race(ctx context.Context, methods []Method, allSizes bool, o runner.Options) (Race, error) {
	best, truth, err := p.reference(ctx)
	if err != nil {
		return Race{}, err
	}
	race := Race{Reference: best.Name}
	if best.Size > 0 {
		race.Reference += fmt.Sprintf(" on %d nodes", best.Size)
	}
	if race.Accuracy, err = truth.Accuracy(ctx); err != nil {
		return Race{}, err
	}
	scenario := &replicate.Scenario{Timed: true, Metrics: []replicate.Metric{{Name: "error"}}}
	var tasks []runner.Task
	for _, m := range methods {
		for _, size := range m.sizes(allSizes) {
			race.Entries = append(race.Entries, Entry{Method: m.Name, Size: size, Usual: size == m.Size})
			tasks = append(tasks, runner.Task{Scenario: scenario, Cell: runner.Cell{Method: contestant(m, size, truth)}})
		}
	}
	o.Repeat = true
	solved, err := runner.Solve(ctx, tasks, o)
	if err != nil {
		return Race{}, err
	}
	for i, s := range solved {
		e := &race.Entries[i]
		e.Status, e.Note = s.Status, s.Note
		if s.Status.HasValue() {
			e.Error = &s.Measures[0].Value
			e.Seconds = new(medianSeconds(s.Times))
		}
		if e.Method == best.Name && e.Size == best.Size && e.Seconds != nil {
			e.Error, e.Note = nil, "the reference"
		}
	}
	slices.SortStableFunc(race.Entries, func(a, b Entry) int {
		if a.Seconds == nil || b.Seconds == nil {
			return cmp.Compare(a.Status.Rank(), b.Status.Rank())
		}
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(*a.Seconds, *b.Seconds))
	})
	return race, nil
}

func medianSeconds(times []time.Duration) float64 {
	seconds := make([]float64, len(times))
	for i, elapsed := range times {
		seconds[i] = elapsed.Seconds()
	}
	return sample.Median(seconds)
}

// sizes returns a method's usual size, or all of them.
func (m Method) sizes(all bool) []int {
	if all && m.Sizes != nil {
		return m.Sizes
	}
	return []int{m.Size}
}

// rounding is the error below which a race sees no difference.
const rounding = 1e-13

func (e Entry) rank() float64 {
	if e.Error == nil {
		return 0
	}
	return max(*e.Error, rounding)
}

func contestant(m Method, size int, truth Solution) *replicate.Method {
	return &replicate.Method{Name: m.Name, Solve: func(ctx context.Context, _ replicate.Case) (replicate.Scorer, error) {
		switch s, err := m.Solve(ctx, size); {
		case errors.Is(err, ErrUnsuitable):
			return replicate.Unscored(replicate.Skipped, err.Error()), nil
		case err != nil:
			return nil, err
		case !s.Converged:
			return replicate.Unscored(replicate.Diverged, s.How), nil
		default:
			return func(context.Context) (replicate.Outcome, error) {
				return replicate.Outcome{Measures: []replicate.Measure{{Metric: "error", Value: s.Distance(truth)}}}, nil
			}, nil
		}
	}}
}

// Figure returns the work-precision diagram of these methods.
func (r Race) Figure(methods []Method) report.Figure {
	panel := report.Panel{X: report.Axis{Label: "seconds", Log: true}, Y: report.Axis{Label: fmt.Sprintf("error, at least %g", rounding), Log: true}}
	for _, m := range methods {
		s := report.Series{Label: m.Name}
		for _, size := range m.sizes(true) {
			for _, e := range r.Entries {
				if e.Method == m.Name && e.Size == size && e.Seconds != nil {
					s.X, s.Y = append(s.X, *e.Seconds), append(s.Y, max(*cmp.Or(e.Error, new(0.0)), rounding))
				}
			}
		}
		panel.Series = append(panel.Series, s)
	}
	return report.Figure{Panels: []report.Panel{panel}}
}
