package compare

import (
	"testing"
	"time"
)

func TestAnEvenNumberOfSolvesTakesTheMeanOfTheMiddleTimes(t *testing.T) {
	got := medianSeconds([]time.Duration{9 * time.Second, time.Second, 4 * time.Second, 2 * time.Second})
	if got != 3 {
		t.Errorf("the median is %v seconds, want 3", got)
	}
}
