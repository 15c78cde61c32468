package describe

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/sample"
)

// The papers do not put numbers on their words, and nor do readers, so these are ours.
const (
	// Alike is the ratio below which two results do not differ.
	Alike = 1.25
	// Far is the ratio from which one is far better.
	Far = 10
)

// Either returns the words that the records bear out.
func Either(holds bool, ifSo, ifNot string) string {
	if holds {
		return ifSo
	}
	return ifNot
}

// Lost reports whether a cell was tried and has no answer.
func Lost(r replicate.Record) bool {
	return r.Status == replicate.Diverged || r.Status == replicate.Failed
}

// CountLost counts the records of such cells.
func CountLost(r replicate.Results) int { return len(Filter(r, Lost).Records) }

// A Comparison holds the ratios of some pairs of errors or amounts of work. A cell without an answer
// is worse than any with one, so it stays in the comparison: its pair's ratio is infinite or zero,
// or NaN if both are lost.
type Comparison struct {
	ratios []float64
	lost   int // pairs with such a cell
}

// Add takes in one number of a cell over that of its rival. It passes over a pair that was not tried.
func (c *Comparison) Add(cell, rival replicate.Record, number Number) {
	tried := func(r replicate.Record) bool { return Lost(r) || r.Status.HasValue() }
	if !tried(cell) || !tried(rival) {
		return
	}
	amount := func(r replicate.Record) float64 {
		if Lost(r) {
			return math.Inf(1)
		}
		return number(r)
	}
	c.ratios = append(c.ratios, amount(cell)/amount(rival))
	if Lost(cell) || Lost(rival) {
		c.lost++
	}
}

// Ratio compares the values of one pair.
func Ratio(cell, rival replicate.Record) Comparison {
	var c Comparison
	c.Add(cell, rival, Ours)
	return c
}

// Relative compares one method's numbers with another's, case by case.
func Relative(r replicate.Results, method, other string, number Number) Comparison {
	var c Comparison
	for _, cell := range r.Method(method).Records {
		c.Add(cell, Cell(r, other, cell.Metric, cell.Case...), number)
	}
	return c
}

// Least returns the smallest ratio. Like Most and Median it is NaN, which fails every test, if
// there is no pair or one is NaN.
func (c Comparison) Least() float64 { return c.of(slices.Min) }

// Most returns the largest ratio.
func (c Comparison) Most() float64 { return c.of(slices.Max) }

// Median returns the middle ratio.
func (c Comparison) Median() float64 { return c.of(sample.Median) }

func (c Comparison) of(statistic func([]float64) float64) float64 {
	if len(c.ratios) == 0 {
		return math.NaN()
	}
	return statistic(c.ratios)
}

// Same reports whether no pair differs.
func (c Comparison) Same() bool { return 1/Alike < c.Least() && c.Most() < Alike }

// Measured summarises the pairs in which both cells have an answer. Text that quotes it should end
// with [Remark].
func (c Comparison) Measured() Summary {
	return SummaryOf(slices.DeleteFunc(slices.Clone(c.ratios), func(ratio float64) bool { return ratio == 0 }))
}

// Span writes the range of the measured ratios.
func (c Comparison) Span() string { return c.Measured().Span() }

// Complete reports whether every cell has an answer.
func (c Comparison) Complete() bool { return c.lost == 0 }

// Remark is a clause on the pairs that could not be measured, if there are any.
func Remark(comparisons ...Comparison) string {
	lost, pairs := 0, 0
	for _, c := range comparisons {
		lost += c.lost
		pairs += len(c.ratios)
	}
	if lost == 0 {
		return ""
	}
	return fmt.Sprintf("; a cell diverges in %d of the %d pairs", lost, pairs)
}

// Largest returns the largest value of some records. It is infinite if a cell is lost, and NaN if
// none has a value.
func Largest(r replicate.Results) float64 {
	if CountLost(r) > 0 {
		return math.Inf(1)
	}
	return Summarize(r, Ours).Most
}

// Falls reports whether the values fall each time that a parameter rises.
func Falls(r replicate.Results, parameter string) bool {
	tried := Filter(r, func(record replicate.Record) bool { return record.Status != replicate.Skipped })
	values := Along(tried, "", parameter, Ours).Y
	for i := 1; i < len(values); i++ {
		if !(values[i] < values[i-1]) {
			return false
		}
	}
	return len(values) > 1
}

// Replicates says how well a printed table does: "replicates in" so many cells if that is most of them.
func Replicates(printed replicate.Results, cells string) string {
	reproduced := CountVerdicts(printed, replicate.Reproduced)
	all := len(printed.Records)
	if 2*reproduced > all {
		return fmt.Sprintf("replicates in %d of its %d %s", reproduced, all, cells)
	}
	return fmt.Sprintf("fails to replicate in %d of its %d %s", all-reproduced, all, cells)
}
