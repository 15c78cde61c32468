// Package describe holds what the scenarios' reports share: numbers in words, summaries, tables and
// series. A report sees partial results too, so nothing here assumes that a record exists.
package describe

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// The headings and the key that the papers' experiments share.
var (
	Assumed = Heading("What we had to assume")
	Differs = Heading("Why cells differ")
)

// BesideKey explains a cell that [Beside] wrote.
const BesideKey = "Each cell is *printed / ours*"

// Rounding is the error below which the digits are noise.
const Rounding = 1e-12

// Heading returns a heading within a scenario's section.
func Heading(text string) report.Heading { return report.Heading{Level: 3, Text: text} }

// Code marks a name as one that the command line takes.
func Code(name string) string { return "`" + name + "`" }

// List joins words as a sentence would.
func List(words []string) string {
	last := len(words) - 1
	if last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return cmp.Or(strings.Join(words, ""), "none")
}

// Sci writes a number with this many significant digits, as the papers do.
func Sci(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'e', digits-1, 64)
}

// Times writes a ratio in two significant digits, without an exponent.
func Times(ratio float64) string {
	if math.IsNaN(ratio) || math.IsInf(ratio, 0) {
		return "n/a"
	}
	rounded, _ := strconv.ParseFloat(Sci(ratio, 2), 64)
	if 1 <= rounded && rounded < 10 {
		return fmt.Sprintf("%.1f", rounded)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Duration writes a time in two significant digits.
func Duration(seconds float64) string {
	if seconds < 1 {
		return Times(1000*seconds) + " ms"
	}
	return Times(seconds) + " s"
}

// AtMost writes the power of ten that bounds a number, and is at least floor.
func AtMost(v, floor float64) string {
	// Keeps the logarithm of an exact power from being rounded up to the next.
	const slack = 1e-9
	return fmt.Sprintf("1e%.0f", math.Ceil(math.Log10(max(v, floor))-slack))
}

// Shown writes a record's value, or its status if it has none.
func Shown(r replicate.Record, digits int) string {
	if !r.Status.HasValue() {
		return string(r.Status)
	}
	return Sci(r.Value, digits)
}

// ShownAbove is [Shown], but for a value below a floor, of which it says just that.
func ShownAbove(r replicate.Record, digits int, floor float64) string {
	if r.Status.HasValue() && r.Value < floor {
		return fmt.Sprintf("below %g", floor)
	}
	return Shown(r, digits)
}

// AboveRounding writes an error in two digits, unless those would be noise.
func AboveRounding(r replicate.Record) string { return ShownAbove(r, 2, Rounding) }

// WholeNumber writes a count, or the status if there is none.
func WholeNumber(r replicate.Record) string {
	if !r.Status.HasValue() {
		return string(r.Status)
	}
	return fmt.Sprintf("%.0f", r.Value)
}

// Beside writes the printed number and ours, in bold if it is not reproduced.
func Beside(r replicate.Record, ours string) string {
	if r.Verdict == replicate.Reproduced {
		return r.Published + " / " + ours
	}
	return r.Published + " / **" + ours + "**"
}
