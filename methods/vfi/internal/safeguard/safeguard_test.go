package safeguard_test

import (
	"context"
	"testing"

	"github.com/bellmark/bellmark/methods/vfi/internal/safeguard"
)

// A script records a step as '.', a try that fails as 'x', and one that is kept as 'N'.
type script struct {
	failures, length int
	record           string
}

func (s *script) Done() bool         { return len(s.record) >= s.length }
func (s *script) Wait(steps int) int { return steps }

func (s *script) Step(context.Context) error {
	s.record += "."
	return nil
}

func (s *script) Try(context.Context) (bool, error) {
	s.failures--
	if s.failures >= 0 {
		s.record += "x"
		return false, nil
	}
	s.record += "N"
	return true, nil
}

func TestEachFailureDoublesTheWait(t *testing.T) {
	for _, want := range []string{"x.x..x....NNN", "x.x"} {
		s := script{failures: 3, length: len(want)}
		if err := safeguard.Run(t.Context(), &s); err != nil || s.record != want {
			t.Errorf("steps %q (%v), want %q", s.record, err, want)
		}
	}
}
