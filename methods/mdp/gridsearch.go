package mdp

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// A search maximises along one row, and keeps the first fault that it meets.
type search struct {
	*row
	ctx context.Context
	err error
}

// bisect finds the best choices of a monotone policy.
func (s *search) bisect() {
	last := s.Points - 1
	s.scan(0, 0, last)
	s.scan(last, s.policy[0], last)
	s.between(0, last)
}

// confirmOrder follows a climb, and bisects if that may have stopped short.
func (s *search) confirmOrder() {
	if s.err != nil || s.bestBetweenNeighbours() {
		return
	}
	climbed := slices.Clone(s.policy)
	s.bisect()
	for i, j := range s.policy {
		if j != climbed[i] {
			s.beside[s.shock*s.Points+i] = [2]float64{s.rewardOrNone(i, j-1), s.rewardOrNone(i, j+1)}
		}
	}
}

// bestBetweenNeighbours reports whether the choices rise, and each is the best from that of the point
// below to that of the point above. With increasing differences each is then the best of all: a step
// up that does not pay at some point pays at no lower one, and likewise down.
func (s *search) bestBetweenNeighbours() bool {
	beaten := func(i, from, to int) bool {
		for j := from; j <= to; j++ {
			if !(s.Reward(s.shock, i, j)+s.expected[j] <= s.next[i]) {
				return true
			}
		}
		return false
	}
	// The climb has tried the next point on either side.
	const tried = 1
	policy := s.policy
	last := s.Points - 1
	for i, j := range policy[:last] {
		above := policy[i+1]
		if above < j || above > j+tried && (beaten(i, j+tried+1, above) || beaten(i+1, j, above-tried-1)) {
			return false
		}
	}
	return !beaten(0, 0, policy[0]-tried-1) && !beaten(last, policy[last]+tried+1, last)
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
	if !s.swept || start != s.policy[i] {
		reward = s.Reward(s.shock, i, start)
	}
	total := reward + s.expected[start]
	for j := first; j <= last; j++ {
		if j == start {
			continue
		}
		r := s.Reward(s.shock, i, j)
		q := r + s.expected[j]
		if q > total || math.IsNaN(q) { // a NaN wins, so that settle reports it
			best, reward = j, r
			total = q
		}
	}
	s.settle(i, best, reward)
}

// climb moves each choice uphill, and stops at the first fall. A choice that stays
// where it was needs no new reward.
func (s *search) climb() {
	// As locals these stay in registers.
	beside := s.beside[s.shock*s.Points:][:s.Points]
	expected, reward, next := s.expected, s.reward, s.next
	for i, j := range s.policy {
		if s.swept && 0 < j && j < len(expected)-1 {
			total := reward[i] + expected[j]
			stays := beside[i][0]+expected[j-1] <= total && beside[i][1]+expected[j+1] <= total
			if stays && -overflow < total && total < overflow {
				next[i] = total
				continue
			}
		}
		s.climbFrom(i, &beside[i])
		if s.err != nil {
			return
		}
	}
	s.err = s.ctx.Err()
}

// climbFrom moves one point's choice, and with it the rewards beside that.
func (s *search) climbFrom(i int, beside *[2]float64) {
	expected := s.expected
	last := s.Points - 1
	j := s.policy[i]
	below, at, above := beside[0], s.reward[i], beside[1]
	if !s.swept {
		if j == 0 && i > 0 { // no better guess than the neighbour's choice
			j = s.policy[i-1]
		}
		at = s.rewardOrNone(i, j)
		if ruledOut(at) {
			s.scan(i, 0, last)
			j, at = s.policy[i], s.reward[i]
		}
		below, above = s.rewardOrNone(i, j-1), s.rewardOrNone(i, j+1)
	}
	for j < last && above+expected[j+1] > at+expected[j] {
		j++
		below, at = at, above
		above = s.rewardOrNone(i, j+1)
	}
	for j > 0 && below+expected[j-1] > at+expected[j] {
		j--
		above, at = at, below
		below = s.rewardOrNone(i, j-1)
	}
	beside[0], beside[1] = below, above
	if math.IsNaN(below + above) { // settle reports it
		at = math.NaN()
	}
	s.settle(i, j, at)
}

// lookPastDips follows a climb, which a dip in the expected values may have stopped short.
// A concave reward plus the values' concave hull has one peak, and bounds the objective.
// So the search can end where that bound is falling and no better than the best.
func (s *search) lookPastDips() {
	hull := concaveHull(s.expected)
	beside := s.beside[s.shock*s.Points:]
	for i := 0; i < s.Points && s.err == nil; i++ {
		start := s.policy[i]
		best, reward := start, s.reward[i]
		for side, step := range [2]int{-1, 1} {
			r := beside[i][side]
			previous := s.reward[i] + hull[start]
			for j := start + step; 0 <= j && j < s.Points; j += step {
				if j != start+step {
					r = s.Reward(s.shock, i, j)
				}
				if r+s.expected[j] > reward+s.expected[best] {
					best, reward = j, r
				}
				bound := r + hull[j]
				if !(bound > reward+s.expected[best] || bound > previous) {
					break
				}
				previous = bound
			}
		}
		if best != start {
			beside[i] = [2]float64{s.rewardOrNone(i, best-1), s.rewardOrNone(i, best+1)}
			s.settle(i, best, reward)
		}
	}
}

// rewardOrNone rules out the choices beyond the grid.
func (s *search) rewardOrNone(i, j int) float64 {
	if j < 0 || j >= s.Points {
		return math.Inf(-1)
	}
	return s.Reward(s.shock, i, j)
}

// concaveHull returns the least concave function above some equally spaced values.
func concaveHull(values []float64) []float64 {
	slope := func(from, to int) float64 { return (values[to] - values[from]) / float64(to-from) }
	var corners []int
	for j := range values {
		for n := len(corners); n >= 2 && slope(corners[n-2], corners[n-1]) < slope(corners[n-1], j); n-- {
			corners = corners[:n-1]
		}
		corners = append(corners, j)
	}
	hull := slices.Clone(values)
	for k, to := range corners[1:] {
		from := corners[k]
		for j := from + 1; j < to; j++ {
			hull[j] = max(values[j], values[from]+slope(from, to)*float64(j-from))
		}
	}
	return hull
}

// settle records a choice.
func (s *search) settle(i, j int, reward float64) {
	s.policy[i] = j
	s.reward[i] = reward
	s.next[i] = reward + s.expected[j]
	switch {
	case s.err != nil:
	case !(math.Abs(s.next[i]) < overflow):
		s.err = s.notFinite(i)
	case i%pollStates == 0:
		s.err = s.ctx.Err()
	}
}

// notFinite explains a value that is not finite. A false promise may have hidden the feasible choices.
func (s *search) notFinite(i int) error {
	for j := 0; j < s.Points && ruledOut(s.reward[i]); j++ {
		if err := s.tryChoice(i, j); err != nil {
			return err
		}
	}
	return fmt.Errorf("mdp: shock %d, point %d: the best choice, near point %d, has the reward %g and the value %g",
		s.shock, i, s.policy[i], s.reward[i], s.next[i])
}
