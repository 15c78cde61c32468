package bellman

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// checkUnderflow refuses a table whose values are 0 only because a control has run off until its payoff underflows,
// as consumption does under exponential utility with no limit on debt. As that control is halved, the first payoff
// that is not 0 is then next to nothing, which tells it from a true peak at 0.
func checkUnderflow(s *system.System, rows []Row) error {
	const zero, nextToNothing = 1e-250, 1e-60
	// A smaller control may itself be 0 but for rounding.
	const leastControl = 1e-6
	inRange := func(u float64) bool { return math.Abs(u) > leastControl && !math.IsInf(u, 0) }
	if slices.ContainsFunc(rows, func(r Row) bool { return math.Abs(r.Value) > zero }) {
		return nil
	}
	row := rows[0]
	frame := s.Graph.Compile([]formula.Node{s.Payoff.Node}).NewFrame()
	for i, state := range s.States {
		frame.Set(state.Variable, row.States[i])
	}
	for k, control := range s.Controls {
		frame.Set(control.Variable, row.Controls[k])
	}
	for k, control := range s.Controls {
		payoff := 0.0
		for u := row.Controls[k] / 2; payoff == 0 && control.Values == nil && inRange(u); u /= 2 {
			frame.Set(control.Variable, u)
			frame.Run()
			payoff = frame.Scalar(0)
		}
		frame.Set(control.Variable, row.Controls[k])
		if -nextToNothing < payoff && payoff < 0 {
			return fmt.Errorf("ever more of %s is better; a range is no limit, so state any true one", control.Name)
		}
	}
	return nil
}
