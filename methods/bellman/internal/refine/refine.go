// Package refine solves a model at one level after another, until the printed table stops changing.
//
// A level changes everything at once: the nodes, the domain, the rules of integration, the scan of the
// controls and the stopping rule. Two solutions that shared any of these would share its error. The
// estimate is then the change from the level before, scaled up where the changes fall slowly.
package refine

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/bellman/internal/curves"
	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/smooth"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// Settings are those of [Solve].
type Settings struct {
	Tolerance float64
	// Progress, if not nil, hears of each sweep.
	Progress func(Progress)

	// enough, if not nil, may end the refinement before the tolerance does.
	enough func(*Answer) bool
}

// A Progress is how far a solve has come.
type Progress struct {
	Level, Sweeps int
	Estimate      float64 // of the best table so far
}

// An Answer is the best table that was found.
type Answer struct {
	Problem  *period.Problem
	Entries  []Entry
	Solved   *layer.Solved
	Estimate float64 // +Inf if there was no second level to compare with
	Ties     int
	Scheme   string
	// Nodes is the most in one period, and Levels and Sweeps count all that were done.
	Nodes, Levels, Sweeps int
	// Shortfall is why the estimate is above the tolerance, if it is.
	Shortfall error

	table *table
}

// Solve refines until the estimate is within the tolerance, a limit is reached or ctx is done. It returns
// an error only if there is no table at all, or the model has a mistake or no finite value.
func Solve(ctx context.Context, s *system.System, settings Settings) (*Answer, error) {
	search := &search{Settings: settings}
	err := search.trySchemes(ctx, s)
	_, mistake := errors.AsType[*system.Error](err)
	if search.best == nil || mistake || errors.Is(err, period.ErrUnbounded) && search.best.Estimate > doubtful {
		return nil, err
	}
	search.best.Shortfall = err
	search.best.Sweeps = search.sweeps
	return search.best, nil
}

// doubtful is the estimate above which a table does not outweigh a later sign that there is no answer.
const doubtful = 1e-2

// A search holds the best answer of all the schemes that have been tried.
type search struct {
	Settings
	best   *Answer
	leader *run // that found it
	sweeps int
}

func (s *search) trySchemes(ctx context.Context, model *system.System) error {
	p, err := period.New(model, period.NoAxis)
	if err != nil {
		return err
	}
	switch len(p.Continuous) {
	case 0:
		return s.newRun(p, &finiteScheme{problem: p}).refine(ctx)
	case 1:
		return s.tryCurves(ctx, model, 0)
	}
	patient := len(p.Continuous) > curves.MaxStates
	for _, careful := range []bool{false, true} {
		polynomials := smooth.New(p)
		polynomials.Patient = patient
		polynomials.Careful = careful
		r := s.newRun(p, polynomials)
		r.impatient = !patient
		err = r.refine(ctx)
		_, mistake := errors.AsType[*system.Error](err)
		if err == nil || mistake || ctx.Err() != nil || patient && errors.Is(err, period.ErrTooLarge) {
			return err
		}
	}
	if patient {
		return err
	}
	return s.tryCurves(ctx, model, kinkedAxis(p))
}

func (s *search) tryCurves(ctx context.Context, model *system.System, axis int) error {
	p, err := period.New(model, axis)
	if err != nil {
		return err
	}
	return s.newRun(p, curves.New(p)).refine(ctx)
}

// kinkedAxis picks the state to put the curves along: the first that a control moves, since a limit on
// the control is a kink in it. If none is, it is the one along which a kink is best integrated over.
func kinkedAxis(p *period.Problem) int {
	best := 0
	for i := range p.Continuous {
		if p.Steered(i) {
			return i
		}
		if p.Blur(i) > p.Blur(best) {
			best = i
		}
	}
	return best
}

// A run is the levels of one scheme.
type run struct {
	*search
	problem *period.Problem
	scheme  layer.Scheme
	printed []Entry
	// impatient gives up once the changes fall slowly, since another scheme is left to try.
	impatient bool
	// fastest is the last level's [layer.Scheme.Fastest].
	fastest float64

	iteration iteration
	level     int
	solved    *layer.Solved
	table     *table
	changes   []float64 // of the table, from each level to the next
}

func (s *search) newRun(p *period.Problem, scheme layer.Scheme) *run {
	r := &run{search: s, problem: p, scheme: scheme, printed: printedStates(p)}
	r.iteration.run = r
	return r
}

func (r *run) refine(ctx context.Context) error {
	for ; ; r.level++ {
		floor, err := r.step(ctx)
		if err != nil {
			return err
		}
		estimate := max(r.estimate(), floor)
		r.offer(estimate)
		if estimate <= r.Tolerance || r.enough != nil && r.enough(r.best) {
			return nil
		}
		if r.impatient && r.slow() {
			return fmt.Errorf("%w: its error falls slowly", layer.ErrUnfit)
		}
	}
}

// step solves one level and its table. It returns the least error that the table may claim.
func (r *run) step(ctx context.Context) (floor float64, err error) {
	level, err := r.approach(ctx)
	if err != nil {
		return 0, err
	}
	solved, leftover, err := r.solve(ctx, level)
	if err != nil {
		return 0, err
	}
	t, err := tabulate(ctx, solved, r.printed, level.Effort)
	if err != nil {
		return 0, r.explain(ctx, solved, err)
	}
	solved.Seeds = t.seeds()
	solved.Scale = t.valueScale
	if r.table != nil {
		r.changes = append(r.changes, t.distance(r.table, r.Tolerance))
	}
	r.fastest = r.scheme.Fastest()
	r.solved = solved
	r.table = t
	r.printed = t.entries
	return max(level.Floor, leftover), nil
}

// approach takes any steps that lead up to a level. One that fails is passed over.
func (r *run) approach(ctx context.Context) (layer.Level, error) {
	for {
		level, err := r.scheme.Refine(ctx, r.level, r.solved)
		if err != nil || !level.Interim {
			return level, err
		}
		settled := r.iteration
		solved, _, err := r.solve(ctx, level)
		if err != nil {
			r.iteration = settled
			continue
		}
		solved.Seeds = r.solved.Seeds
		solved.Scale = r.solved.Scale
		r.solved = solved
	}
}

// solve returns the level's solution, and any error that its iteration has left.
func (r *run) solve(ctx context.Context, level layer.Level) (solved *layer.Solved, leftover float64, err error) {
	rule, err := r.problem.NewRule(level.Effort)
	if err != nil {
		return nil, 0, err
	}
	if r.problem.System.Periods > 0 {
		solved, err = r.backward(ctx, rule, level)
		return solved, 0, err
	}
	stage := period.Stage{Problem: r.problem, Rule: rule, Future: period.Zero{}, Visited: level.Visited[0]}
	if r.solved != nil {
		stage.Future = r.solved.Layers[0]
	}
	settled, leftover, err := r.iteration.converge(ctx, stage, level)
	stage.Future = settled
	return &layer.Solved{Stages: []*period.Stage{&stage}, Layers: []layer.Layer{settled}}, leftover, err
}

func (r *run) backward(ctx context.Context, rule *period.Rule, level layer.Level) (*layer.Solved, error) {
	s := r.problem.System
	solved := &layer.Solved{Stages: make([]*period.Stage, s.Periods), Layers: make([]layer.Layer, s.Periods)}
	var future period.Future = period.Zero{}
	for t := s.Periods - 1; ; t-- {
		solved.Stages[t] = &period.Stage{Problem: r.problem, Rule: rule, Time: t, Future: future, Visited: level.Visited[t]}
		if t == s.Times[0] {
			return solved, nil
		}
		swept, err := r.sweep(ctx, solved.Stages[t])
		if err != nil {
			return nil, err
		}
		solved.Layers[t] = swept
		future = swept
	}
}

func (r *run) sweep(ctx context.Context, stage *period.Stage) (layer.Layer, error) {
	r.sweeps++
	if r.Progress != nil {
		p := Progress{Level: r.level + 1, Sweeps: r.sweeps, Estimate: math.Inf(1)}
		if r.best != nil {
			p.Estimate = r.best.Estimate
		}
		r.Progress(p)
	}
	return r.scheme.Sweep(ctx, stage)
}

// offer keeps the level's table, unless another scheme has a better one.
func (r *run) offer(estimate float64) {
	// A polynomial's next level may have gone astray, and so may another scheme.
	if r.best != nil && r.best.Estimate < estimate && (r.leader != r || estimate > 1) {
		return
	}
	r.leader = r
	r.best = &Answer{
		Problem:  r.problem,
		Entries:  r.table.entries,
		Solved:   r.solved,
		Estimate: estimate,
		Ties:     r.table.ties(r.Tolerance),
		Scheme:   r.scheme.Name(),
		Levels:   r.level + 1,
		table:    r.table,
	}
	for _, l := range r.solved.Layers {
		if l != nil {
			r.best.Nodes = max(r.best.Nodes, l.Nodes())
		}
	}
}

// explain turns a printed state without an admissible choice into the model's mistake.
func (r *run) explain(ctx context.Context, solved *layer.Solved, err error) error {
	dead, ok := errors.AsType[deadEnd](err)
	if !ok {
		return err
	}
	where := r.problem.Describe(dead.Time, dead.state, dead.at)
	if r.table != nil {
		return fmt.Errorf("a finer level, which follows rarer shocks, finds no admissible choice at %s", where)
	}
	cause := "no choice is feasible, or each has a payoff of -Inf"
	alone := *solved.Stages[dead.Time]
	alone.Future = period.Zero{}
	now := alone.Each(ctx, 1, func(w *period.Worker, _ int) error { return dead.solve(w) })
	if now == nil {
		cause = "every choice may lead to a state where none is feasible, or where a formula is undefined"
	}
	key := "model"
	if len(r.problem.System.States) > 0 {
		key = "state." + r.problem.System.States[0].Name
	}
	return &system.Error{Key: key, Cause: "at " + where + ", " + cause + "; move the range, or the points to print"}
}
