package bellman

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/bellmark/bellmark/methods/bellman/internal/flow"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/bellman/internal/refine"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
)

// Settings say how far to go. The zero value is ready for use.
type Settings struct {
	// Tolerance is the error to reach, as [Solution.Estimate] measures it. Zero means 1e-5.
	Tolerance float64
	// Timeout, if not zero, ends the refinement, and the best table so far is the answer.
	Timeout time.Duration
	// Nodes, if not zero, has the model solved once at that size: the nodes along each continuous state, which
	// the default solver takes as a limit. The estimate then comes from a second, finer solve.
	// In continuous time they are the nodes over all continuous states together.
	Nodes int
	// Method needs Nodes. Nil means the default solver.
	Method Method
	// SkipEstimate leaves that second solve out, and the estimate +Inf, for a caller who has a judge of its own.
	SkipEstimate bool
	// Progress, if not nil, hears of each sweep, with the estimate of the best table so far.
	Progress func(sweeps int, estimate float64)
}

// DefaultTolerance is the tolerance of the zero [Settings].
const DefaultTolerance = 1e-5

// A Solution is the policy and the value at the points that a model asks for.
type Solution struct {
	// Rows are by time and then by state, the last state varying fastest.
	Rows []Row
	// Estimate is that of the error: the worst column's largest, as a share of its largest magnitude. The
	// columns are the value, each control, and any probability.
	Estimate float64
	// Converged says that the estimate is within the tolerance. If not, Shortfall says why.
	Converged bool
	Shortfall string
	// Ties counts the states in which another choice is as good to within the tolerance.
	Ties int

	// Approximation names how the value was fitted, on at most Nodes nodes in a period.
	Approximation string
	Nodes         int
	// Sweeps counts the maximisations over all nodes.
	Sweeps int

	// One of these is set, by whether time is discrete or continuous.
	answer *refine.Answer
	motion *flow.Answer
}

// A Row is the best choice in a state. With taste shocks there is one for each available alternative.
type Row struct {
	Time             int
	States, Controls []float64 // in the model's order
	Probability      float64   // 1 without taste shocks
	Value            float64   // of the state; a cost, if the model minimises
}

// ErrUnbounded is wrapped by the error of a model that has no finite value.
var ErrUnbounded = period.ErrUnbounded

// ErrNoTable is wrapped by the error of a solve that reached a limit before it had any answer.
var ErrNoTable = errors.New("no solution was found")

// Solve refines a model's solution until its estimated error is within the tolerance. A mistake in the
// model gives an [*Error]. The answer does not depend on the number of threads.
func Solve(ctx context.Context, m Model, settings Settings) (*Solution, error) {
	s, err := m.resolve()
	if err != nil {
		return nil, err
	}
	return solveSystem(ctx, s, settings)
}

func solveSystem(ctx context.Context, s *system.System, settings Settings) (*Solution, error) {
	if !(settings.Tolerance >= 0 && settings.Tolerance < 1) {
		return nil, fmt.Errorf("bellman: the tolerance is %g; it must be between 0 and 1", settings.Tolerance)
	}
	if settings.Nodes < 0 || settings.Nodes == 1 || settings.Nodes == 0 && settings.Method != nil {
		return nil, fmt.Errorf("bellman: there are %d nodes; a method needs 2 or more", settings.Nodes)
	}
	limited := ctx
	if settings.Timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, settings.Timeout)
		defer cancel()
	}
	solution, err := settings.solveInEitherTime(limited, s)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err == nil {
		err = checkUnderflow(s, solution.Rows)
	}
	_, mistake := errors.AsType[*Error](err)
	if mistake || errors.Is(err, ErrUnbounded) || errors.Is(err, ErrUnsuitable) {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrNoTable, settings.describe(err))
	}
	return solution, nil
}

func (s Settings) solveInEitherTime(ctx context.Context, model *system.System) (*Solution, error) {
	if model.Motion != nil {
		return s.solveMotion(ctx, model)
	}
	answer, err := s.solve(ctx, model)
	if err != nil {
		return nil, err
	}
	return newSolution(answer, s), nil
}

func (s Settings) solve(ctx context.Context, model *system.System) (*refine.Answer, error) {
	if s.Nodes == 0 {
		return refine.Solve(ctx, model, s.internal())
	}
	method := s.Method
	if method == nil {
		method = automatic{}
	}
	answer, err := method.solve(ctx, model, s.Nodes)
	if err != nil {
		return nil, err
	}
	answer.Estimate = math.Inf(1)
	if !s.SkipEstimate {
		err = answer.Judge(ctx, s.internal())
	}
	return answer, err
}

func (s Settings) tolerance() float64 { return cmp.Or(s.Tolerance, DefaultTolerance) }

func (s Settings) internal() refine.Settings {
	internal := refine.Settings{Tolerance: s.tolerance()}
	if s.Progress != nil {
		internal.Progress = func(p refine.Progress) { s.Progress(p.Sweeps, p.Estimate) }
	}
	return internal
}

// describe says what ended a refinement.
func (s Settings) describe(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Sprintf("the time limit of %v was reached", s.Timeout)
	}
	return err.Error()
}

func newSolution(a *refine.Answer, settings Settings) *Solution {
	s := &Solution{
		Estimate:      a.Estimate,
		Converged:     a.Estimate <= settings.tolerance(),
		Ties:          a.Ties,
		Approximation: a.Scheme,
		Nodes:         a.Nodes,
		Sweeps:        a.Sweeps,
		answer:        a,
	}
	if a.Shortfall != nil {
		s.Shortfall = settings.describe(a.Shortfall)
	}
	for i := range a.Entries {
		s.Rows = append(s.Rows, rowsOf(a.Problem, &a.Entries[i])...)
	}
	return s
}

// Distance returns a solution's error if another of the same model and points is the truth, measured
// as [Solution.Estimate] is. Where the truth has a tie, to within its own estimate or the default
// tolerance, either choice is right, and so is any value of a control that has no effect.
func (s *Solution) Distance(truth *Solution) float64 {
	if s.motion != nil {
		return s.motion.Distance(truth.motion.Answer, max(truth.Estimate, DefaultTolerance))
	}
	return s.answer.Distance(truth.answer, max(truth.Estimate, DefaultTolerance))
}

func rowsOf(p *period.Problem, e *refine.Entry) []Row {
	options, probabilities := e.Options[:1], []float64{1}
	if p.System.Taste > 0 {
		options, probabilities = e.Alternatives(), e.Probabilities(p.System.Taste)
	}
	value := e.Value
	if p.System.Minimize {
		value = -value
	}
	var rows []Row
	for i, o := range options {
		controls := p.AllControls(o.Alternative, o.Controls)
		rows = append(rows, Row{
			Time: e.Time, States: e.States, Controls: controls, Probability: probabilities[i], Value: value,
		})
	}
	return rows
}
