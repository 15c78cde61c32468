package compare

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// ScoreSettings are those of [Score].
type ScoreSettings struct {
	Tolerance float64       // that no error may exceed; zero for none
	Timeout   time.Duration // for the judge; zero for none
	Watch     Watch
}

// judgeTolerance is well within the table's, and never looser than that of solve.
func (s ScoreSettings) judgeTolerance() float64 {
	const margin = 10
	if s.Tolerance == 0 {
		return firstTolerance
	}
	return min(s.Tolerance/margin, bellman.DefaultTolerance)
}

// A Scorecard says how wrong a table is.
type Scorecard struct {
	Reference string
	Accuracy  model.Accuracy
	Marks     []Mark
	Notes     []string
	// Finding, if not empty, says why the table has not met the tolerance.
	Finding string

	formulas *model.Formulas
	points   []bellman.Point
	errors   []Column
}

// A Mark sums up a column's errors, which are shares of its largest true magnitude.
// For a discrete control, both figures are the share of the rows whose choice loses value.
type Mark struct {
	Column        string
	Largest, Mean float64
	At            string // the first point with the largest error; empty if there is none

	doubt float64 // the judge's own estimate
}

// ScoreMeasure says what a [Mark] holds.
const ScoreMeasure = "a share of the column's largest magnitude; " +
	"for a discrete control, the share of rows that lose value"

// Score judges a table at its own points.
func Score(ctx context.Context, f *model.Formulas, t Table, settings ScoreSettings) (*Scorecard, error) {
	j, err := newJudge(f, model.Distinct(t.Points))
	if err != nil {
		return nil, err
	}
	columns := t.Names()
	// A loose tolerance is no reason to forgive a choice that plainly loses value.
	tie := min(cmp.Or(settings.Tolerance, 1), bellman.DefaultTolerance)
	if j.needsSolution(columns) {
		if err := j.solve(ctx, settings.judgeTolerance(), settings.Timeout, settings.Watch); err != nil {
			return nil, err
		}
	}
	if err := j.check(columns); err != nil {
		return nil, err
	}
	card := &Scorecard{formulas: f, points: t.Points}
	card.errors, err = j.errorsOf(t, columns, tie)
	if err != nil {
		return nil, err
	}
	card.Reference, card.Accuracy = j.describe(columns)
	for _, column := range card.errors {
		card.Marks = append(card.Marks, j.mark(t, column))
	}
	card.Notes = card.notes()
	if j.solution != nil {
		card.Notes = append(card.Notes, j.doubts(j.Answers())...)
	}
	if settings.Tolerance > 0 {
		card.Finding = card.verdict(settings.Tolerance, j)
	}
	return card, nil
}

// needsSolution reports whether [exact] lacks one of some columns, or the model has alternatives that may tie.
func (j *judge) needsSolution(columns []string) bool {
	discrete := func(name string) bool { return isDiscrete(j.Formulas, name) }
	return len(j.exactAmong(columns)) < len(columns) || slices.ContainsFunc(j.Answers(), discrete)
}

func (j *judge) mark(t Table, errors Column) Mark {
	worst := floats.MaxIdx(errors.Values)
	m := Mark{Column: errors.Name, Largest: errors.Values[worst], Mean: stat.Mean(errors.Values, nil)}
	m.doubt = j.estimate(m.Column)
	if m.Largest > 0 {
		m.At = j.Describe(t.Points[worst], pointDigits) + j.alternative(t, worst, m.Column)
	}
	if isDiscrete(j.Formulas, m.Column) {
		m.Largest = m.Mean
	}
	return m
}

// alternative tells a row from the others at its point, under taste shocks.
func (j *judge) alternative(t Table, row int, column string) (text string) {
	if !j.Taste || column == model.ValueColumn {
		return ""
	}
	for _, c := range t.Columns {
		if isDiscrete(j.Formulas, c.Name) {
			text += " " + c.Name + "=" + model.Cell{Number: c.Values[row]}.Format(pointDigits)
		}
	}
	return text
}

func (c *Scorecard) notes() []string {
	var notes, unsure []string
	for _, m := range c.Marks {
		if !isDiscrete(c.formulas, m.Column) && m.Largest < wellAbove*m.doubt {
			unsure = append(unsure, m.Column)
		}
	}
	if unsure != nil {
		notes = append(notes, fmt.Sprintf("for %s, the error is too near the reference's own to be told: it is below %g",
			strings.Join(unsure, ", "), bound(c.Accuracy.Value)))
	}
	outside := 0
	for _, p := range c.points {
		if !inRanges(c.formulas, p) {
			outside++
		}
	}
	if outside > 0 {
		notes = append(notes, fmt.Sprintf("rows outside the file's ranges, which are judged like the others: %d", outside))
	}
	return notes
}

func inRanges(f *model.Formulas, p bellman.Point) bool {
	for i, state := range f.States {
		if state.Range.Clamp(p.States[i]) != p.States[i] {
			return false
		}
	}
	return true
}

// verdict passes a table only if the judge is itself within the tolerance.
func (c *Scorecard) verdict(tolerance float64, j *judge) string {
	var above []string
	for _, m := range c.Marks {
		sure := m.doubt <= tolerance || m.Largest > tolerance+estimateSlack*m.doubt
		if m.Largest > tolerance && sure {
			above = append(above, fmt.Sprintf("%s is off by %.2g at %s", m.Column, m.Largest, m.At))
		}
	}
	switch {
	case above != nil:
		return fmt.Sprintf("the table misses the tolerance of %g: %s", tolerance, strings.Join(above, "; "))
	case c.Accuracy.Value > tolerance:
		return fmt.Sprintf("the reference cannot tell whether the tolerance of %g is met, as its own estimate is %.2g: %s",
			tolerance, c.Accuracy.Value, j.solution.Shortfall)
	}
	return ""
}
