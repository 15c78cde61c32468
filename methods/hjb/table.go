package hjb

import (
	"context"
	"errors"
	"math"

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
	sweeps    int                // of policy iteration, in all
	report    func(a *candidate) // hears of each solution
}

// A table has a row for each point and then for each probe: the controls, and then the value.
type table [][]float64

// errNoChoice stands for a surface at whose slopes there is no best choice.
var errNoChoice = errors.New("at the value's slopes some control has no best size: more is always better. " +
	"If that is so in the model, give the control a bound")

func (t *terrain) newJob(points []State, tolerance float64) (*job, error) {
	const (
		probes = 32
		margin = 0.05 // of the range, around the points
	)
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

// tabulate maximises afresh at each point and probe. A probe without a best choice has a row of NaN.
func (j *job) tabulate(ctx context.Context, value surface) (table, error) {
	t := table(rows(len(j.points)+len(j.probes), j.Controls+1))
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

// distance returns the worst column's largest difference over the first rows, as a share of its scale in a.
func (j *job) distance(a, b table, rows int) float64 {
	if a == nil || b == nil {
		return math.Inf(1)
	}
	distance := 0.0
	for k, scale := range j.scales(a) {
		for n := range rows {
			distance = max(distance, math.Abs(a[n][k]-b[n][k])/scale)
		}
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
	if age := min(n, memory) - 1; age > 0 && finite(changes[n-1-age]) {
		ratio = max(math.Pow(changes[n-1-age]/changes[n-1], 1/float64(age)), slowest)
	}
	if changes[n-1] <= rounding {
		return max(estimate, rounding)
	}
	return max(estimate, changes[n-1]/(ratio-1))
}

// A Policy makes a solution's choices in any state. Each thread needs its own.
type Policy struct {
	chooser *chooser
	read    gauge
	jet     Jet
	choice  *Choice
}

func (m Model) newPolicy(value surface) *Policy {
	return &Policy{m.newChooser(), value.newGauge(), m.newJet(), m.newChoice()}
}

// At returns the best choice in a state, and its value. The choice is the policy's own, and is the first guess
// for the next call, unless that is to search. It reports false where there is no best choice.
func (p *Policy) At(s State, search bool) (choice *Choice, value float64, ok bool) {
	if search {
		p.choice.forget()
		clear(p.choice.Drift)
	}
	p.chooser.stuck = -1
	ok = p.read(s, &p.jet) && p.chooser.chooseAt(s, p.choice, p.jet, search) && !p.choice.Runaway
	return p.choice, p.jet.Value, ok
}

func (p *Policy) tabulate(row []float64, s State) bool {
	choice, value, ok := p.At(s, true)
	copy(row, choice.Controls)
	row[len(row)-1] = value
	return ok
}
