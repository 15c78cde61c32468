package simulate

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// How says what was followed.
func (o *Outcome) How() string {
	var from []string
	for i, state := range o.States {
		from = append(from, fmt.Sprintf("%s = %g", state.Name, o.from[i]))
	}
	paths := "1 path"
	if o.plan.Paths > 1 {
		paths = fmt.Sprintf("%d paths", o.plan.Paths)
	}
	return fmt.Sprintf("%s to t = %d from %s, with seed %d",
		paths, cmp.Or(o.Periods, o.plan.Periods)-1, strings.Join(from, ", "), o.plan.Seed)
}

// Notes say where the paths went, how accurate the policy is there, and whether they earned the solved value.
func (o *Outcome) Notes() []string {
	visits := o.Visits.Inside + o.Visits.Outside
	if visits == 0 {
		return append([]string{"every path stopped during the burn"}, o.earnings()...)
	}
	var notes []string
	if o.Visits.Inside > 0 {
		notes = append(notes, "within the ranges "+o.inside.String())
	}
	if o.Visits.Outside == 0 {
		notes = append(notes, "no visit fell outside the ranges")
	} else {
		share := float64(o.Visits.Outside) / float64(visits)
		notes = append(notes, fmt.Sprintf("a share of %.2g of the visits fell outside the ranges; there %v", share, o.outside))
	}
	for i, name := range o.Names {
		if math.IsNaN(o.Columns[i].Mean) {
			notes = append(notes, name+" is not a finite number in every period, so it has no summary")
		}
	}
	return append(notes, o.earnings()...)
}

func (a audit) String() string {
	switch {
	case a.failure != nil:
		return fmt.Sprintf("the policy's error is unknown, since a solve for those states failed: %v", a.failure)
	case math.IsInf(a.error, 1):
		return "the policy's error is unknown, since a solve for those states reached no estimate"
	}
	return fmt.Sprintf("the policy's error is estimated at %.2g, on a sample of %d visits", a.error, a.points)
}

// earnings compares the discounted payoff with the solved value. One path has no standard error to judge by.
func (o *Outcome) earnings() []string {
	// Below this many paths a standard error is itself too uncertain for a warning.
	const enough, allowed = 30, 4
	if o.plan.Paths < 2 {
		return nil
	}
	earned := o.Discounted.Mean + o.Tail
	note := fmt.Sprintf("the solved value is %.7g; the paths earn %.7g, with a standard error of %.2g",
		o.Value, earned, o.Discounted.StandardError)
	if o.Tail != 0 {
		note += fmt.Sprintf(", once %.2g is added for the periods that were cut off", o.Tail)
	}
	slack := allowed*(o.Discounted.StandardError+o.TailError) + o.ValueError
	if o.plan.Paths >= enough && math.Abs(earned-o.Value) > slack {
		warning := "warning: these differ by over four standard errors; rare outcomes may need more --paths"
		if o.ContinuousTime {
			warning += ", and fast motion a shorter --step"
		}
		return []string{note, warning}
	}
	return []string{note}
}
