package compare

import (
	"context"
	"strings"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/outside"
)

// A Question puts a model to programs in other languages.
type Question struct {
	formulas *model.Formulas
	request  outside.Request
}

// NewQuestion is about a model with some name. Its file has an absolute path, or if that is empty, just a text.
func NewQuestion(f *model.Formulas, name, path string, text []byte) Question {
	r := outside.Request{
		Model:      name,
		File:       path,
		Text:       text,
		Parameters: map[string]outside.Parameter{},
		Periods:    f.Periods,
		Points:     map[string][]float64{},
		Answers:    f.Answers(),
	}
	for _, p := range f.Parameters {
		r.Parameters[p.Name] = outside.Parameter{Value: p.Value, List: p.List, Rows: p.Rows}
	}
	for _, point := range f.Points {
		if f.Periods > 0 {
			r.Points[model.TimeColumn] = append(r.Points[model.TimeColumn], float64(point.Time))
		}
		for i, state := range f.States {
			r.Points[state.Name] = append(r.Points[state.Name], point.States[i])
		}
	}
	return Question{f, r}
}

// An Answer is a program's table, with one row for each of the model's points, and its time by its own clock.
type Answer struct {
	Table
	Elapsed time.Duration
	ignored []string
}

// Ask has a program solve the model at one size. Its errors are those of [outside.Program.Ask].
func (q Question) Ask(ctx context.Context, p *outside.Program, nodes int) (Answer, error) {
	request := q.request
	request.Nodes = nodes
	reply, err := p.Ask(ctx, request)
	if err != nil {
		return Answer{}, err
	}
	a := Answer{Table: Table{Points: q.formulas.Points}, Elapsed: reply.Elapsed, ignored: reply.Ignored}
	for _, name := range request.Answers {
		if reply.Columns[name] != nil {
			a.Columns = append(a.Columns, Column{name, reply.Columns[name]})
		}
	}
	err = a.check(q.formulas)
	if err != nil {
		p.Reject(err)
		return Answer{}, err
	}
	return a, nil
}

// Note says on which columns the answer is scored, and which it has that the model has not.
func (a Answer) Note(scored []string) string {
	const mostIgnored = 5
	note := "scored on " + strings.Join(scored, ", ")
	if a.ignored != nil {
		note += "; ignored, as no column of the model: " + strings.Join(a.ignored[:min(len(a.ignored), mostIgnored)], ", ")
	}
	return note
}
