package bellman

import "github.com/bellmark/bellmark/methods/bellman/internal/refine"

// A Referee takes a solution for the truth, and tells which other choices are right too. It is for one thread.
type Referee struct {
	inner interface {
		Nearest(row int, controls []float64) []float64
		Scale(control int) float64
	}
}

// Referee takes two choices for a tie if their values differ by less than a tolerance, as a share of the largest.
func (s *Solution) Referee(tolerance float64) Referee {
	if s.motion != nil {
		return Referee{s.motion.NewReferee(tolerance)}
	}
	return Referee{refine.NewReferee(s.answer, tolerance)}
}

// Nearest returns the right controls that are nearest to some others, in the state of one of the solution's rows.
// They are the row's own, except in a tie, or where a control has no effect. One that is NaN is not compared.
func (r Referee) Nearest(row int, controls []float64) []float64 {
	return r.inner.Nearest(row, controls)
}

// Scale returns what the error of a control is a share of: its largest magnitude, or 1 if that is only rounding.
// It is 1 for a discrete control, which is either right or wrong.
func (r Referee) Scale(control int) float64 { return r.inner.Scale(control) }
