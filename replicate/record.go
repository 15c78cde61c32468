package replicate

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Status says whether a cell has an answer.
type Status string

// The statuses, from best to worst.
const (
	OK       Status = "ok"
	Capped   Status = "capped"   // stopped at an iteration limit that the protocol sets
	Diverged Status = "diverged" // no convergence, or a false fixed point
	Skipped  Status = "skipped"  // the method cannot take this case
	Failed   Status = "failed"   // an error, a panic or a time-out
)

// Rank orders statuses from 0 for the best. It is -1 for an unknown one.
func (s Status) Rank() int { return slices.Index([]Status{OK, Capped, Diverged, Skipped, Failed}, s) }

// HasValue reports whether a cell with this status is measured.
func (s Status) HasValue() bool { return s == OK || s == Capped }

// A Verdict compares a result with a printed number.
type Verdict string

// The verdicts, from best to worst.
const (
	Reproduced Verdict = "reproduced" // equal in every printed digit
	Within2x   Verdict = "within-2x"
	Within10x  Verdict = "within-10x"
	Differs    Verdict = "differs"
)

// Verdicts returns the verdicts from best to worst.
func Verdicts() []Verdict { return []Verdict{Reproduced, Within2x, Within10x, Differs} }

// Rank orders verdicts from 0 for the best. It is -1 for none or an unknown one.
func (v Verdict) Rank() int { return slices.Index(Verdicts(), v) }

// printedZero is the size below which a result counts as a printed 0: rounding error, in a problem of unit scale.
const printedZero = 1e-12

// Judge compares a result with the printed cell. A printed 0 means
// below 1e-12, and a printed DNC ("did not converge") means [Diverged].
func (p Published) Judge(status Status, value float64) Verdict {
	number, err := strconv.ParseFloat(p.Text, 64)
	switch {
	case p.Text == "DNC" && status == Diverged:
		return Reproduced
	case err != nil || !status.HasValue():
		return Differs
	case number == 0 && math.Abs(value) < printedZero:
		return Reproduced
	case p.printsAs(value, number):
		return Reproduced
	}
	// If the signs differ this is NaN, which passes neither test.
	logRatio := math.Abs(math.Log(value / number))
	switch {
	case logRatio <= math.Ln2:
		return Within2x
	case logRatio <= math.Ln10:
		return Within10x
	}
	return Differs
}

// printsAs reports whether the paper, with the digits that it gives, would have printed value as number.
func (p Published) printsAs(value, number float64) bool {
	digits := significantDigits(p.Text)
	if p.Truncated {
		// Half a unit in the last place toward zero turns rounding into cutting off.
		firstPlace := int(math.Floor(math.Log10(math.Abs(number))))
		lastUnit := math.Pow10(firstPlace - digits + 1)
		value -= math.Copysign(0.5*lastUnit, value)
	}
	return strconv.FormatFloat(value, 'e', digits-1, 64) == strconv.FormatFloat(number, 'e', digits-1, 64)
}

// significantDigits counts a printed number's digits from the first that is not zero: 3 for -0.0730.
func significantDigits(printed string) int {
	mantissa, _, _ := strings.Cut(strings.ToLower(printed), "e")
	digits := strings.Replace(mantissa, ".", "", 1)
	return len(strings.TrimLeft(digits, "+-0"))
}

// A Record is one row of a result file: one metric of one cell.
type Record struct {
	Method    string
	Case      Case
	Metric    string
	Value     float64 // zero unless Status.HasValue
	Status    Status
	Published string // the paper's cell, if any
	Verdict   Verdict
	Note      string
}

// Key identifies the record within its scenario.
func (r Record) Key() string {
	parts := []string{r.Method, r.Case.String(), r.Metric}
	parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" })
	return strings.Join(parts, " ")
}

// A Trace is a curve with the cell that it came from.
type Trace struct {
	Method string
	Case   Case
	Curve
}

// Results holds a scenario's records and curves. Its methods select from them,
// keeping their order.
type Results struct {
	Records []Record
	Traces  []Trace
	// Times holds the median seconds of a Timed scenario's cells, by their Method and Case
	// as [BenchmarkName] joins them for no scenario. Use [Results.Seconds].
	Times map[string]float64
}

// Seconds returns the time of a record's cell in a Timed scenario, or NaN if it has none.
func (r Results) Seconds(cell Record) float64 {
	if seconds, ok := r.Times[BenchmarkName("", cell.Method, cell.Case)]; ok {
		return seconds
	}
	return math.NaN()
}

// keep returns the records and traces that match. The name is a record's metric or a trace's own.
func (r Results) keep(match func(method string, c Case, name string) bool) (kept Results) {
	kept.Times = r.Times
	for _, record := range r.Records {
		if match(record.Method, record.Case, record.Metric) {
			kept.Records = append(kept.Records, record)
		}
	}
	for _, trace := range r.Traces {
		if match(trace.Method, trace.Case, trace.Name) {
			kept.Traces = append(kept.Traces, trace)
		}
	}
	return kept
}

// Where selects the cases that hold all of these settings.
func (r Results) Where(settings ...Setting) Results {
	return r.keep(func(_ string, c Case, _ string) bool { return c.Has(settings...) })
}

// Method selects these methods.
func (r Results) Method(names ...string) Results {
	return r.keep(func(method string, _ Case, _ string) bool { return slices.Contains(names, method) })
}

// Metric selects the records of these metrics and the curves of these names.
func (r Results) Metric(names ...string) Results {
	return r.keep(func(_ string, _ Case, name string) bool { return slices.Contains(names, name) })
}

// Methods returns the distinct methods of the records.
func (r Results) Methods() []string {
	var names []string
	for _, record := range r.Records {
		if !slices.Contains(names, record.Method) {
			names = append(names, record.Method)
		}
	}
	return names
}

// Cases returns the distinct combinations of these parameters in the records.
func (r Results) Cases(parameters ...string) []Case {
	var cases []Case
	seen := map[string]bool{}
	for _, record := range r.Records {
		c := make(Case, len(parameters))
		for i, name := range parameters {
			c[i] = Setting{name, record.Case.Text(name)}
		}
		if key := c.String(); !seen[key] {
			seen[key] = true
			cases = append(cases, c)
		}
	}
	return cases
}

// Cells returns the first record of each cell.
func (r Results) Cells() []Record {
	// A cell's records are neighbours.
	sameCell := func(a, b Record) bool { return a.Method == b.Method && slices.Equal(a.Case, b.Case) }
	return slices.CompactFunc(slices.Clone(r.Records), sameCell)
}

// First returns the first record, or the zero Record if there is none.
func (r Results) First() Record {
	if len(r.Records) == 0 {
		return Record{}
	}
	return r.Records[0]
}
