package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// pointDigits are enough to find a point in a table.
const pointDigits = 6

// errorsOf returns the error of each number in some columns of a table, as a share of its column's largest true
// magnitude. A discrete control's is 1 where the choice loses more value than a tolerance, and otherwise 0.
func (j *judge) errorsOf(t Table, columns []string, tolerance float64) ([]Column, error) {
	var solved *hearing
	if j.solution != nil {
		solved = &hearing{judge: j, referee: j.solution.Referee(max(tolerance, j.solution.Estimate))}
		solved.match(t)
	}
	var all []Column
	for _, name := range columns {
		given := t.column(name)
		truth, scale, err := j.truthOf(t, name, solved)
		if err != nil {
			return nil, err
		}
		shares := make([]float64, len(given))
		for i := range given {
			shares[i] = math.Abs(given[i]-truth[i]) / scale
			if isDiscrete(j.Formulas, name) && given[i] != truth[i] {
				shares[i] = 1
			}
		}
		all = append(all, Column{name, shares})
	}
	return all, nil
}

// truthOf returns the right numbers that are nearest to a column's own, and what its errors are a share of.
func (j *judge) truthOf(t Table, name string, solved *hearing) (truth []float64, scale float64, err error) {
	formula := j.formula(name)
	if formula == nil {
		truth, scale = solved.column(name)
		return truth, scale, nil
	}
	for _, p := range t.Points {
		number := formula(p.Time, p.States)
		if math.IsNaN(number) || math.IsInf(number, 0) {
			cause := fmt.Sprintf("it is %v at %s", number, j.Describe(p, pointDigits))
			return nil, 0, j.Explain(&bellman.Error{Key: "exact." + name, Cause: cause})
		}
		truth = append(truth, number)
	}
	scale = cmp.Or(floats.Norm(truth, math.Inf(1)), 1)
	if solved != nil {
		solved.allowTies(name, truth)
	}
	return truth, scale, nil
}

// A hearing sets a table beside the judge's solution.
type hearing struct {
	*judge
	referee bellman.Referee
	// These are by row of the table: its controls, with NaN for one that it lacks; the solution's row; and the right
	// answer that is nearest to its own.
	given   [][]float64
	places  []int
	nearest []bellman.Row
}

func (h *hearing) match(t Table) {
	var controls [][]float64
	for _, control := range h.Controls {
		controls = append(controls, t.column(control.Name))
	}
	probabilities := t.column(model.ProbabilityColumn)
	for i, p := range t.Points {
		given := slices.Repeat([]float64{math.NaN()}, len(controls))
		for k, column := range controls {
			if column != nil {
				given[k] = column[i]
			}
		}
		place, available := h.placeOf(p, given)
		row := h.solution.Rows[place]
		row.Controls = h.referee.Nearest(place, given)
		if !available {
			row.Probability = 0
		}
		// A table may list an alternative that is not available, if it says that nobody takes it.
		if !available && probabilities != nil && probabilities[i] == 0 {
			row.Controls = given
		}
		h.given = append(h.given, given)
		h.places = append(h.places, place)
		h.nearest = append(h.nearest, row)
	}
}

// placeOf finds the solution's row at a point. Under taste shocks it is that of the given alternative, if that is
// available there.
func (h *hearing) placeOf(p bellman.Point, given []float64) (place int, available bool) {
	places := h.rows.Rows(p)
	for _, place := range places {
		if !h.Taste || h.sameAlternative(h.solution.Rows[place].Controls, given) {
			return place, true
		}
	}
	return places[0], false
}

func (h *hearing) sameAlternative(controls, given []float64) bool {
	for k, control := range h.Controls {
		if control.Values != nil && !math.IsNaN(given[k]) && given[k] != controls[k] {
			return false
		}
	}
	return true
}

// column returns the nearest right numbers under a name, and what their errors are a share of.
func (h *hearing) column(name string) (truth []float64, scale float64) {
	k := slices.Index(h.Answers(), name)
	for _, row := range h.nearest {
		truth = append(truth, h.AnswersOf(row)[k])
	}
	if k < len(h.Controls) {
		return truth, h.referee.Scale(k)
	}
	return truth, cmp.Or(floats.Norm(truth, math.Inf(1)), 1)
}

// allowTies replaces a control's exact numbers wherever the table has made another choice that is as good.
func (h *hearing) allowTies(name string, exact []float64) {
	k := slices.Index(h.Answers(), name)
	if k >= len(h.Controls) {
		return
	}
	for i, row := range h.nearest {
		controls := slices.Clone(h.given[i])
		controls[k] = exact[i]
		if h.referee.Nearest(h.places[i], controls)[k] != row.Controls[k] {
			exact[i] = row.Controls[k]
		}
	}
}
