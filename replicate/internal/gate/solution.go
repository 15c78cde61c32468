package gate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// This file holds what is special to the scenario of a model file. Its errors are measured against its own solution,
// so they would not show an edit that changes the answer. The solution is therefore compared too.

// read returns what the gate compares of a scenario.
func read(source store.Source, s *replicate.Scenario) (r replicate.Results, err error) {
	r.Records, err = source.Records(s.Name)
	if err == nil && s.File != nil {
		r.Traces, err = source.Traces(s.Name)
	}
	return r, err
}

// rebased gives old results the values that a file has now, so that cells are still paired after an edit to a
// parameter, and the edit is judged by what it does. The kept parameters, and any with several values, stay.
func rebased(old replicate.Results, now replicate.Case, kept []string) replicate.Results {
	for _, setting := range old.First().Case {
		if len(old.Cases(setting.Name)) > 1 {
			kept = append(slices.Clip(kept), setting.Name)
		}
	}
	rebase := func(c replicate.Case) replicate.Case {
		stays := slices.DeleteFunc(slices.Clone(c), func(s replicate.Setting) bool { return !slices.Contains(kept, s.Name) })
		return now.With(stays...)
	}
	old = replicate.Results{Records: slices.Clone(old.Records), Traces: slices.Clone(old.Traces)}
	for i, record := range old.Records {
		old.Records[i].Case = rebase(record.Case)
	}
	for i, trace := range old.Traces {
		old.Traces[i].Case = rebase(trace.Case)
	}
	return old
}

// compareResults returns the changes of a scenario's records, and of a model file's solution.
func compareResults(s *replicate.Scenario, old, now replicate.Results) []Change {
	changes := Compare(s.Name, s.Metrics, old.Records, now.Records)
	if s.File == nil {
		return changes
	}
	columns := map[string][]float64{}
	solved := map[string]bool{}
	for _, trace := range now.Traces {
		columns[trace.Case.String()+" "+trace.Name] = trace.Y
		solved[trace.Case.String()] = true
	}
	for _, trace := range old.Traces {
		// A model that was not solved has been left out on purpose, or shows in its cells.
		if !solved[trace.Case.String()] {
			continue
		}
		change := compareColumn(trace, columns[trace.Case.String()+" "+trace.Name], s.File.Tolerance)
		if change.Reason != "" {
			change.Scenario = s.Name
			changes = append(changes, change)
		}
	}
	return changes
}

// compareColumn returns the change of the row that has moved most. It has no reason if that is within the tolerance.
func compareColumn(old replicate.Trace, now []float64, tolerance float64) (c Change) {
	record := func(metric string, value float64) *replicate.Record {
		return &replicate.Record{Method: old.Method, Case: old.Case, Metric: metric, Value: value, Status: replicate.OK}
	}
	if len(now) != len(old.Y) {
		c.Old = record("rows of "+old.Name, float64(len(old.Y)))
		c.New = record("rows of "+old.Name, float64(len(now)))
		c.note(Regressed, solutionTier, "the solution has other rows")
		return c
	}
	moves := floats.SubTo(make([]float64, len(now)), now, old.Y)
	for i, move := range moves {
		moves[i] = math.Abs(move)
	}
	row := floats.MaxIdx(moves)
	c.size = moves[row] / cmp.Or(floats.Norm(old.Y, math.Inf(1)), 1)
	if c.size > tolerance {
		where := fmt.Sprintf("%s in row %d", old.Name, row+1)
		c.Old = record(where, old.Y[row])
		c.New = record(where, now[row])
		c.note(Regressed, solutionTier, fmt.Sprintf("the solution moved by %.2g", c.size))
	}
	return c
}
