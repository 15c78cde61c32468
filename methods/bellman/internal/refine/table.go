package refine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// An Entry is the solution in one printed state, from a fresh maximisation.
type Entry struct {
	Time   int
	States []float64 // in the model's order
	Value  float64
	// Options are the local maxima of all available alternatives, the best first.
	Options []period.Option

	state int
	at    []float64
}

// printedStates returns the entries, unsolved.
func printedStates(p *period.Problem) []Entry {
	var entries []Entry
	for _, point := range p.System.Printed() {
		entries = append(entries, newEntry(p, point.Time, point.States))
	}
	return entries
}

func newEntry(p *period.Problem, t int, states []float64) Entry {
	e := Entry{Time: t, States: states}
	var discrete []float64
	for i, x := range states {
		if p.System.States[i].Values == nil {
			e.at = append(e.at, x)
		} else {
			discrete = append(discrete, x)
		}
	}
	e.state = p.StateOf(discrete)
	return e
}

// byTime splits entries into those of each period.
func byTime(entries []Entry) [][]Entry {
	var periods [][]Entry
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && entries[n].Time == entries[0].Time {
			n++
		}
		periods = append(periods, entries[:n])
		entries = entries[n:]
	}
	return periods
}

// A table is the printed states, solved at one level.
type table struct {
	*period.Problem
	entries []Entry
	stages  []*period.Stage // by period
	// The largest magnitudes in the columns, or 1 for a column of zeros.
	valueScale    float64
	controlScales []float64
}

// tabulate solves the printed states, scanning more closely than a sweep does.
func tabulate(ctx context.Context, solved *layer.Solved, printed []Entry, effort period.Effort) (*table, error) {
	first := solved.Stages[printed[0].Time]
	effort.Scan = 4*effort.Scan + 1
	if len(first.Controls) > 1 {
		effort.Scan = effort.Scan/2 + 1
	}
	effort.Precision = min(effort.Precision, 1e-11)
	rule, err := first.NewRule(effort)
	if err != nil {
		return nil, err
	}
	t := &table{Problem: first.Problem, entries: slices.Clone(printed), stages: make([]*period.Stage, len(solved.Stages))}
	for _, entries := range byTime(t.entries) {
		stage := *solved.Stages[entries[0].Time]
		stage.Rule = rule
		t.stages[stage.Time] = &stage
		err := stage.Each(ctx, len(entries), func(w *period.Worker, i int) error { return entries[i].solve(w) })
		if err != nil {
			return nil, err
		}
	}
	t.measure()
	return t, nil
}

// A deadEnd is the error of a printed state whose value is -Inf.
type deadEnd struct{ Entry }

func (deadEnd) Error() string { return "no choice is admissible" }

func (e *Entry) solve(w *period.Worker) (err error) {
	e.Options, err = w.Options(e.state, e.at, e.lead(w.Problem))
	if err != nil {
		return err
	}
	if len(e.Options) == 0 {
		return deadEnd{*e}
	}
	control := w.RunsOff(e.Options[0])
	if control != nil {
		where := w.Describe(e.Time, e.state, e.at)
		return fmt.Errorf("%w: at %s, ever more of %s is better", period.ErrUnbounded, where, control.Name)
	}
	e.evaluate(w.System.Taste)
	return nil
}

// evaluate takes the value from the options.
func (e *Entry) evaluate(taste float64) {
	e.Value = e.Options[0].Value
	if taste == 0 {
		return
	}
	var utilities []float64
	for _, o := range e.Alternatives() {
		utilities = append(utilities, o.Value/taste)
	}
	e.Value = taste * floats.LogSumExp(utilities)
}

// lead makes hints of the options that the entry has from a coarser level, so that no peak is forgotten.
func (e *Entry) lead(p *period.Problem) period.Lead {
	const mostHints = 3
	var lead period.Lead
	for _, o := range e.Options[:min(len(e.Options), mostHints)] {
		if p.PlanSize() > 0 {
			lead.Hints = append(lead.Hints, p.PlanOf(o))
		}
	}
	return lead
}

// Alternatives returns the best option of each available alternative, in their order.
func (e *Entry) Alternatives() []period.Option {
	options := slices.Clone(e.Options)
	slices.SortStableFunc(options, func(a, b period.Option) int { return a.Alternative - b.Alternative })
	return slices.CompactFunc(options, func(a, b period.Option) bool { return a.Alternative == b.Alternative })
}

// Probabilities returns those of the [Entry.Alternatives], under taste shocks of some scale.
func (e *Entry) Probabilities(taste float64) []float64 {
	var odds []float64
	for _, o := range e.Alternatives() {
		odds = append(odds, math.Exp((o.Value-e.Options[0].Value)/taste))
	}
	floats.Scale(1/floats.Sum(odds), odds)
	return odds
}

// shown returns the options that an entry prints.
func (t *table) shown(e *Entry) []period.Option {
	if t.System.Taste > 0 {
		return e.Alternatives()
	}
	return e.Options[:1]
}

func (t *table) measure() {
	t.controlScales = make([]float64, len(t.Controls))
	for i := range t.entries {
		t.valueScale = max(t.valueScale, math.Abs(t.entries[i].Value))
		for _, o := range t.shown(&t.entries[i]) {
			for k, u := range o.Controls {
				t.controlScales[k] = max(t.controlScales[k], math.Abs(u))
			}
		}
	}
	t.valueScale = cmp.Or(t.valueScale, 1)
	for k, scale := range t.controlScales {
		if scale <= t.Negligible() {
			t.controlScales[k] = 1
		}
	}
}

// seeds returns some of the entries, each with the options that a finer level might find to be best.
func (t *table) seeds() []layer.Seed {
	const most, mostOptions, rival = 1000, 4, 0.05
	var seeds []layer.Seed
	count := min(len(t.entries), most)
	for i := range count {
		e := &t.entries[i*(len(t.entries)-1)/max(1, count-1)]
		seed := layer.Seed{Time: e.Time, State: e.state, At: e.at}
		for _, o := range e.Options[:min(len(e.Options), mostOptions)] {
			if e.Options[0].Value-o.Value <= rival*t.valueScale+20*t.System.Taste {
				seed.Options = append(seed.Options, o)
			}
		}
		seeds = append(seeds, seed)
	}
	return seeds
}
