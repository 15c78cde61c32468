package describe

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/sample"
)

// A Summary describes the finite numbers of a set. Without any it is all NaN.
type Summary struct{ Least, Median, Most float64 }

// SummaryOf describes some numbers.
func SummaryOf(numbers []float64) Summary {
	finite := slices.DeleteFunc(slices.Clone(numbers), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if len(finite) == 0 {
		return Summary{Least: math.NaN(), Median: math.NaN(), Most: math.NaN()}
	}
	return Summary{Least: slices.Min(finite), Median: sample.Median(finite), Most: slices.Max(finite)}
}

// Summarize describes one number of each record.
func Summarize(r replicate.Results, number Number) Summary {
	numbers := make([]float64, len(r.Records))
	for i, record := range r.Records {
		numbers[i] = number(record)
	}
	return SummaryOf(numbers)
}

// Span writes the range of some ratios.
func (s Summary) Span() string {
	if Times(s.Least) == Times(s.Most) {
		return Times(s.Most)
	}
	return Times(s.Least) + " to " + Times(s.Most)
}

// Order returns the slope of errors against the spacing of some nodes, on log axes. It is NaN
// without two errors above rounding.
func Order(r replicate.Results, nodes string) float64 {
	var logSpacing, logError []float64
	for _, record := range r.Records {
		if record.Value > Rounding {
			logSpacing = append(logSpacing, -math.Log(record.Case.Float(nodes)-1))
			logError = append(logError, math.Log(record.Value))
		}
	}
	if len(logError) < 2 {
		return math.NaN()
	}
	_, slope := stat.LinearRegression(logSpacing, logError, nil, false)
	return slope
}

// ShownOrder writes the [Order], if there is one.
func ShownOrder(r replicate.Results, nodes string) string {
	order := Order(r, nodes)
	if math.IsNaN(order) {
		return ""
	}
	return fmt.Sprintf("%.1f", order)
}
