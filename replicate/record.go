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

// Judge compares a result with the printed cell. A printed 0 means
// below 1e-12, and a printed DNC ("did not converge") means [Diverged].
func (p Published) Judge(status Status, value float64) Verdict {
	printed := p.Text
	number, err := strconv.ParseFloat(printed, 64)
	switch {
	case printed == "DNC" && status == Diverged:
		return Reproduced
	case err != nil || !status.HasValue():
		return Differs
	case number == 0 && math.Abs(value) < 1e-12:
		return Reproduced
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(printed), "e")
	digits := len(strings.TrimLeft(strings.Replace(mantissa, ".", "", 1), "+-0"))
	shown := value
	if p.Truncated { // half a unit in the last place toward zero turns rounding into cutting off
		shown -= math.Copysign(0.5*math.Pow10(int(math.Floor(math.Log10(math.Abs(number))))-digits+1), value)
	}
	switch factor := math.Abs(math.Log(value / number)); {
	case strconv.FormatFloat(shown, 'e', digits-1, 64) == strconv.FormatFloat(number, 'e', digits-1, 64):
		return Reproduced
	case factor <= math.Ln2:
		return Within2x
	case factor <= math.Ln10:
		return Within10x
	}
	return Differs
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
	return strings.Join(slices.DeleteFunc([]string{r.Method, r.Case.String(), r.Metric}, func(s string) bool { return s == "" }), " ")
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
			seen[key], cases = true, append(cases, c)
		}
	}
	return cases
}

// Cells returns the first record of each cell.
func (r Results) Cells() []Record {
	return slices.CompactFunc(slices.Clone(r.Records), func(a, b Record) bool { return a.Method == b.Method && slices.Equal(a.Case, b.Case) })
}

// First returns the first record, or the zero Record if there is none.
func (r Results) First() Record {
	if len(r.Records) == 0 {
		return Record{}
	}
	return r.Records[0]
}
