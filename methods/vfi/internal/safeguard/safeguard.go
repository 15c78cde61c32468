// Package safeguard holds the loop of Newton's method on the Bellman equation. That method needs
// few steps near the solution, but may go astray far from it, where value iteration is slow and
// sure. So a Newton step that does not help is undone, and value iteration works for a while.
package safeguard

import "context"

// A Solver has taken one step of value iteration, and can take more of either kind.
type Solver interface {
	// Done reports whether the values have settled, or the solver has given up.
	Done() bool
	// Step takes a step of value iteration.
	Step(ctx context.Context) error
	// Try finds the value of keeping the last policy for ever, and takes a step from there.
	// It undoes both if the residual shows that they did not help.
	Try(ctx context.Context) (kept bool, err error)
	// Wait is told how many steps of value iteration are due before the next try, and may
	// return another number. Zero or less means none.
	Wait(steps int) int
}

// Run takes steps until the solver is done. Each failed try doubles the wait before the next.
func Run(ctx context.Context, s Solver) error {
	wait, pause := 0, 1
	for !s.Done() {
		wait = s.Wait(wait - 1)
		if wait <= 0 {
			kept, err := s.Try(ctx)
			if err != nil {
				return err
			}
			if kept || s.Done() {
				continue
			}
			wait = pause
			pause *= 2
		}
		if err := s.Step(ctx); err != nil {
			return err
		}
	}
	return nil
}
