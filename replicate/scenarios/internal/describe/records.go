package describe

import (
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate"
)

// A Number reads a number from a record. It is NaN where there is none, which fails every
// comparison and is left out of a figure.
type Number func(replicate.Record) float64

// Ours is the record's own value.
func Ours(r replicate.Record) float64 {
	if r.Status.HasValue() {
		return r.Value
	}
	return math.NaN()
}

// Theirs is the paper's number.
func Theirs(r replicate.Record) float64 {
	v, err := strconv.ParseFloat(r.Published, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// OverPrinted is ours over the paper's.
func OverPrinted(r replicate.Record) float64 { return Ours(r) / Theirs(r) }

// Cell returns one record, or the zero Record if there is none.
func Cell(r replicate.Results, method, metric string, settings ...replicate.Setting) replicate.Record {
	return r.Method(method).Metric(metric).Where(settings...).First()
}

// Value returns one record's value, or NaN.
func Value(r replicate.Results, method, metric string, settings ...replicate.Setting) float64 {
	return Ours(Cell(r, method, metric, settings...))
}

// Filter selects the records that pass a test.
func Filter(r replicate.Results, keep func(replicate.Record) bool) replicate.Results {
	kept := slices.DeleteFunc(slices.Clone(r.Records), func(record replicate.Record) bool { return !keep(record) })
	return replicate.Results{Records: kept, Times: r.Times}
}

// Printed selects the records that a paper has a cell for.
func Printed(r replicate.Results) replicate.Results {
	return Filter(r, func(record replicate.Record) bool { return record.Published != "" })
}

// CountStatus counts the records with a status.
func CountStatus(r replicate.Results, status replicate.Status) int {
	return len(Filter(r, func(record replicate.Record) bool { return record.Status == status }).Records)
}

// CountVerdicts counts the records with one of these verdicts.
func CountVerdicts(r replicate.Results, verdicts ...replicate.Verdict) int {
	return len(Filter(r, func(record replicate.Record) bool { return slices.Contains(verdicts, record.Verdict) }).Records)
}

// Worst returns the first record without a value, or else the largest.
func Worst(r replicate.Results) replicate.Record {
	worst := r.First()
	for _, record := range r.Records {
		if !record.Status.HasValue() {
			return record
		}
		if record.Value > worst.Value {
			worst = record
		}
	}
	return worst
}
