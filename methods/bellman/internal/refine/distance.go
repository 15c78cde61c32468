package refine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A comparison measures a table against that of a coarser level, as the answer's error is defined: the
// worst column's largest difference, as a share of its largest magnitude.
type comparison struct {
	*table
	tolerance float64
	worker    *period.Worker
	time      int // that the worker is in
}

func (t *table) distance(coarser *table, tolerance float64) float64 {
	return t.compare(coarser, tolerance, func(c *comparison, e, old *Entry) (worst float64) {
		for _, o := range t.shown(e) {
			worst = max(worst, c.ofOption(e, old, o))
		}
		return worst
	})
}

// A measure is of the difference in the controls between an entry and another table's.
type measure func(c *comparison, e, theirs *Entry) float64

// compare returns the worst of the differences in value, in probability, and in the controls by some measure.
func (t *table) compare(other *table, tolerance float64, ofControls measure) float64 {
	first := t.entries[0].Time
	c := comparison{table: t, tolerance: tolerance, worker: t.stages[first].Hire(), time: first}
	defer c.worker.Release()
	worst := 0.0
	for i := range t.entries {
		e, theirs := &t.entries[i], &other.entries[i]
		worst = max(worst, math.Abs(e.Value-theirs.Value)/t.valueScale, ofControls(&c, e, theirs))
	}
	if t.System.Taste > 0 {
		worst = max(worst, c.ofProbabilities(other))
	}
	return worst
}

// apart returns how far two options are from each other. Different alternatives are a whole column apart.
func (t *table) apart(a, b period.Option) float64 {
	if a.Alternative != b.Alternative {
		return math.Inf(1)
	}
	distance := 0.0
	for k, scale := range t.controlScales {
		distance = max(distance, math.Abs(a.Controls[k]-b.Controls[k])/scale)
	}
	return distance
}

// counterpart returns the option of an entry that is nearest to one of another level.
func (t *table) counterpart(e *Entry, o period.Option) period.Option {
	return slices.MinFunc(e.Options, func(a, b period.Option) int { return cmp.Compare(t.apart(a, o), t.apart(b, o)) })
}

// ofOption returns the error of a printed option: how far it has moved, and whether a rival could be better.
func (c *comparison) ofOption(e, old *Entry, o period.Option) float64 {
	twin := c.counterpart(old, o)
	worst := min(1, c.moved(e, o, twin))
	for _, rival := range e.Options {
		competes := c.System.Taste == 0 || rival.Alternative == o.Alternative
		if !competes || c.apart(rival, o) <= c.tolerance {
			continue
		}
		rivalTwin := c.counterpart(old, rival)
		lead := o.Value - rival.Value
		shift := math.Abs(lead - (twin.Value - rivalTwin.Value))
		switch {
		case shift < lead || math.IsInf(c.apart(rival, rivalTwin), 1): // the lead is safe
		case shift <= c.tolerance*c.valueScale: // at worst a tie, in which either is right
			worst = max(worst, shift/c.valueScale)
		default:
			worst = max(worst, min(1, c.apart(rival, o)))
		}
	}
	return worst
}

// moved returns the distance of an option from its twin, but for any control that makes no difference.
func (c *comparison) moved(e *Entry, o, twin period.Option) float64 {
	// Off a real peak by this much, a value would lose far more than rounding.
	const far, rounding = 1e-4, 2e-14
	if o.Alternative != twin.Alternative {
		return 1
	}
	distance := 0.0
	for k, scale := range c.controlScales {
		own := math.Abs(o.Controls[k]-twin.Controls[k]) / scale
		if own > far && math.Abs(c.worthWith(e, o, k, twin.Controls[k])-o.Value) <= rounding*math.Abs(o.Value) {
			continue
		}
		distance = max(distance, own)
	}
	return distance
}

func (c *comparison) worthWith(e *Entry, o period.Option, k int, control float64) float64 {
	if c.time != e.Time {
		c.time = e.Time
		c.worker.Join(c.stages[e.Time])
	}
	controls := slices.Clone(o.Controls)
	controls[k] = control
	return c.worker.Worth(e.state, e.at, o.Alternative, controls)
}

func (c *comparison) ofProbabilities(coarser *table) float64 {
	var difference, largest float64
	for i := range c.entries {
		now := c.entries[i].Probabilities(c.System.Taste)
		before := coarser.entries[i].Probabilities(c.System.Taste)
		if len(now) != len(before) {
			return 1
		}
		difference = max(difference, floats.Distance(now, before, math.Inf(1)))
		largest = max(largest, slices.Max(now))
	}
	return difference / largest
}

// ties counts the entries in which another choice is as good as the printed one, to within a tolerance.
func (t *table) ties(tolerance float64) int {
	// Two searches that end this near each other have found one peak.
	const samePeak = 1e-3
	count := 0
	for i := range t.entries {
		e := &t.entries[i]
		tied := func(o period.Option) bool {
			competes := t.System.Taste == 0 || o.Alternative == e.Options[0].Alternative
			return competes && e.Options[0].Value-o.Value < tolerance*t.valueScale && t.apart(o, e.Options[0]) > samePeak
		}
		if slices.ContainsFunc(e.Options[1:], tied) {
			count++
		}
	}
	return count
}

// errorOf returns the error of another table, if this one is the truth.
func (t *table) errorOf(other *table, tolerance float64) float64 {
	return t.compare(other, tolerance, func(c *comparison, e, given *Entry) (worst float64) {
		for _, o := range t.shown(given) {
			worst = max(worst, c.missOf(e, o))
		}
		return worst
	})
}

// missOf returns how far an option is from the nearest right one of an entry.
func (c *comparison) missOf(e *Entry, given period.Option) float64 {
	least := math.Inf(1)
	best := math.Inf(-1)
	for _, o := range e.Options {
		if c.System.Taste > 0 && o.Alternative != given.Alternative {
			continue
		}
		best = max(best, o.Value)
		if best-o.Value <= c.tolerance*c.valueScale {
			least = min(least, c.moved(e, o, given))
		}
	}
	if math.IsInf(least, 1) {
		return 1
	}
	return least
}
