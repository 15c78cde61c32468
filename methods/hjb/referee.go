package hjb

import (
	"math"
	"slices"
)

// A Referee takes an answer for the truth, and tells which other choices are right too. It is for one thread.
type Referee struct {
	truth     *Answer
	tolerance float64
	scales    []float64
	policy    *Policy
	trial     *Choice
	branches  []*Policy // on each side of a fork
}

// NewReferee takes two choices for a tie if their values differ by less than a tolerance, as a share of the largest.
func (a *Answer) NewReferee(tolerance float64) *Referee {
	r := &Referee{a, tolerance, a.job.scales(a.best.table), a.NewPolicy(), a.job.newChoice(), nil}
	if branches := branchesOf(a.best.value); len(branches) > 1 {
		r.branches = []*Policy{a.job.newPolicy(branches[below]), a.job.newPolicy(branches[above])}
	}
	return r
}

// Scale returns what the error of a control is a share of: its largest magnitude, or 1 if that is only rounding.
// It is 1 for a discrete control.
func (r *Referee) Scale(control int) float64 {
	if slices.Contains(r.truth.job.Discrete, control) {
		return 1
	}
	return r.scales[control]
}

// Nearest returns the right controls that are nearest to some others, at one of the points. They are the answer's
// own, except in a tie, and for a control that has no effect. A control that is NaN is not compared.
func (r *Referee) Nearest(point int, controls []float64) []float64 {
	s, own := r.truth.job.points[point], r.truth.Controls[point]
	given, nearest := slices.Clone(own), slices.Clone(own)
	var far []int
	for k, u := range controls {
		if !math.IsNaN(u) {
			given[k] = u
		}
		if math.Abs(given[k]-own[k]) > samePeak*r.scales[k] {
			far = append(far, k)
		}
	}
	if far == nil {
		return nearest
	}
	for _, branch := range r.branches {
		c, value, ok := branch.At(s, nil)
		tied := ok && value > r.truth.Values[point]-r.tolerance*r.scales[len(own)]
		apart := r.truth.job.controlsApart
		if tied && apart(c.Controls, given, r.scales) < apart(own, given, r.scales) {
			return slices.Clone(c.Controls)
		}
	}
	best, _, _ := r.policy.At(s, nil)
	top := best.gain(r.policy.jet)
	slack := r.tolerance * r.scales[len(own)] * r.policy.pace(best)
	if best.Lead < slack && r.gain(s, given) > top-slack {
		return given
	}
	for _, k := range far {
		nearest[k] = given[k]
		if r.gain(s, nearest) != top {
			nearest[k] = own[k]
		}
	}
	return nearest
}

// gain returns what some controls earn in the policy's state, which is -Inf if they are not feasible there.
func (r *Referee) gain(s State, controls []float64) float64 {
	copy(r.trial.Controls, controls)
	feasible := r.policy.chooser.agent.Follow(r.trial) && slices.Equal(r.trial.Controls, controls)
	if !feasible || r.truth.job.crossesLimit(s, r.trial) {
		return math.Inf(-1)
	}
	return r.trial.gain(r.policy.jet)
}

// crossesLimit reports whether a choice drifts out through a hard limit that the state is on.
func (m Model) crossesLimit(s State, c *Choice) bool {
	for i, a := range m.Axes {
		if s.Y[i] <= a.Min && c.Drift[i] < 0 || s.Y[i] >= a.Max && c.Drift[i] > 0 {
			return true
		}
	}
	return false
}

// Distance returns the answer's error, if another at the same points is the truth. Ties are to within a tolerance.
func (a *Answer) Distance(truth *Answer, tolerance float64) float64 {
	r := truth.NewReferee(tolerance)
	distance := 0.0
	for n, controls := range a.Controls {
		for k, right := range r.Nearest(n, controls) {
			distance = max(distance, a.job.apart(k, controls[k], right, r.scales))
		}
		distance = max(distance, math.Abs(a.Values[n]-truth.Values[n])/r.scales[len(controls)])
	}
	return distance
}

// apart returns the difference between two sizes of a control, as a share of its scale. Two values of a discrete
// one are a whole column apart.
func (m Model) apart(control int, a, b float64, scales []float64) float64 {
	if a != b && slices.Contains(m.Discrete, control) {
		return 1
	}
	return math.Abs(a-b) / scales[control]
}
