package textbook

import (
	"context"
	"fmt"
	"slices"

	reference "github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/trial"
)

// withPrograms adds a method for each program. They have no estimate of their own.
func (all contests) withPrograms(s replicate.Scenario, programs []*outside.Program) replicate.Scenario {
	for _, p := range programs {
		ask := func(ctx context.Context, c *contest, nodes int) (replicate.Scorer, error) {
			return c.ask(ctx, p, nodes)
		}
		m := all.method(p.Name, entry.outsideSizes, ask)
		m.SelfTimed = true
		s.Methods = append(s.Methods, m)
	}
	for i, metric := range s.Metrics {
		if metric.Name == trial.Estimate {
			s.Metrics[i].Applies = func(method string, _ replicate.Case) bool {
				return !slices.Contains(outside.Names(programs), method)
			}
		}
	}
	return s
}

// outsideSizes are ours for one state, and then larger ones.
func (e entry) outsideSizes() []int {
	if e.states == 1 {
		return append(oneStateSizes(solver.Outside), 500, 2000)
	}
	return solver.Outside.SizesFor(e.states)
}

// ask is the solve of a program's cell.
func (c *contest) ask(ctx context.Context, p *outside.Program, nodes int) (replicate.Scorer, error) {
	if nodes == trial.Refined && c.Continuous() > 0 {
		return replicate.Unscored(replicate.Skipped, "only auto chooses its own nodes"), nil
	}
	text, err := model.Example(c.name)
	if err != nil {
		return nil, err
	}
	answer, err := compare.NewQuestion(c.Formulas, c.name, "", text).Ask(ctx, p, nodes)
	if err != nil {
		return solver.SkipOrFail(err)
	}
	return func(context.Context) (replicate.Outcome, error) {
		truth, err := c.truth()
		if err != nil {
			return replicate.Outcome{}, err
		}
		truth.Rows, err = c.rowsFor(answer.Table, truth)
		if err != nil {
			return replicate.Outcome{}, err
		}
		o, err := c.gradeAgainst(truth, answer.Table)
		if o.Status == replicate.OK {
			o.Note = answer.Note(answer.Names())
		}
		o.Elapsed = answer.Elapsed
		return o, err
	}, nil
}

// rowsFor returns the true row for each of a program's. Under taste shocks the truth has one for each alternative,
// and the program has one for each point, which may name its alternative.
func (c *contest) rowsFor(t compare.Table, truth reference.Table) ([][]float64, error) {
	if !c.Taste {
		return truth.Rows, nil
	}
	coordinates := slices.Index(truth.Columns, c.Answers()[0])
	var rows [][]float64
	rest := truth.Rows
	for i, point := range t.Points {
		n := 0
		for n < len(rest) && slices.Equal(rest[n][:coordinates], rest[0][:coordinates]) {
			n++
		}
		k := slices.IndexFunc(rest[:n], func(row []float64) bool { return c.sameAlternative(t, i, row[coordinates:]) })
		if k < 0 {
			const digits = 6
			return nil, fmt.Errorf("the program's alternative is not available at %s", c.Describe(point, digits))
		}
		rows = append(rows, rest[k])
		rest = rest[n:]
	}
	return rows, nil
}

// sameAlternative reports whether a row of a table agrees with some controls, in the discrete ones that it has.
func (c *contest) sameAlternative(t compare.Table, row int, controls []float64) bool {
	for k, control := range c.Controls {
		for _, column := range t.Columns {
			if control.Values != nil && column.Name == control.Name && column.Values[row] != controls[k] {
				return false
			}
		}
	}
	return true
}
