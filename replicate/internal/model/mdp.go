package model

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

const (
	// maxBackward bounds periods times transitions, to some minutes of work.
	maxBackward = 1e12
	// periodWork is the cost of a period's own set-up, in transitions.
	periodWork = 10_000
)

// A finite is a table of transitions with what the command line adds to it.
type finite struct {
	*input.MDP
	Options
	discount float64
}

func readMDP(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	switch {
	case o.Discount == nil:
		return nil, fmt.Errorf("%s is read as a table of transitions, which holds no discount factor; "+
			"give one with --discount, or name a TOML file *.toml", name)
	case !(0 <= *o.Discount && *o.Discount <= 1):
		return nil, fmt.Errorf("--discount is %g; it must be from 0 to 1", *o.Discount)
	}
	m, err := input.ReadMDP(ctx, name, contents, o.Normalize)
	if err != nil {
		return nil, err
	}
	f := finite{m, o, *o.Discount}
	p := &Problem{
		Model:    "mdp",
		Columns:  []string{"state", "action", "value"},
		Measure:  "largest error of a value, over the largest value on its scale",
		Draw:     drawMDP,
		Warnings: m.Warnings,
		Summary: fmt.Sprintf("%d states, %d state-action pairs, %d transitions, discount factor %v",
			m.States.Len(), m.Pairs, m.Transitions, f.discount),
	}
	if m.Cost {
		p.Summary += ", costs minimised"
	}
	if o.Horizon > 0 {
		limit := maxBackward / float64(m.Transitions+periodWork)
		if float64(o.Horizon) > limit {
			return nil, fmt.Errorf("--horizon is %d, and the limit for this model is %.0f; "+
				"leave it out to solve the infinite horizon", o.Horizon, limit)
		}
		p.Summary += fmt.Sprintf(", the first of %d periods", o.Horizon)
		p.Methods = []Method{{Name: solver.BackwardInduction, Solve: f.backward}}
		return p, nil
	}
	for _, method := range slices.Backward(o.registry().Tables) { // the slow ones last
		solve := func(ctx context.Context, digits int) (Solution, error) { return f.solve(ctx, method, digits) }
		p.Methods = append(p.Methods, registered(method.About, solve))
	}
	p.Methods = startingWith("auto", p.Methods)
	return p, nil
}

// solve asks for this many decimals, or for all that it can get.
func (f finite) solve(ctx context.Context, method solver.Table, digits int) (Solution, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pace := newPace(method, f.States.Len(), f.Transitions)
	settings := mdp.Settings{MaxSweeps: maxSweeps, Progress: func(sweeps int, bound float64) {
		if f.Progress != nil {
			f.Progress(sweeps, bound)
		}
		if pace.hopeless(sweeps, bound) {
			cancel()
		}
	}}
	if digits > 0 {
		settings.Tolerance = math.Pow10(-digits)
	}
	r, err := method.Solver.Solve(ctx, mdp.Problem{Model: f.Table, Discount: f.discount}, settings)
	if pace.verdict != "" {
		return f.solution(mdp.Result{Bound: pace.bound}, pace.verdict), nil
	}
	s := f.solution(r, fmt.Sprintf("%d sweeps", r.Sweeps))
	at, inState := errors.AsType[*mdp.StateError](err)
	switch {
	case errors.Is(err, mdp.ErrTooLarge):
		return s, refusal(err.Error(), "use --method auto")
	case errors.Is(err, mdp.ErrUndiscounted):
		return s, refusal("its stopping rule needs a discount below 1", "use --method auto or policy-iteration")
	case errors.Is(err, mdp.ErrUnboundedBelow):
		s.Finding = f.explain(at)
		return s, nil
	case inState:
		return s, NoAnswer(f.explain(at))
	}
	return s, err
}

// explain puts a solver's finding in the file's own terms.
func (f finite) explain(e *mdp.StateError) string {
	const remedy = "; use a --discount below 1, or a --horizon"
	type words struct{ total, better, worse string }
	says := words{total: "reward", better: "above", worse: "below"}
	if f.Cost {
		says = words{total: "cost", better: "below", worse: "above"}
	}
	subject := fmt.Sprintf("the total %s from state %s", says.total, f.States.Quoted(e.State))
	switch {
	case errors.Is(e, mdp.ErrUnboundedAbove):
		return subject + " is unbounded " + says.better + ": a cycle there gains for ever" + remedy
	case errors.Is(e, mdp.ErrUnboundedBelow):
		return subject + " is unbounded " + says.worse + ": no choice is sure to end its losses" + remedy
	case errors.Is(e, mdp.ErrNoLimit):
		return subject + " has no limit: gains and losses alternate for ever" + remedy
	}
	return subject + " overflows; use larger units"
}

// backward takes one period at a time, since only the first is wanted.
func (f finite) backward(ctx context.Context, _ int) (Solution, error) {
	r := mdp.Result{Converged: true}
	for period := range f.Horizon {
		step := mdp.Horizon{Periods: 1, Discount: f.discount, Terminal: r.Value, Model: func(int) mdp.Model {
			return f.Table
		}}
		plan, err := mdp.Backward(ctx, step)
		if at, inState := errors.AsType[*mdp.StateError](err); inState {
			return Solution{}, NoAnswer(f.explain(at))
		}
		if err != nil {
			return Solution{}, err
		}
		r.Value = plan.Value[0]
		r.Policy = plan.Policy[0]
		r.Bound = plan.Bound + f.discount*r.Bound
		if f.Progress != nil {
			f.Progress(period+1, math.Inf(1))
		}
	}
	return f.solution(r, "final values of zero"), nil
}

func (f finite) solution(r mdp.Result, how string) Solution {
	values := r.Value[:min(len(r.Value), f.States.Len())]
	s := Solution{How: how, Converged: r.Converged, Rows: len(values), compared: values}
	s.Row = func(state int) []Cell {
		action := label(f.Action(state, r.Policy[state]))
		value := values[state]
		if math.IsInf(value, 0) { // no action is better than another
			action = Cell{Empty: true}
		}
		if f.Cost {
			value = -value
		}
		return []Cell{label(f.States.Text(state)), action, {Number: value}}
	}
	infinite := 0
	for _, value := range values {
		if math.IsInf(value, 0) {
			infinite++
		} else {
			s.scale = max(s.scale, math.Abs(value))
		}
	}
	accuracy := Accuracy{Kind: "bound", Of: "the error of any value", Value: r.Bound, scale: s.scale}
	if s.scale > 0 && f.Horizon == 0 {
		accuracy.Share = r.Bound / s.scale
		accuracy.Remedy = "rounding piles up over so long a run, so lower the --discount"
	}
	if infinite > 0 {
		accuracy.Of = "the error of any finite value"
		s.Notes = append(s.Notes, fmt.Sprintf("states with an infinite value, and so no best action: %d", infinite))
	}
	if r.Bounds != nil && r.Converged {
		s.byScale(values, r.Bounds, r.Bound)
	}
	s.Accuracy = func(context.Context) (Accuracy, error) { return accuracy, nil }
	return s
}

// byScale gives each value the scale of the largest whose bound is like its own or better, and
// notes the bound of the smaller values.
func (s *Solution) byScale(values, bounds []float64, worst float64) {
	// Bounds within this factor are alike.
	const alike = 1e3
	rank := func(state int) int { return int(min(math.Log(worst/bounds[state])/math.Log(alike), mostRanks-1)) }
	var largest [mostRanks]float64
	var size, bound float64 // of the smaller values
	smaller := 0
	for state, value := range values {
		if math.IsInf(value, 0) || !(worst > 0) {
			continue
		}
		largest[rank(state)] = max(largest[rank(state)], math.Abs(value))
		if rank(state) > 0 {
			smaller++
			size = max(size, math.Abs(value))
			bound = max(bound, bounds[state])
		}
	}
	if size == 0 {
		return
	}
	s.scales = make([]float64, len(values))
	for state := range values {
		s.scales[state] = slices.Max(largest[rank(state):])
	}
	ofSmaller := fmt.Sprintf("for the %d that are at most %.3g in size it is %.2g", smaller, size, bound)
	s.Notes = append(s.Notes, "the bound is set by the largest values; "+ofSmaller)
}

// mostRanks is the number of factors of a thousand in the range of a float64.
const mostRanks = 210
