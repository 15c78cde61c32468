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
		runs[p].Scenario = plan.Scenario
		for c, cell := range plan.Cells {
			runs[p].add(cell, solved[c])
		}
		solved = solved[len(plan.Cells):]
	}
	return runs
}

func (r *Run) add(cell Cell, f Solved) {
	for i, metric := range r.Scenario.MetricsOf(cell.Method.Name, cell.Case) {
		record := replicate.Record{Method: cell.Method.Name, Case: cell.Case, Metric: metric, Status: f.Status, Note: f.Note}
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
	for _, elapsed := range f.Times {
		if f.Status.HasValue() {
			r.Timings = append(r.Timings, Timing{cell.Method.Name, cell.Case, elapsed, f.Machine})
		}
	}
}
