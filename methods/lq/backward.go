package lq

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// maxCancellation is the most that a step in float64s may cancel, which is four of
// its digits. A huge penalty, on the last state for one, cancels far more.
const maxCancellation = 1e4

// Backward solves a finite problem whose matrices may vary, given the value
// x'terminal x of the last state. It returns one rule for each period.
// Where a step cancels many digits, it solves the problem again with more.
func Backward(ctx context.Context, periods []Problem, terminal mat.Matrix) ([]Rule, error) {
	if len(periods) == 0 || terminal == nil {
		return nil, errors.New("lq: a finite problem needs a period and a terminal value")
	}
	pass, err := recur(ctx, periods, terminal, 1)
	for _, width := range widths {
		if !errors.Is(err, errNotPositive) && (err != nil || pass.sound()) {
			break
		}
		if affordableSteps(wideWork, pass.order, width) == 0 {
			break
		}
		pass, err = recur(ctx, periods, terminal, width)
	}
	if err != nil {
		return nil, err
	}
	if !pass.sound() {
		return nil, errIllConditioned
	}
	return pass.rules, nil
}

// A recursion is one pass from the last period to the first.
type recursion struct {
	rules        []Rule
	width        int
	order        int     // the most states or controls
	cancellation float64 // the worst of any step
}

func (r recursion) sound() bool {
	return r.cancellation*precision(r.width) <= maxCancellation*precision(1)
}

func recur(ctx context.Context, periods []Problem, terminal mat.Matrix, width int) (recursion, error) {
	pass := recursion{rules: make([]Rule, len(periods)), width: width}
	var x matrix
	for t := len(periods) - 1; t >= 0; t-- {
		m, err := periods[t].checked()
		if err == nil {
			err = errors.Join(ctx.Err(), checkSymmetric("the next period's X", terminal, m.states()))
		}
		if err != nil {
			return pass, fmt.Errorf("%w (time %d)", err, t)
		}
		if t == len(periods)-1 {
			x = symmetric(copyOf(terminal).withWidth(width))
		}
		pass.order = max(pass.order, m.states(), m.controls())
		s := m.at(width)
		best, next, err := s.step(x)
		if err != nil {
			return pass, fmt.Errorf("%w (time %d)", err, t)
		}
		pass.cancellation = max(pass.cancellation, best.cancellation, m.cancellation(s, x, next))
		pass.rules[t] = Rule{X: next.withWidth(1).dense(), F: best.f.withWidth(1).dense()}
		x = next
	}
	return pass, nil
}

// cancellation returns the largest ratio of the terms in a diagonal entry of the next X to that entry.
func (m model) cancellation(s system, x, next matrix) float64 {
	var low worth
	worst := 0.0
	for i, terms := range grossValues(s.a, x) {
		terms += math.Abs(m.q.at(i, i))
		net := math.Abs(next.at(i, i))
		if terms <= maxCancellation*net {
			continue
		}
		// The entry may truly be zero, which no number of digits would confirm.
		if low == nil {
			_, low = m.guesses()
		}
		worst = max(worst, terms/max(net, math.Exp2(low[i]-mantissa)))
	}
	return worst
}
