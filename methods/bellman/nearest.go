package bellman

import "github.com/bellmark/bellmark/methods/bellman/internal/refine"

// Referee returns a function that gives the right controls nearest to some others, in the state of one of the rows.
// They are the row's own, except in a tie: where another choice is as good to within a tolerance, as a share of the
// largest value, or a control has no effect. A control that is given as NaN is not compared. The function is for
// one thread.
func (s *Solution) Referee(tolerance float64) func(row int, controls []float64) []float64 {
	return refine.NewReferee(s.answer, tolerance).Nearest
}
