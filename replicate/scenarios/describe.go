package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/sample"
	"github.com/bellmark/bellmark/replicate/report"
)

// This file holds what the scenarios' reports share. A report sees partial
// results too, so nothing here assumes that a record exists.

const (
	assumedHeading = "What we had to assume"
	differsHeading = "Why cells differ"
	besideKey      = "Each cell is *printed / ours*"
)

func heading(text string) report.Heading { return report.Heading{Level: 3, Text: text} }

func code(name string) string { return "`" + name + "`" }

// sci writes a number with this many significant digits, as the papers do.
func sci(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'e', digits-1, 64)
}

// shown writes a record's value, or its status if it has none.
func shown(r replicate.Record, digits int) string {
	if !r.Status.HasValue() {
		return string(r.Status)
	}
	return sci(r.Value, digits)
}

// beside writes the printed number and ours, in bold if it is not reproduced.
func beside(r replicate.Record, ours string) string {
	if r.Verdict == replicate.Reproduced {
		return r.Published + " / " + ours
	}
	return r.Published + " / **" + ours + "**"
}

// aboveRounding writes an error in two digits, unless those would be noise.
func aboveRounding(r replicate.Record) string {
	if r.Status.HasValue() && r.Value < 1e-12 {
		return "below 1e-12"
	}
	return shown(r, 2)
}

// atMost writes the power of ten that bounds a number, and is at least floor.
func atMost(v, floor float64) string {
	return fmt.Sprintf("1e%.0f", math.Ceil(math.Log10(max(v, floor))-1e-9))
}

// listOf joins words as a sentence would.
func listOf(words []string) string {
	if n := len(words) - 1; n > 0 {
		return strings.Join(words[:n], ", ") + " and " + words[n]
	}
	return cmp.Or(strings.Join(words, ""), "none")
}

// worstOf returns the first record without a value, or else the largest.
func worstOf(r replicate.Results) (worst replicate.Record) {
	for i, record := range r.Records {
		if i == 0 || worst.Status.HasValue() && (!record.Status.HasValue() || record.Value > worst.Value) {
			worst = record
		}
	}
	return worst
}

// observedOrder writes the slope of errors against the spacing of n nodes, on log axes.
func observedOrder(r replicate.Results, nodes string) string {
	var x, y []float64
	for _, record := range r.Records {
		if record.Value > 1e-12 {
			x, y = append(x, -math.Log(record.Case.Float(nodes)-1)), append(y, math.Log(record.Value))
		}
	}
	if len(x) < 2 {
		return ""
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return fmt.Sprintf("%.1f", slope)
}

// floored raises the series' values to a floor, so that a log axis shows no rounding noise.
func floored(series []report.Series, floor float64) []report.Series {
	for _, s := range series {
		for i, v := range s.Y {
			s.Y[i] = max(v, floor)
		}
	}
	return series
}

// printed selects the records that a paper has a cell for.
func printed(r replicate.Results) replicate.Results {
	return replicate.Results{Records: slices.DeleteFunc(slices.Clone(r.Records), func(r replicate.Record) bool { return r.Published == "" })}
}

// printedValue returns the paper's number, or NaN if the cell holds none.
func printedValue(r replicate.Record) float64 {
	if v, err := strconv.ParseFloat(r.Published, 64); err == nil {
		return v
	}
	return math.NaN()
}

// ourValue returns the record's value, or NaN, which a figure leaves out.
func ourValue(r replicate.Record) float64 {
	if r.Status.HasValue() {
		return r.Value
	}
	return math.NaN()
}

func overPrinted(r replicate.Record) float64 { return ourValue(r) / printedValue(r) }

// countVerdicts counts the records with one of these verdicts.
func countVerdicts(r replicate.Results, verdicts ...replicate.Verdict) (n int) {
	for _, record := range r.Records {
		if slices.Contains(verdicts, record.Verdict) {
			n++
		}
	}
	return n
}

// A summary describes the finite numbers of a set; without any it is all NaN.
type summary struct{ least, median, most float64 }

func summarize(r replicate.Results, number func(replicate.Record) float64) summary {
	var all []float64
	for _, record := range r.Records {
		if v := number(record); !math.IsNaN(v) && !math.IsInf(v, 0) {
			all = append(all, v)
		}
	}
	if len(all) == 0 {
		return summary{math.NaN(), math.NaN(), math.NaN()}
	}
	return summary{least: slices.Min(all), median: sample.Median(all), most: slices.Max(all)}
}

// times writes a ratio in two significant digits, without an exponent.
func times(ratio float64) string {
	rounded, _ := strconv.ParseFloat(sci(ratio, 2), 64)
	if 1 <= rounded && rounded < 10 {
		return fmt.Sprintf("%.1f", rounded)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// span writes the range of some ratios.
func (s summary) span() string {
	if times(s.least) == times(s.most) {
		return times(s.most)
	}
	return times(s.least) + " to " + times(s.most)
}

// along returns the records as a series against a parameter, in its order.
func along(r replicate.Results, label, parameter string, number func(replicate.Record) float64) report.Series {
	records := slices.Clone(r.Records)
	slices.SortStableFunc(records, func(a, b replicate.Record) int {
		return cmp.Compare(a.Case.Float(parameter), b.Case.Float(parameter))
	})
	s := report.Series{Label: label}
	for _, record := range records {
		s.X, s.Y = append(s.X, record.Case.Float(parameter)), append(s.Y, number(record))
	}
	return s
}

// byMethod returns one series of values against a parameter for each method.
func byMethod(r replicate.Results, parameter string) (series []report.Series) {
	for _, method := range r.Methods() {
		series = append(series, along(r.Method(method), method, parameter, ourValue))
	}
	return series
}

// wholeNumber writes a count, or the status if there is none.
func wholeNumber(r replicate.Record) string {
	if !r.Status.HasValue() {
		return string(r.Status)
	}
	return fmt.Sprintf("%.0f", r.Value)
}
