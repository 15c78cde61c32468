// Package replicate defines experiments and their results. Data flows one way:
//
//	scenario -> cells -> solve (timed) -> score (untimed) -> records -> report
//
// A [Scenario] lists its parameters, metrics and methods. Each [Method] lists
// the cases that suit it, and a method with one [Case] is a cell. Solving a cell
// gives a [Scorer], which alone may see the true solution. Its [Outcome]
// becomes one [Record] for each metric, with a [Verdict] wherever a paper prints
// that number. Records are stored as CSV files, and the scenario's Report
// function turns them, read back as [Results], into tables and figures.
package replicate

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/report"
)

// A Scenario is one experiment.
type Scenario struct {
	Name  string // lower case with hyphens; it names the result files
	Title string
	// Headline puts the scenario on the scoreboard and first in the report.
	Headline bool
	// Timed has a run solve the cells after all others, one at a time, warmed up and
	// repeated, so that the report can compare their times.
	Timed bool
	// Unrepeated is for a Timed scenario of costly cells. Their first solve counts, and only a quick
	// one is repeated.
	Unrepeated bool
	// File is nil unless the scenario was made from a model file.
	File *ModelFile

	Parameters []Parameter
	Metrics    []Metric
	Methods    []Method

	// With, if not nil, returns the scenario with the programs of --with as further methods.
	With func([]*outside.Program) Scenario

	// Check, if not nil, refuses a case whose values are valid one by one but
	// not together. It runs before anything is solved.
	Check func(Case) error

	// Cost, if not nil, is a rough guess at a cell's seconds, by which shards are balanced.
	// Nil means a millisecond.
	Cost      func(method string, c Case) float64
	Published []Published

	// Report, if not nil, describes results. They may come from a run with other
	// cases or fewer methods, of which only the figures are used.
	Report func(Results) report.Section
}

// A Method is a way to solve a scenario's cases.
type Method struct {
	Name  string
	Cases []Case
	// Benchmark is the case that stands for the method in benchmarks. Nil means
	// the first.
	Benchmark Case
	// SelfTimed says that the method has a clock of its own, whose reading is the outcome's Elapsed.
	// Its cells are solved one at a time, and once.
	SelfTimed bool
	// Solve is timed, so it leaves references and scoring to the Scorer. It is
	// called concurrently, and should return soon after ctx is done.
	Solve func(ctx context.Context, c Case) (Scorer, error)
	// Jittered, if not nil, is Solve with the problem changed in its last bits, differently for each draw from 1 up.
	// It is for a method whose path depends on rounding: a cell that gets worse passes the gate if some draw does not.
	Jittered func(ctx context.Context, c Case, draw int) (Scorer, error)
}

// A Scorer measures a solution against the reference.
type Scorer func(ctx context.Context) (Outcome, error)

// Unscored is the [Scorer] of a solve that has no answer to measure.
func Unscored(status Status, why string) Scorer {
	return func(context.Context) (Outcome, error) { return Outcome{Status: status, Note: why}, nil }
}

// An Outcome is what a cell found.
type Outcome struct {
	Status   Status    // the zero value means OK
	Note     string    // required unless the status is OK
	Measures []Measure // one for each metric that applies, in order, if the status has a value
	Curves   []Curve
	Elapsed  time.Duration `json:"-"` // only for a SelfTimed method
}

// A Measure is the value of one metric.
type Measure struct {
	Metric string
	Value  float64
}

// A Curve is pointwise data behind a figure.
type Curve struct {
	Name string
	X, Y []float64
}

// A Metric is a number that the cells of a scenario report. Its kind tells
// the accuracy gate how to compare it with a baseline.
type Metric struct {
	Name, Doc string
	Kind      Kind
	// Floor is the largest change that rounding can explain, which the gate
	// ignores. For an Invariant larger than one it is a share of the value.
	Floor float64
	// Applies, if not nil, says which cells report the metric.
	Applies func(method string, c Case) bool
}

// MetricsOf returns the names of the metrics that a cell reports, in order.
func (s Scenario) MetricsOf(method string, c Case) (names []string) {
	for _, m := range s.Metrics {
		if m.Applies == nil || m.Applies(method, c) {
			names = append(names, m.Name)
		}
	}
	return names
}

// A Kind says what a change in a metric means.
type Kind int

const (
	// Error is a distance from the truth: it must not grow.
	Error Kind = iota
	// Invariant is a reference value: it must not move either way.
	Invariant
	// Count is an amount of work, such as iterations: it must not grow.
	Count
	// Ungated is recorded but not compared.
	Ungated
)

// String returns the kind's name, as bellmark list shows it.
func (k Kind) String() string {
	names := []string{"error", "invariant", "count", "ungated"}
	if 0 <= k && int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("Kind(%d)", int(k))
}

// A Published is a number that a paper prints. It is only ever compared with.
type Published struct {
	Method string
	Case   Case
	Metric string
	Text   string // as printed, such as "7.3e-4", "0" or "DNC"
	// Truncated says that the paper cut its digits off and did not round them.
	Truncated bool
	// Repeat marks a second comparison with the same printed cell, which the
	// scoreboard leaves out.
	Repeat bool
}

// Printed returns the paper's cell for a method, case and metric, if it has one.
func (s Scenario) Printed(method string, c Case, metric string) (Published, bool) {
	for _, p := range s.Published {
		if p.Method == method && p.Metric == metric && c.Has(p.Case...) {
			return p, true
		}
	}
	return Published{}, false
}

// validName admits only what is safe in a file's name, a column's and a benchmark's.
var validName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// ownColumns are those of the result files, beside which each parameter has one.
var ownColumns = []string{
	"method", "metric", "value", "status", "published", "verdict", "note", "curve", "x", "y", "scenario",
}

// IsOwnColumn reports whether the result files use a name, so that no parameter may have it.
func IsOwnColumn(name string) bool { return slices.Contains(ownColumns, name) }

// Validate returns an error if the scenario is malformed.
func (s Scenario) Validate() error {
	if err := s.validate(); err != nil {
		return fmt.Errorf("scenario %q: %w", s.Name, err)
	}
	return nil
}

func (s Scenario) validate() error {
	if len(s.Methods) == 0 || len(s.Metrics) == 0 {
		return errors.New("it needs a method and a metric")
	}
	columns := slices.Concat(ownColumns, s.ParameterNames())
	metrics := collect(s.Metrics, func(m Metric) string { return m.Name })
	for _, names := range [][]string{{s.Name}, columns, s.MethodNames(), metrics} {
		for i, name := range names {
			if !validName.MatchString(name) || slices.Contains(names[:i], name) {
				return fmt.Errorf("the name %q is taken, or is not lower-case letters, digits, - and _", name)
			}
		}
	}
	for _, m := range s.Methods {
		if m.Solve == nil || len(m.Cases) == 0 {
			return fmt.Errorf("method %s needs Solve and a case", m.Name)
		}
		for _, c := range m.Cases {
			if _, err := s.Normalize(c); err != nil {
				return fmt.Errorf("method %s: %w", m.Name, err)
			}
		}
	}
	return nil
}

// Normalize checks a case and returns it with its values in standard form and
// in the order of the scenario's parameters.
func (s Scenario) Normalize(c Case) (Case, error) {
	normal := make(Case, len(s.Parameters))
	for i, p := range s.Parameters {
		at := c.index(p.Name)
		if at < 0 || len(c) != len(normal) {
			return nil, fmt.Errorf("the case %v must set exactly %v", c, s.ParameterNames())
		}
		value, err := p.Parse(c[at].Value)
		if err != nil {
			return nil, fmt.Errorf("%s=%s: %w", p.Name, c[at].Value, err)
		}
		normal[i] = Setting{p.Name, value}
	}
	if s.Check != nil {
		if err := s.Check(normal); err != nil {
			return nil, fmt.Errorf("%v: %w", normal, err)
		}
	}
	return normal, nil
}

// ParameterNames returns the parameters' names, in order.
func (s Scenario) ParameterNames() []string {
	return collect(s.Parameters, func(p Parameter) string { return p.Name })
}

// MethodNames returns the methods' names, in order.
func (s Scenario) MethodNames() []string {
	return collect(s.Methods, func(m Method) string { return m.Name })
}

// collect returns the text of each item.
func collect[T Parameter | Method | Metric | Setting](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}
