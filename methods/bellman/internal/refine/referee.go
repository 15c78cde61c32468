package refine

import (
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A Referee tells which choices are right, taking an answer for the truth. It is for one thread.
type Referee struct {
	comparison
	rows []shownOption
}

// A shownOption is a row of the answer.
type shownOption struct {
	entry *Entry
	period.Option
}

// NewReferee takes choices whose values differ by less than a tolerance for equally right.
func NewReferee(a *Answer, tolerance float64) *Referee {
	t := a.table
	first := t.entries[0].Time
	r := &Referee{comparison: comparison{table: t, tolerance: tolerance, worker: t.stages[first].Hire(), time: first}}
	for i := range t.entries {
		for _, o := range t.shown(&t.entries[i]) {
			r.rows = append(r.rows, shownOption{&t.entries[i], o})
		}
	}
	return r
}

// Nearest returns the right controls of a row that are nearest to some others. All are in the model's order, and
// one that is NaN is not compared.
func (r *Referee) Nearest(row int, given []float64) []float64 {
	shown := r.rows[row]
	var nearest []float64
	least := math.Inf(1)
	for _, o := range shown.entry.Options {
		competes := r.System.Taste == 0 || o.Alternative == shown.Alternative
		if !competes || shown.Value-o.Value > r.tolerance*r.valueScale {
			continue
		}
		controls, distance := r.approach(shown.entry, o, given)
		if nearest == nil || distance < least {
			nearest = controls
			least = distance
		}
	}
	return nearest
}

// approach returns an option's controls, with those given in place of any that have no effect, and how far apart
// the two then are.
func (r *Referee) approach(e *Entry, o period.Option, given []float64) (controls []float64, distance float64) {
	controls = r.AllControls(o.Alternative, o.Controls)
	k := -1 // among the continuous controls
	for i, control := range r.System.Controls {
		if control.Values == nil {
			k++
		}
		switch {
		case math.IsNaN(given[i]) || given[i] == controls[i]:
		case control.Values != nil:
			return r.AllControls(o.Alternative, o.Controls), math.Inf(1)
		default:
			twin := period.Option{Alternative: o.Alternative, Controls: slices.Clone(o.Controls)}
			twin.Controls[k] = given[i]
			moved := r.moved(e, o, twin)
			if moved == 0 {
				controls[i] = given[i]
			}
			distance = max(distance, moved)
		}
	}
	return controls, distance
}

// Scale returns what a control's error is a share of.
func (r *Referee) Scale(control int) float64 {
	if r.System.Controls[control].Values != nil {
		return 1
	}
	k := 0 // among the continuous controls
	for _, earlier := range r.System.Controls[:control] {
		if earlier.Values == nil {
			k++
		}
	}
	return r.controlScales[k]
}
