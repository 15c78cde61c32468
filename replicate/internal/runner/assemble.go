package runner

import (
	"time"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A Run is one scenario's results.
type Run struct {
	Scenario *replicate.Scenario
	Results  replicate.Results
	Timings  []Timing

	traced map[string]bool // the models of a file whose solution has been added
}

// A Timing is the time of one solve that gave an answer.
type Timing struct {
	Method  string
	Case    replicate.Case
	Elapsed time.Duration
	Machine store.Machine
}

// Assemble turns what every task gave into records.
func Assemble(plans []Plan, solved []Solved) []Run {
	runs := make([]Run, len(plans))
	for p, plan := range plans {
		runs[p] = Run{Scenario: plan.Scenario, traced: map[string]bool{}}
		for c, cell := range plan.Cells {
			runs[p].add(cell, solved[c])
		}
		solved = solved[len(plan.Cells):]
	}
	return runs
}

func (r *Run) add(cell Cell, s Solved) {
	method := cell.Method.Name
	for i, metric := range r.Scenario.MetricsOf(method, cell.Case) {
		record := replicate.Record{Method: method, Case: cell.Case, Metric: metric, Status: s.Status, Note: s.Note}
		if s.Status.HasValue() {
			record.Value = s.Measures[i].Value
		}
		if printed, ok := r.Scenario.Printed(method, cell.Case, metric); ok {
			record.Published = printed.Text
			record.Verdict = printed.Judge(record.Status, record.Value)
		}
		r.Results.Records = append(r.Results.Records, record)
	}
	r.addCurves(cell, s.Curves)
	if s.Status.HasValue() {
		for _, elapsed := range s.Times {
			r.Timings = append(r.Timings, Timing{method, cell.Case, elapsed, s.Machine})
		}
	}
}

func (r *Run) addCurves(cell Cell, curves []replicate.Curve) {
	trace := replicate.Trace{Method: cell.Method.Name, Case: cell.Case}
	if file := r.Scenario.File; file != nil && curves != nil {
		trace = replicate.Trace{Method: replicate.SolutionMethod, Case: file.Model(cell.Case)}
		if r.traced[trace.Case.String()] {
			return
		}
		r.traced[trace.Case.String()] = true
	}
	for _, trace.Curve = range curves {
		r.Results.Traces = append(r.Results.Traces, trace)
	}
}
