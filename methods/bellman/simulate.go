package bellman

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/paths"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// A Simulator follows a model's solved policy from one state. It may be used by several goroutines.
type Simulator struct {
	// Solution is at the model's printed points, and the first state.
	Solution *Solution
	// Value is the solved value of the first state, and ValueError what the solution and the paths' policy may miss it by.
	Value, ValueError float64

	model    Model
	system   *system.System
	settings Settings
	from     []float64
	policy   *paths.Policy
}

// NewSimulator solves a model, for paths that start from some states in the model's order.
func NewSimulator(ctx context.Context, m Model, from []float64, settings Settings) (*Simulator, error) {
	// The cubics that stand in for the maximisations take this share of the tolerance.
	const interpolation = 0.25
	s, err := m.resolve()
	if err != nil {
		return nil, err
	}
	start := Point{States: slices.Clone(from)}
	m = m.At(append([]Point{start}, s.Printed()...))
	s, err = m.resolve()
	if err != nil {
		return nil, err
	}
	solution, err := solveSystem(ctx, s, settings)
	if err != nil {
		return nil, err
	}
	tolerance := interpolation * settings.tolerance()
	return &Simulator{
		Solution:   solution,
		Value:      solution.Rows[0].Value,
		ValueError: 2 * max(solution.Estimate, tolerance/interpolation) * valueScale(solution.Rows),
		model:      m,
		system:     s,
		settings:   settings,
		from:       start.States,
		policy:     solution.newPolicy(s, tolerance),
	}, nil
}

func (s *Solution) newPolicy(model *system.System, tolerance float64) *paths.Policy {
	if s.motion == nil {
		return paths.NewPolicy(model, s.answer.NewChooser, controlScales(s.Rows), tolerance)
	}
	policy := paths.NewPolicy(model, s.motion.NewChooser, controlScales(s.Rows), tolerance)
	policy.Confine(s.motion.Confine)
	return policy
}

func valueScale(rows []Row) float64 {
	scale := 0.0
	for _, row := range rows {
		scale = max(scale, math.Abs(row.Value))
	}
	return scale
}

// controlScales returns each control's largest magnitude, or 1 if that is 0.
func controlScales(rows []Row) []float64 {
	scales := make([]float64, len(rows[0].Controls))
	for k := range scales {
		for _, row := range rows {
			scales[k] = max(scales[k], math.Abs(row.Controls[k]))
		}
		scales[k] = cmp.Or(scales[k], 1)
	}
	return scales
}

// A Plan says which paths to follow. A path depends only on the seed and its own number.
type Plan struct {
	// Periods is for an infinite horizon; a finite one runs to its end. A path stops early where its discount is 0.
	Periods int
	Paths   int
	// Burn is the number of first periods that count only toward the discounted payoff.
	Burn int
	Seed uint64
	// Step is for continuous time, in which a period is one unit. It is shortened to divide that evenly.
	// Zero means [DefaultStep].
	Step float64
	// Bands asks for [Simulation.Bands].
	Bands bool
	// Print, if not nil, is given each period after the burn, path by path. Its error ends the simulation.
	Print func(Period) error
}

// DefaultStep is the step of the zero [Plan], and ShortestStep the least that one may have.
const DefaultStep, ShortestStep = 0.1, 1e-6

type (
	// A Period is one Time on one Path: the States and Controls in the model's order, and the Payoff.
	// Its slices are valid only during the call that it is passed to.
	Period = paths.Row
	// Statistics are a column's Mean, SD, Min, Max and first Autocorrelation over all paths and periods, and the
	// mean's StandardError, from the spread across paths. One that is not defined is NaN.
	Statistics = paths.Statistics
	// Bands hold the Quantiles at 5%, 25%, 50%, 75% and 95% of each state and control, at up to 400 Times, over
	// the first Paths.
	Bands = paths.Bands
	// Visits count the periods that were Inside all ranges and Outside any, with the samples SomeInside and SomeOutside.
	Visits = paths.Visits
)

// A Simulation is what some paths have shown. It does not depend on the number of threads.
type Simulation struct {
	// Names are those of the Columns: the states, the controls and the definitions.
	Names   []string
	Columns []Statistics
	// Discounted is the sum of a path's discounted payoffs, with the terminal value and the taste shocks. Its mean
	// plus Tail, which is the solved value of the periods that were cut off, estimates [Simulator.Value].
	// TailError is the tail's standard error.
	Discounted      Statistics
	Tail, TailError float64
	Visits          Visits
	Bands           *Bands
}

// ErrStuck is wrapped by the error of a path that comes to a state in which no choice is admissible.
var ErrStuck = paths.ErrStuck

// Run follows a plan, in memory that does not grow with its periods or its paths.
func (s *Simulator) Run(ctx context.Context, plan Plan) (*Simulation, error) {
	periods := cmp.Or(s.system.Periods, plan.Periods)
	if plan.Paths < 1 || plan.Burn < 0 || plan.Burn >= periods {
		return nil, fmt.Errorf("bellman: %d paths of %d periods, less a burn of %d, leave nothing to simulate",
			plan.Paths, periods, plan.Burn)
	}
	step := cmp.Or(plan.Step, DefaultStep)
	if !(ShortestStep <= step && step <= 1) {
		return nil, fmt.Errorf("bellman: the step is %g; it must be from %g to 1", step, ShortestStep)
	}
	const rounding = 1e-9 // so that a step of 0.1 makes ten
	result, err := s.policy.Follow(ctx, paths.Plan{
		From: s.from, Periods: periods, Paths: plan.Paths, Burn: plan.Burn, Seed: plan.Seed,
		Steps: int(math.Ceil(1/step - rounding)), Bands: plan.Bands, Print: plan.Print,
	})
	if err != nil {
		return nil, err
	}
	return &Simulation{
		Names:      columnNames(s.system),
		Columns:    result.Columns,
		Discounted: result.Discounted,
		Tail:       result.Tail,
		TailError:  result.TailError,
		Visits:     result.Visits,
		Bands:      result.Bands,
	}, nil
}

func columnNames(s *system.System) []string {
	var names []string
	for _, state := range s.States {
		names = append(names, state.Name)
	}
	for _, control := range s.Controls {
		names = append(names, control.Name)
	}
	for _, definition := range s.Definitions {
		names = append(names, definition.Name)
	}
	return names
}

// Audit returns how wrong the paths' policy may be at some points, as a share of each control's largest magnitude
// there. It solves the model again for just those points, with the ranges widened to hold them, and adds that
// solution's estimate to its distance from the policy.
func (s *Simulator) Audit(ctx context.Context, points []Point) (float64, error) {
	wider, err := s.model.resolve()
	if err != nil {
		return 0, err
	}
	for _, point := range points {
		for i, x := range point.States {
			r := &wider.States[i].Range
			r.Min = min(r.Min, x)
			r.Max = max(r.Max, x)
		}
	}
	if err := s.model.At(points).choosePoints(wider); err != nil {
		return 0, err
	}
	judge, err := solveSystem(ctx, wider, Settings{Tolerance: s.settings.Tolerance, Timeout: s.settings.Timeout})
	if err != nil {
		return 0, err
	}
	var options []paths.Option
	for _, point := range wider.Points {
		own, err := s.policy.At(point)
		if err != nil {
			return 0, err
		}
		options = append(options, own...)
	}
	return judge.Estimate + judge.missOf(options), nil
}

// missOf returns the error of an option for each row.
func (s *Solution) missOf(options []paths.Option) float64 {
	if len(options) != len(s.Rows) {
		return 1
	}
	nearest := s.Referee(max(s.Estimate, DefaultTolerance)).Nearest
	scales := controlScales(s.Rows)
	worst := 0.0
	for i, o := range options {
		worst = max(worst, math.Abs(o.Probability-s.Rows[i].Probability))
		for k, right := range nearest(i, o.Controls) {
			worst = max(worst, math.Abs(o.Controls[k]-right)/scales[k])
		}
	}
	return worst
}
