package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// An Entrant is a method in a race on a model in formulas. It sees nothing of the judge.
type Entrant struct {
	Name string
	// Sizes are the rising nodes for each continuous state. At 0 the method chooses them, or needs none.
	Sizes []int
	// Solve returns a table at the model's own points. It need not have every column: the race is on those that all
	// of its tables have. An error that wraps [bellman.ErrNoTable] says that the method diverged.
	Solve func(ctx context.Context, nodes int) (Table, error)

	guest *guest // takes the place of Solve
}

// Entrants returns the registry's methods with these names, in its order.
func Entrants(f *model.Formulas, names []string) []Entrant {
	var entrants []Entrant
	for _, method := range f.Methods {
		if !slices.Contains(names, method.Name) {
			continue
		}
		sizes := method.SizesFor(f.Continuous())
		if method.Name == solver.Auto && !slices.Contains(sizes, 0) {
			sizes = append(slices.Clip(sizes), 0)
		}
		solve := func(ctx context.Context, nodes int) (Table, error) {
			s, err := method.Solve(ctx, f.File.Model, nodes, bellman.Settings{SkipEstimate: true})
			if err != nil {
				return Table{}, err
			}
			t := TableOf(f, s)
			t.Caveat = CaveatOf(f, method, nodes, s)
			return t, nil
		}
		entrants = append(entrants, Entrant{Name: method.Name, Sizes: sizes, Solve: solve})
	}
	return entrants
}

// A meeting is a race under way.
type meeting struct {
	*judge
	options runner.Options
	watch   Watch
	entries []Entry
	tables  []Table // by entry
}

// RunFormulas races some methods on a model in formulas, one at a time. The options' time limit is for each size,
// and for the judge.
func RunFormulas(ctx context.Context, f *model.Formulas, entrants []Entrant, o runner.Options, w Watch) (Race, error) {
	j, err := newJudge(f, nil)
	if err != nil {
		return Race{}, err
	}
	// The judge goes first, so that a mistake in the model ends the race. Beside [exact] it is only for ties.
	tolerance := firstTolerance
	if len(j.exact) > 0 {
		tolerance = bellman.DefaultTolerance
	}
	if err := j.solve(ctx, tolerance, o.Timeout, w); err != nil {
		return Race{}, err
	}
	if len(j.exact) == 0 {
		if err := j.check(f.Answers()); err != nil {
			return Race{}, err
		}
	}
	m := &meeting{judge: j, options: o, watch: w}
	if err := m.runAll(ctx, entrants); err != nil {
		return Race{}, err
	}
	return m.decide(ctx)
}

func (m *meeting) runAll(ctx context.Context, entrants []Entrant) error {
	var done, total int
	for _, entrant := range entrants {
		total += len(entrant.Sizes)
	}
	for _, entrant := range entrants {
		from := len(m.entries)
		goesOn := true
		for _, nodes := range entrant.Sizes {
			goesOn = goesOn && m.run(ctx, entrant, nodes)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			done++
			if m.options.Progress != nil {
				m.options.Progress(done, total)
			}
		}
		m.foldSkips(from)
	}
	return nil
}

// run times one size. It reports whether a larger one is worth trying.
func (m *meeting) run(ctx context.Context, entrant Entrant, nodes int) (goesOn bool) {
	if entrant.guest != nil {
		return m.ask(ctx, entrant.guest, nodes)
	}
	answers := make(chan Table, 1) // with room, since the runner may have given up on the solve
	solve := func(ctx context.Context, _ replicate.Case) (replicate.Scorer, error) {
		t, err := entrant.Solve(ctx, nodes)
		// The judge has found a finite value, so it is the method that ran away.
		if errors.Is(err, bellman.ErrNoTable) || errors.Is(err, bellman.ErrUnbounded) {
			return replicate.Unscored(replicate.Diverged, err.Error()), nil
		}
		if err != nil {
			return solver.SkipOrFail(err)
		}
		return func(context.Context) (replicate.Outcome, error) {
			answers <- t
			return replicate.Outcome{Status: t.Caveat.Status, Note: t.Caveat.Note}, t.check(m.Formulas)
		}, nil
	}
	task := runner.Task{
		Scenario: &replicate.Scenario{Timed: true, Unrepeated: true},
		Cell:     runner.Cell{Method: &replicate.Method{Name: entrant.Name, Solve: solve}},
	}
	alone := runner.Options{Jobs: 1, Timeout: m.options.Timeout, Repeat: true}
	solved, err := runner.Solve(ctx, []runner.Task{task}, alone)
	if err != nil {
		return false
	}
	s := solved[0]
	e := Entry{Method: entrant.Name, Size: nodes, Status: s.Status, Note: s.Note, Usual: true}
	var t Table
	if s.Status.HasValue() {
		t = <-answers
		e.Seconds = new(medianSeconds(s.Times))
		e.refined = nodes == 0 && m.Continuous() > 0
	}
	if e.refined && e.Note == "" {
		e.Note = fmt.Sprintf("its own nodes, for a tolerance of %g", bellman.DefaultTolerance)
	}
	m.entries = append(m.entries, e)
	m.tables = append(m.tables, t)
	return s.Status.HasValue() || s.Status == replicate.Diverged
}

// columns returns those that all the tables have. If [exact] has some of them, the race is on these alone.
// If two programs have none in common, it is on all that any of the programs has.
func (m *meeting) columns() []string {
	columns := m.Answers()
	for _, t := range m.tables {
		if t.Columns != nil {
			columns = t.among(columns)
		}
	}
	if len(columns) == 0 {
		return slices.DeleteFunc(m.Answers(), func(name string) bool { return !m.returned(name) })
	}
	exact := m.exactAmong(columns)
	if len(exact) > 0 {
		return exact
	}
	return columns
}

// The judge is refined for as long as it cannot tell some method's error, within these limits.
const (
	finestTolerance = 1e-12
	sharperBy       = 100
	sharpeningTime  = 5 * time.Second
)

// decide gives the entries their errors.
func (m *meeting) decide(ctx context.Context) (Race, error) {
	columns := m.columns()
	if len(columns) == 0 {
		return Race{}, errors.New("the methods' tables have no column in common, so they cannot be compared")
	}
	if err := m.check(columns); err != nil {
		return Race{}, err
	}
	limit := sharpeningTime
	if m.options.Timeout > 0 {
		limit = min(limit, m.options.Timeout)
	}
	end := time.Now().Add(limit)
	for stalled := false; ; {
		if err := m.measure(columns); err != nil {
			return Race{}, err
		}
		before := m.solution
		unsure := slices.ContainsFunc(m.entries, func(e Entry) bool { return e.Below })
		if !unsure || stalled || !before.Converged || before.Estimate <= finestTolerance {
			break
		}
		// If a finer solve finds no answer, the judge stays as it is.
		_ = m.solve(ctx, max(before.Estimate/sharperBy, finestTolerance), max(time.Until(end), 1), m.watch)
		stalled = m.solution == before
	}
	if err := m.noteColumns(columns); err != nil {
		return Race{}, err
	}
	race := Race{Entries: m.entries, Solved: m.solution}
	race.Reference, race.Accuracy = m.describe(columns)
	race.Notes = m.notes(columns)
	return race, ctx.Err()
}

func (m *meeting) measure(columns []string) error {
	for i, t := range m.tables {
		if t.Columns == nil {
			continue
		}
		worst, below, err := m.errorOf(t, t.among(columns))
		if err != nil {
			return err
		}
		m.entries[i].Error = &worst
		m.entries[i].Below = below
	}
	return nil
}

// errorOf returns a table's error in some columns, or a bound that it is below.
func (m *meeting) errorOf(t Table, columns []string) (worst float64, below bool, err error) {
	estimate := m.estimate(columns...)
	worst, err = m.worstError(t, columns)
	if worst < wellAbove*estimate {
		return bound(estimate), true, err
	}
	return worst, false, err
}

func (m *meeting) notes(columns []string) []string {
	var notes []string
	if len(columns) < len(m.Answers()) {
		notes = append(notes, "the errors are those of "+strings.Join(columns, ", ")+" alone")
	}
	partial := func(t Table) bool { return t.Columns != nil && len(t.among(columns)) < len(columns) }
	if slices.ContainsFunc(m.tables, partial) {
		notes = append(notes, "the programs have no column in common, so their errors do not compare; race them apart")
	}
	if slices.ContainsFunc(m.entries, func(e Entry) bool { return e.Below }) {
		notes = append(notes, `"below" marks an error that is too near the reference's own to be told`)
	}
	return append(notes, m.doubts(columns)...)
}
