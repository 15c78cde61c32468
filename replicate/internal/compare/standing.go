package compare

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// A StandingJudge is a race's judge, for cells that are solved in any order or on different machines. It is solved
// once and never sharpened, so that no cell's error depends on another's. It is safe for concurrent use.
type StandingJudge struct {
	mu    sync.Mutex // the formulas of [exact] are for one thread
	judge *judge
}

// NewStandingJudge solves a model to a tolerance, or for as long as a time limit allows if that is not zero.
func NewStandingJudge(
	ctx context.Context, f *model.Formulas, tolerance float64, timeout time.Duration,
) (*StandingJudge, error) {
	j, err := newJudge(f, nil)
	if err != nil {
		return nil, err
	}
	return &StandingJudge{judge: j}, j.solve(ctx, tolerance, timeout, nil)
}

// Solution returns the default solver's.
func (s *StandingJudge) Solution() *bellman.Solution { return s.judge.solution }

// BelowNote starts the note of an error that is too near the judge's own to be told, and is given as a bound.
const BelowNote = "below"

// ErrorOf returns a table's error, with what must be said of it. If [exact] has some of the table's columns, the
// error is in those alone.
func (s *StandingJudge) ErrorOf(t Table) (size float64, note string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.judge
	columns := t.Names()
	var notes []string
	if exact := j.exactAmong(columns); len(exact) > 0 {
		columns = exact
		notes = append(j.doubts(columns), "against [exact], in "+strings.Join(columns, ", "))
	}
	if err := j.check(columns); err != nil {
		return 0, "", err
	}
	size, err = j.worstError(t, columns)
	if estimate := j.estimate(columns...); size < wellAbove*estimate {
		return bound(estimate), BelowNote + " this, and too near the judge to tell", err
	}
	return size, strings.Join(notes, "; "), err
}
