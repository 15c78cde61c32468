// Package egm solves a model by endogenous grid points (Carroll 2006), from its formulas alone.
//
// Call the continuous state x. If the continuous control reaches the future only through one term s, the
// saving, in which it is linear, then the Bellman equation is
//
//	V(x) = max over s of F(x, s) + W(s),    W(s) = E[discount * V(next(s))].
//
// On a grid of s, the first-order condition F_s(x, s) + W'(s) = 0 gives the x that chooses each node, with no
// search over the control. The envelope theorem gives V' and V” there, so the policy is a cubic between nodes.
//
//   - reduce.go finds s and F in the formulas, and machine.go evaluates them.
//   - cell.go sets up one discrete state and alternative: its outcomes, and how low s and x can go.
//     probe.go checks the assumptions there, and recognises a marginal utility with a closed inverse.
//   - grid.go places the nodes, two of them around each of the kinks that kinks.go traces.
//   - sweep.go takes the expectation, and invert.go solves the first-order condition.
//   - policy.go and value.go read the result. envelope.go picks among alternatives and local maxima, as
//     in Iskhakov, Jørgensen, Rust and Schjerning (2017).
//   - horizon.go goes back through the periods. stationary.go finds the fixed point of an infinite horizon, sped
//     up by anderson.go, and evaluate.go then finds its value.
package egm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// Settings are those of [Solve].
type Settings struct {
	// Nodes is the size of the grid of each discrete state and alternative.
	Nodes int
	// PolicyOnly leaves the values out, unless the policy needs them.
	PolicyOnly bool
}

// A Refusal is the error of a model that breaks an assumption of the method. It says which.
type Refusal string

func (r Refusal) Error() string { return string(r) }

func refuse(format string, arguments ...any) error { return Refusal(fmt.Sprintf(format, arguments...)) }

// A Solution is the policy in each period.
type Solution struct {
	// Nodes is the most in one period.
	Nodes, Sweeps int

	machine *machine
	stages  []*stage // by period, or the one of an infinite horizon
}

// Solve solves a problem that has one continuous state.
func Solve(ctx context.Context, p *period.Problem, settings Settings) (*Solution, error) {
	model, err := reduce(p, settings.Nodes)
	if err != nil {
		return nil, err
	}
	s := solver{machine: model.newMachine(), Settings: settings, ctx: ctx}
	// Only values can choose between alternatives, or between the local maxima of one.
	s.valued = p.Alternatives > 1 || p.System.Periods > 0 && !settings.PolicyOnly
	stages, err := s.solve()
	if errors.Is(err, errFolded) {
		s.valued = true
		stages, err = s.solve()
	}
	if err != nil {
		return nil, err
	}
	solution := &Solution{Sweeps: s.sweeps, machine: s.machine, stages: stages}
	for _, st := range stages[p.System.Times[0]:] {
		solution.Nodes = max(solution.Nodes, len(st.cells)*settings.Nodes)
	}
	return solution, nil
}

// Options returns the choices in a state, the best first: the one that is made, or with taste shocks one for
// each available alternative. Their values mean nothing unless there are several. It is for one thread.
func (s *Solution) Options(t, state int, at float64) []period.Option {
	m := s.machine
	st := s.stages[t]
	x := m.sign * at
	var options []period.Option
	for _, menu := range st.menus[state] {
		b, available := menu.at(x)
		if !available {
			continue
		}
		o := period.Option{Alternative: b.alternative, Controls: []float64{m.control(b.cell, x, b.choose(m, x).s)}}
		if st.valued {
			o.Value = b.worth(m, x)
		}
		options = append(options, o)
	}
	slices.SortStableFunc(options, func(a, b period.Option) int { return cmp.Compare(b.Value, a.Value) })
	return options
}

// Future returns the value of the period after t. The solution must have its values.
func (s *Solution) Future(t int) period.Future {
	periods := s.machine.System.Periods
	switch {
	case periods == 0:
		return newFuture(s.machine.model, s.stages[0])
	case t == periods-1:
		return period.Zero{}
	}
	return newFuture(s.machine.model, s.stages[t+1])
}

// A future is a stage's value, in the model's own terms.
type future struct {
	model  *model
	stage  *stage
	breaks map[int][]period.Break
}

func newFuture(m *model, st *stage) *future {
	f := &future{model: m, stage: st, breaks: map[int][]period.Break{}}
	for _, k := range st.kinks {
		for _, state := range []int{k.state, period.AnyState} {
			f.breaks[state] = append(f.breaks[state], period.Break{At: m.sign * k.x})
		}
	}
	for state, breaks := range f.breaks {
		slices.SortFunc(breaks, func(a, b period.Break) int { return cmp.Compare(a.At, b.At) })
		f.breaks[state] = slices.Compact(breaks)
	}
	return f
}

func (f *future) Breaks(state int) []period.Break { return f.breaks[state] }
func (f *future) Concave() bool                   { return f.model.Alternatives == 1 && !f.stage.folded }
func (f *future) NewReader() period.Reader        { return reader{f.model.newMachine(), f.stage} }

type reader struct {
	*machine
	stage *stage
}

func (r reader) Read(l *period.Landings) {
	for lane, weight := range l.Weight {
		if weight == 0 {
			continue
		}
		v := r.stage.read(r.machine, l.State[lane], r.sign*l.At[0][lane])
		l.Value[lane] = v.level
		l.Slope[0][lane] = r.sign * v.slope
	}
}
