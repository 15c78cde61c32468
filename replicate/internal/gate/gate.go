// Package gate compares two sets of records and says what got worse. All that
// it knows of a metric is the kind and floor that the scenario declares.
package gate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate"
)

// Allowance is the share by which an error or a count may grow.
const Allowance = 0.05

// A Class says what a change means for the gate.
type Class int

// The classes, in the order in which they are listed. Only Regressed fails.
const (
	Regressed Class = iota
	Improved
	Added
	Drifted // by more than the floor, but within the allowance or the reach of rounding, or not gated
)

// A Change is a record that differs between the baseline and now.
type Change struct {
	Scenario string
	Old, New *replicate.Record // nil on the side that lacks it
	Class    Class
	Reason   string

	tier int     // of the reason; higher is graver
	size float64 // within a tier
}

// The tiers: a lost answer is graver than a wrong reference, which puts every
// score in doubt, and that is graver than any one score. A model file's moved
// solution comes before all, since it explains the rest.
const (
	scoreTier = iota
	referenceTier
	statusTier
	missingTier
	solutionTier
)

// Key names the record.
func (c Change) Key() string { return cmp.Or(c.New, c.Old).Key() }

// Compare returns the changes in one scenario. A metric that is not among those
// given is not gated.
func Compare(scenario string, metrics []replicate.Metric, old, now []replicate.Record) (changes []Change) {
	unmatched := make(map[string]*replicate.Record, len(old))
	for i := range old {
		unmatched[old[i].Key()] = &old[i]
	}
	for i, r := range now {
		c := Change{Scenario: scenario, Old: unmatched[r.Key()], New: &now[i]}
		delete(unmatched, r.Key())
		if c.Old == nil {
			c.note(Added, scoreTier, "new")
		}
		if c.Old == nil || c.judge(metricOf(r, metrics)) {
			changes = append(changes, c)
		}
	}
	for i, r := range old {
		if unmatched[r.Key()] != nil {
			lost := Change{Scenario: scenario, Old: &old[i]}
			lost.note(Regressed, missingTier, "disappeared")
			changes = append(changes, lost)
		}
	}
	return changes
}

func metricOf(r replicate.Record, metrics []replicate.Metric) replicate.Metric {
	for _, m := range metrics {
		if m.Name == r.Metric {
			return m
		}
	}
	return replicate.Metric{Kind: replicate.Ungated}
}

// judge classes a record that is on both sides, and reports whether it changed.
func (c *Change) judge(metric replicate.Metric) (changed bool) {
	c.judgeStatus()
	if c.Old.Status.HasValue() && c.New.Status.HasValue() {
		c.judgeValue(metric)
	}
	c.judgeVerdict(metric)
	return c.Reason != ""
}

// note records a difference. Of several, the first with the worst class names the change.
func (c *Change) note(class Class, tier int, reason string) {
	if c.Reason == "" || class < c.Class {
		c.Class = class
		c.tier = tier
		c.Reason = reason
	}
}

func direction(worse bool) Class {
	if worse {
		return Regressed
	}
	return Improved
}

func (c *Change) judgeStatus() {
	if steps := c.New.Status.Rank() - c.Old.Status.Rank(); steps != 0 {
		c.size = math.Abs(float64(steps))
		c.note(direction(steps > 0), statusTier, fmt.Sprintf("status %s to %s", c.Old.Status, c.New.Status))
	}
}

func (c *Change) judgeValue(metric replicate.Metric) {
	move := math.Abs(c.New.Value - c.Old.Value)
	ratio := math.Abs(c.New.Value / c.Old.Value)
	if move > 0 {
		c.size = math.Abs(math.Log(ratio))
	}
	switch {
	case move <= metric.Floor: // rounding explains it
	case metric.Kind == replicate.Invariant:
		// Rounding grows with the value, so above 1 the floor is a share of it.
		if move > metric.Floor*math.Abs(c.Old.Value) {
			c.note(Regressed, referenceTier, fmt.Sprintf("reference moved by %.2g", move))
		}
	case metric.Kind != replicate.Ungated && max(ratio, 1/ratio) > 1+Allowance:
		c.note(direction(ratio > 1), scoreTier, metric.Kind.String()+" "+growth(ratio))
	default:
		c.note(Drifted, scoreTier, growth(ratio))
	}
}

func (c *Change) judgeVerdict(metric replicate.Metric) {
	old, now := c.Old.Verdict, c.New.Verdict
	if old == now || aboutRounding(*c.Old, *c.New, metric.Floor) {
		return
	}
	// To lose a printed number is worse, and to gain one is better, whatever its verdict.
	worse := now == "" || old != "" && now.Rank() > old.Rank()
	c.note(direction(worse), scoreTier, fmt.Sprintf("verdict %s to %s", cmp.Or(old, "none"), cmp.Or(now, "none")))
}

// aboutRounding reports whether a verdict compares rounding with rounding: the
// paper's number and both of ours are below the floor.
func aboutRounding(old, now replicate.Record, floor float64) bool {
	printed, err := strconv.ParseFloat(now.Published, 64)
	return err == nil && printed != 0 && old.Published == now.Published &&
		max(math.Abs(printed), math.Abs(old.Value), math.Abs(now.Value)) <= floor
}

func growth(ratio float64) string {
	switch {
	case math.IsInf(ratio, 0):
		return "grew from zero"
	case ratio == 0:
		return "fell to zero"
	case ratio >= 2:
		return fmt.Sprintf("grew %.3gx", ratio)
	case ratio <= 0.5:
		return fmt.Sprintf("fell %.3gx", 1/ratio)
	case ratio > 1:
		return fmt.Sprintf("grew %.2g%%", 100*(ratio-1))
	}
	return fmt.Sprintf("fell %.2g%%", 100*(1-ratio))
}

// Sort orders changes by class, and the largest first within each.
func Sort(changes []Change) {
	slices.SortStableFunc(changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(b.tier, a.tier), cmp.Compare(b.size, a.size))
	})
}

// Select returns the changes of one class.
func Select(changes []Change, class Class) []Change {
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return c.Class != class })
}

const (
	usualDigits = 6
	allDigits   = 17 // tell any two float64s apart
)

// Values returns the old and new value as text, with enough digits to differ.
func (c Change) Values() (old, now string) {
	for digits := usualDigits; digits <= allDigits; digits++ {
		old, now = valueText(c.Old, digits), valueText(c.New, digits)
		if old != now {
			return old, now
		}
	}
	return valueText(c.Old, usualDigits), valueText(c.New, usualDigits)
}

func valueText(r *replicate.Record, digits int) string {
	switch {
	case r == nil:
		return "missing"
	case !r.Status.HasValue():
		return string(r.Status)
	}
	return strconv.FormatFloat(r.Value, 'g', digits, 64)
}
