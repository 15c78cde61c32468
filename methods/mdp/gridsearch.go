package mdp

import (
	"context"
	"fmt"
	"math"
)

// A search maximises along one row, and keeps the first fault that it meets.
type search struct {
	*row
	ctx context.Context
	err error
}

// between chooses for the points between two that have chosen, whose choices bound
// theirs. Halving the range makes the work nearly linear (Gordon and Qiu 2018).
func (s *search) between(lo, hi int) {
	for hi-lo > 1 && s.err == nil {
		middle := (lo + hi) / 2
		s.scan(middle, s.policy[lo], s.policy[hi])
		s.between(lo, middle)
		lo = middle
	}
}

// scan tries every next point from first to last. The last choice wins a tie.
func (s *search) scan(i, first, last int) {
	start := max(first, min(last, s.policy[i]))
	best, reward := start, s.reward[i]
	if s.Sweeps == 0 || start != s.policy[i] {
		reward = s.Reward(s.shock, i, start)
	}
	total := reward + s.expected[start]
	for j := first; j <= last; j++ {
		if j != start {
			r := s.Reward(s.shock, i, j)
			if q := r + s.expected[j]; q > total || math.IsNaN(q) {
				best, reward, total = j, r, q
			}
		}
	}
	s.settle(i, best, reward)
}

// climb moves each choice uphill, and stops at the first fall. A choice that stays
// where it was needs no new reward.
func (s *search) climb() {
	beside, expected, last := s.beside[s.shock*s.Points:], s.expected, s.Points-1
	for i := 0; i <= last && s.err == nil; i++ {
		reward := func(j int) float64 {
			if j < 0 || j > last {
				return math.Inf(-1)
			}
			return s.Reward(s.shock, i, j)
		}
		j, below, at, above := s.policy[i], beside[i][0], s.reward[i], beside[i][1]
		if s.Sweeps == 0 {
			if j == 0 && i > 0 { // no better guess than the neighbour's choice
				j = s.policy[i-1]
			}
			if at = reward(j); math.IsInf(at, -1) {
				s.scan(i, 0, last)
				j, at = s.policy[i], s.reward[i]
			}
			below, above = reward(j-1), reward(j+1)
		}
		for j < last && above+expected[j+1] > at+expected[j] {
			j, below, at, above = j+1, at, above, reward(j+2)
		}
		for j > 0 && below+expected[j-1] > at+expected[j] {
			j, below, at, above = j-1, reward(j-2), below, at
		}
		if beside[i] = [2]float64{below, above}; math.IsNaN(below + above) {
			at = math.NaN()
		}
		s.settle(i, j, at)
	}
}

// settle records a choice.
func (s *search) settle(i, j int, reward float64) {
	s.policy[i], s.reward[i], s.next[i] = j, reward, reward+s.expected[j]
	if s.err != nil {
		return
	} else if !(math.Abs(s.next[i]) < overflow) {
		s.err = fmt.Errorf("mdp: shock %d, point %d: the best choice, near point %d, has the reward %g and the value %g", s.shock, i, j, reward, s.next[i])
	} else if i%256 == 0 {
		s.err = s.ctx.Err()
	}
}
