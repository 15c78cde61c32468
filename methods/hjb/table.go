package hjb

import (
	"context"
	"errors"
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
	"github.com/bellmark/bellmark/methods/internal/parallel"
	"github.com/bellmark/bellmark/methods/sequence"
)

// A job is a model with the points that are asked for.
type job struct {
	*terrain
	points []State
	// probes lie among the points. Two solutions may cross at a few points, but hardly at these too.
	probes    []State
	tolerance float64
	roughness float64 // replaces the tolerance for a mesh that is only a first guess, if it is larger
	sweeps    int     // of policy iteration, in all
	best      *candidate
	suspect   bool                               // collocation has found a sign that the value is not finite
	progress  func(sweeps int, estimate float64) // may be nil
}

// A table has a row for each point and then for each probe: the controls, the value, and the value by which
// that choice leads its nearest rival.
type table [][]float64

// errNoChoice stands for a valuation at whose slopes there is no best choice.
var errNoChoice = errors.New("at the value's slopes some control has no best size: more is always better. " +
	"If that is so in the model, give the control a bound")

func (m Model) newJob(points []State, tolerance float64) (*job, error) {
	const (
		probes = 32
		margin = 0.05 // of the range, around the points
	)
	if err := m.check(points); err != nil {
		return nil, err
	}
	t, err := m.survey(points)
	if err != nil {
		return nil, err
	}
	j := &job{terrain: t, points: points, tolerance: tolerance}
	if t.dim() == 0 {
		return j, nil
	}
	unit, err := sequence.Sobol(t.dim(), probes)
	if err != nil {
		return nil, err
	}
	for i, a := range t.Axes {
		low, high := a.High, a.Low
		for _, p := range points {
			low, high = min(low, p.Y[i]), max(high, p.Y[i])
		}
		low = max(a.Low, low-margin*(a.High-a.Low))
		high = min(a.High, high+margin*(a.High-a.Low))
		for _, y := range unit {
			y[i] = low + y[i]*(high-low)
		}
	}
	s := surveyor{Model: t.Model, agent: t.NewAgent(), choice: t.newChoice()}
	for k, y := range unit {
		if probe := (State{y, k % t.regimes()}); s.defined(probe) {
			j.probes = append(j.probes, probe)
		}
	}
	return j, nil
}

// goal is the error to which the edges of a mesh are placed.
func (j *job) goal() float64 { return max(j.tolerance, j.roughness) }

// tabulate maximises afresh at each point and probe. Where a value has two branches, it takes the higher.
func (j *job) tabulate(ctx context.Context, value valuation) (table, error) {
	branches := branchesOf(value)
	t, err := j.tabulateBranch(ctx, branches[0])
	if err != nil || len(branches) == 1 {
		return t, err
	}
	other, err := j.tabulateBranch(ctx, branches[1])
	if err != nil {
		return nil, err
	}
	scales := j.scales(t)
	for n, row := range other {
		gap := row[j.Controls] - t[n][j.Controls]
		rivals := j.controlsApart(row, t[n], scales) > samePeak
		if gap > 0 {
			t[n] = row
		}
		if rivals {
			t[n][j.Controls+1] = min(t[n][j.Controls+1], math.Abs(gap))
		}
	}
	return t, nil
}

// tabulateBranch gives a probe without a best choice the value NaN.
func (j *job) tabulateBranch(ctx context.Context, value valuation) (table, error) {
	t := table(rows(len(j.points)+len(j.probes), j.Controls+2))
	return t, parallel.For(ctx, len(t), func() func(int) error {
		p := j.newPolicy(value)
		return func(n int) error {
			if n >= len(j.points) {
				if !p.tabulate(t[n], j.probes[n-len(j.points)]) {
					t[n][j.Controls] = math.NaN()
				}
				return nil
			}
			found := p.tabulate(t[n], j.points[n])
			switch {
			case p.chooser.stuck >= 0:
				return &DeadEnd{j.points[n], p.chooser.stuck}
			case !found:
				return errNoChoice
			}
			return nil
		}
	})
}

// scales returns each column's largest magnitude over the points, or 1 if it is all zeros but for rounding.
func (j *job) scales(t table) []float64 {
	const rounding = 1e-9 // of the column's size at the probes
	scales := make([]float64, j.Controls+1)
	for k := range scales {
		nearby := 0.0
		for n, row := range t {
			if n < len(j.points) {
				scales[k] = max(scales[k], math.Abs(row[k]))
			} else if math.Abs(row[k]) > nearby {
				nearby = math.Abs(row[k])
			}
		}
		if scales[k] <= rounding*nearby {
			scales[k] = 1
		}
	}
	return scales
}

// samePeak is the share of a column within which two choices are not rivals, but estimates of one.
const samePeak = 1e-3

// tied reports whether a row has a rival choice that is as good to within the tolerance, so that either is right.
func (j *job) tied(row, scales []float64) bool {
	return row[j.Controls+1] < j.tolerance*scales[j.Controls]
}

// controlsApart returns the largest difference between two rows' controls.
func (m Model) controlsApart(a, b, scales []float64) (apart float64) {
	for k := range m.Controls {
		apart = max(apart, m.apart(k, a[k], b[k], scales))
	}
	return apart
}

// distance returns the worst column's largest difference over the first rows, as a share of its scale in a.
func (j *job) distance(a, b table, rows int) float64 {
	if a == nil || b == nil {
		return math.Inf(1)
	}
	distance := 0.0
	scales := j.scales(a)
	for n := range rows {
		apart := j.controlsApart(a[n], b[n], scales)
		if apart > samePeak && j.tied(a[n], scales) && j.tied(b[n], scales) {
			apart = 0
		}
		distance = max(distance, apart, math.Abs(a[n][j.Controls]-b[n][j.Controls])/scales[j.Controls])
	}
	if math.IsNaN(distance) {
		return math.Inf(1)
	}
	return distance
}

// remainder estimates the error of the last of some solutions, from the distances between successive ones.
// The errors can fall by no more than the factor fastest at each step, so a change that is smaller than the
// last few allow is chance. Where they fall slowly, the changes still to come add up to more than the last.
func remainder(changes []float64, fastest float64, memory int) float64 {
	const (
		slowest  = 1.1   // a ratio of changes that is taken for any lower one
		rounding = 1e-12 // changes below it need not fall
	)
	n := len(changes)
	if n == 0 {
		return math.Inf(1)
	}
	estimate := 0.0
	for age := range min(n, memory) {
		estimate = max(estimate, changes[n-1-age]/math.Pow(fastest, float64(age)))
	}
	ratio := slowest
	if age := min(n, memory) - 1; age > 0 && number.Finite(changes[n-1-age]) {
		ratio = max(math.Pow(changes[n-1-age]/changes[n-1], 1/float64(age)), slowest)
	}
	if changes[n-1] <= rounding {
		return max(estimate, rounding)
	}
	return max(estimate, changes[n-1]/(ratio-1))
}
