package compare

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// Guests returns an entrant for each program that is still running, or has yet to start.
func (q Question) Guests(programs []*outside.Program) []Entrant {
	var entrants []Entrant
	for _, p := range programs {
		if !p.Stopped() {
			sizes := solver.Outside.SizesFor(q.formulas.Continuous())
			entrants = append(entrants, Entrant{Name: p.Name, Sizes: sizes, guest: &guest{p, q}})
		}
	}
	return entrants
}

// A guest is a program in a race.
type guest struct {
	*outside.Program
	question Question
}

// ask has a guest solve at one size. It reports whether the program takes more requests.
func (m *meeting) ask(ctx context.Context, g *guest, nodes int) (goesOn bool) {
	if m.options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, m.options.Timeout, runner.TimedOut(m.options.Timeout))
		defer cancel()
	}
	answer, err := g.question.Ask(ctx, g.Program, nodes)
	e := Entry{Method: g.Name, Size: nodes, Status: replicate.OK, Usual: true}
	switch {
	case err == nil:
		e.Seconds = new(answer.Elapsed.Seconds())
		e.answer = &answer
	case solver.Unsuitable(err):
		e.Status, e.Note = replicate.Skipped, err.Error()
	default:
		e.Status, e.Note = replicate.Failed, err.Error()
	}
	m.entries = append(m.entries, e)
	m.tables = append(m.tables, answer.Table)
	return !g.Stopped()
}

// foldSkips leaves one row for the entries from some place on, if all are skipped for one reason.
// It is then the model that does not suit, and not the size.
func (m *meeting) foldSkips(from int) {
	first := &m.entries[from]
	differs := func(e Entry) bool { return e.Status != replicate.Skipped || e.Note != first.Note }
	if slices.ContainsFunc(m.entries[from:], differs) {
		return
	}
	first.Size = 0
	m.entries = m.entries[:from+1]
	m.tables = m.tables[:from+1]
}

// returned reports whether any guest has a column.
func (m *meeting) returned(column string) bool {
	return slices.ContainsFunc(m.entries, func(e Entry) bool { return e.answer != nil && e.answer.column(column) != nil })
}

// noteColumns says in each guest's row what it is scored on. If it has returned columns that the race is not on, the
// note has its error with those too, as far as the judge can tell that.
func (m *meeting) noteColumns(columns []string) error {
	for i := range m.entries {
		e := &m.entries[i]
		if e.answer == nil {
			continue
		}
		scored, all := e.answer.among(columns), e.answer.Names()
		e.Note = e.answer.Note(scored)
		if len(scored) == len(all) || m.check(all) != nil {
			continue
		}
		worst, below, err := m.errorOf(e.answer.Table, all)
		if err != nil {
			return err
		}
		figure := fmt.Sprintf("%.2g", worst)
		if below {
			figure = BelowNote + " " + figure
		}
		e.Note += fmt.Sprintf("; on %s its error is %s", strings.Join(all, ", "), figure)
	}
	return nil
}
