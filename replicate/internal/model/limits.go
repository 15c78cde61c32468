package model

import (
	"context"
	"fmt"
	"time"
)

// A deadline is a time limit that has started to run.
type deadline struct {
	limit time.Duration // 0 for none
	end   time.Time
}

func newDeadline(limit time.Duration) deadline { return deadline{limit, time.Now().Add(limit)} }

func (d deadline) passed() bool { return d.limit > 0 && !time.Now().Before(d.end) }

// left returns the time that remains, which is 0 only if there is no limit.
func (d deadline) left() time.Duration {
	if d.limit == 0 {
		return 0
	}
	return max(time.Until(d.end), 1)
}

// share returns the deadline of the first of n pieces of work.
func (d deadline) share(n int) deadline {
	return deadline{d.limit, time.Now().Add(d.left() / time.Duration(n))}
}

func (d deadline) String() string { return fmt.Sprintf("the time limit of %v was reached", d.limit) }

// missed says that a table is less accurate than was asked.
func missed(kind string, reached, tolerance float64, why string) string {
	return fmt.Sprintf("the table's %s, %.2g, is above the tolerance of %g: %s", kind, reached, tolerance, why)
}

// solveWithinLimits gives a method any time limit, and doubles its nodes until it meets any tolerance.
func (p *Problem) solveWithinLimits(ctx context.Context, m Method) (Solution, Accuracy, error) {
	var d deadline
	if p.options.Timeout != nil && *p.options.Timeout > 0 {
		d = newDeadline(*p.options.Timeout)
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, d.end)
		defer cancel()
	}
	s, accuracy, err := p.solveOnce(ctx, m)
	if err != nil && d.passed() {
		err = NoAnswer(fmt.Sprintf("%v before %s had a table", d, m.Name))
	}
	tolerance := p.options.Tolerance
	if err != nil || tolerance == 0 || s.Finding != "" {
		return s, accuracy, err
	}
	for accuracy.relative() > tolerance && !m.Fixed && m.Size > 0 && 2*m.Size <= m.largest {
		m.Size *= 2
		finer, reached, err := p.solveOnce(ctx, m)
		if err != nil || !(reached.relative() < accuracy.relative()) {
			break // the table before is the best that this method has
		}
		s, accuracy = finer, reached
	}
	if accuracy.relative() <= tolerance {
		return s, accuracy, nil
	}
	why := m.Name + " gets no closer"
	switch {
	case m.Fixed:
		why = "the number of nodes is fixed"
	case d.passed():
		why = d.String()
	}
	s.Finding = missed("relative "+accuracy.Kind, accuracy.relative(), tolerance, why)
	return s, accuracy, nil
}
