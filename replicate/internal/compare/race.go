// Package compare sets solutions of a user's problem against the best that is to be had.
//
// [Run] races the methods of a table of transitions or a built-in model. For a model in formulas, a solution is a
// [Table], whoever made it, and a judge tells its errors: [RunFormulas] races some methods, and [Score] takes a file.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/sample"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A Race is every method's error against the most accurate, with its time.
type Race struct {
	Reference string // the method
	Accuracy  model.Accuracy
	Notes     []string // what else a reader should know
	// Entries of [Run] are best first: by error, and by time where that is only rounding.
	// Those of [RunFormulas] are by method, at rising sizes.
	Entries []Entry
	// Solution is the reference's table, after [Run]. Solved is the judge's solution, after [RunFormulas].
	Solution model.Solution
	Solved   *bellman.Solution
}

// An Entry is one method at one size.
type Entry struct {
	Method  string
	Size    int
	Status  replicate.Status
	Error   *float64 // nil without an answer, and for the reference
	Below   bool     // Error is only a bound, since the judge is not accurate enough to tell more
	Seconds *float64
	Note    string
	Usual   bool // the size is one that the table shows, and not only the figure

	refined bool    // the method chose its own nodes
	digits  bool    // Size counts the digits that the method is asked for
	answer  *Answer // of a program in another language
}

// Run races these methods, one at a time, at their usual size or at all.
func Run(ctx context.Context, p *model.Problem, methods []model.Method, allSizes bool, o runner.Options) (Race, error) {
	best, truth, err := reference(ctx, p)
	if err != nil {
		return Race{}, err
	}
	accuracy, err := truth.Accuracy(ctx)
	if err != nil {
		return Race{}, err
	}
	race := Race{Reference: best.Name, Accuracy: accuracy, Notes: truth.Notes, Solution: truth}
	if truth.Finding != "" {
		race.Notes = append(slices.Clip(race.Notes), truth.Finding)
	}
	if best.Size > 0 {
		race.Reference += fmt.Sprintf(" on %d nodes", best.Size)
	}

	// The runner times a race as it does a scenario: warmed up, repeated and alone.
	scenario := &replicate.Scenario{Timed: true, Metrics: []replicate.Metric{{Name: "error"}}}
	var tasks []runner.Task
	for _, m := range methods {
		for _, size := range sizes(m, allSizes) {
			race.Entries = append(race.Entries, Entry{Method: m.Name, Size: size, Usual: size == m.Size, digits: m.Size == 0})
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
		e.record(s, e.Method == best.Name && e.Size == best.Size)
	}
	slices.SortStableFunc(race.Entries, compareEntries)
	return race, nil
}

// standInNodes makes a stand-in for the reference finer than any entry, as a multiple of its usual nodes.
const standInNodes = 4

func reference(ctx context.Context, p *model.Problem) (model.Method, model.Solution, error) {
	m := p.Methods[0]
	s, err := m.Solve(ctx, m.Size)
	if solver.Unsuitable(err) && p.StandIn != "" {
		m, err = p.Method(p.StandIn)
		if err != nil {
			return m, s, err
		}
		m.Size *= standInNodes
		s, err = m.Solve(ctx, m.Size)
	}
	if err == nil && !s.Converged {
		err = model.NoAnswer(m.Name + " did not converge, so there is no reference to race against")
	}
	return m, s, err
}

// sizes returns a method's usual size, or all of them.
func sizes(m model.Method, all bool) []int {
	if all && m.Sizes != nil {
		return m.Sizes
	}
	return []int{m.Size}
}

func contestant(m model.Method, size int, truth model.Solution) *replicate.Method {
	solve := func(ctx context.Context, _ replicate.Case) (replicate.Scorer, error) {
		s, err := m.Solve(ctx, size)
		if err != nil {
			return solver.SkipOrFail(err)
		}
		if !s.Converged {
			return replicate.Unscored(replicate.Diverged, s.How), nil
		}
		return func(context.Context) (replicate.Outcome, error) {
			// The reference's notes are the whole race's, and are not repeated in each row.
			own := slices.DeleteFunc(slices.Clone(s.Notes), func(n string) bool { return slices.Contains(truth.Notes, n) })
			measures := []replicate.Measure{{Metric: "error", Value: s.Distance(truth)}}
			return replicate.Outcome{Measures: measures, Note: strings.Join(own, "; ")}, nil
		}, nil
	}
	return &replicate.Method{Name: m.Name, Solve: solve}
}

func (e *Entry) record(s runner.Solved, isReference bool) {
	e.Status = s.Status
	e.Note = s.Note
	if !s.Status.HasValue() {
		return
	}
	e.Seconds = new(medianSeconds(s.Times))
	if isReference {
		e.Note = "the reference"
		return
	}
	e.Error = &s.Measures[0].Value
}

func medianSeconds(times []time.Duration) float64 {
	seconds := make([]float64, len(times))
	for i, elapsed := range times {
		seconds[i] = elapsed.Seconds()
	}
	return sample.Median(seconds)
}

// rounding is the error below which a race sees no difference.
const rounding = 1e-13

func compareEntries(a, b Entry) int {
	if a.Seconds == nil || b.Seconds == nil {
		return cmp.Compare(a.Status.Rank(), b.Status.Rank())
	}
	return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(*a.Seconds, *b.Seconds))
}

// rank puts the reference first.
func (e Entry) rank() float64 {
	if e.Error == nil {
		return 0
	}
	return max(*e.Error, rounding)
}
