package problem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/report"
)

// maxBackward bounds periods times transitions, to some minutes of work.
const maxBackward = 1e12

func readMDP(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	switch {
	case o.Discount == nil:
		return nil, fmt.Errorf("%s is read as a table of transitions, which holds no discount factor; give one with --discount, or name a TOML file *.toml", name)
	case o.Horizon == 0 && !(0 <= *o.Discount && *o.Discount < 1):
		return nil, fmt.Errorf("--discount is %g; an infinite horizon needs at least 0 and less than 1, and a finite one --horizon", *o.Discount)
	case !(0 <= *o.Discount && *o.Discount <= 1):
		return nil, fmt.Errorf("--discount is %g; it must be from 0 to 1", *o.Discount)
	}
	m, err := input.ReadMDP(ctx, name, contents, o.Normalize)
	if err != nil {
		return nil, err
	}
	discount := *o.Discount
	p := &Problem{
		Model: "mdp", Columns: []string{"state", "action", "value"}, Measure: "largest error of a value, over the largest value", Draw: drawMDP, Warning: m.Warning,
		Summary: fmt.Sprintf("%d states, %d state-action pairs, %d transitions, discount factor %g", m.States.Len(), m.Pairs, m.Transitions, discount),
	}
	if o.Horizon > 0 {
		if work := float64(o.Horizon) * float64(m.Transitions+10_000); work > maxBackward {
			return nil, fmt.Errorf("--horizon is %d, and the limit for this model is %.0f; leave it out to solve the infinite horizon", o.Horizon, maxBackward/(work/float64(o.Horizon)))
		}
		p.Summary += fmt.Sprintf(", the first of %d periods", o.Horizon)
		p.Methods = []Method{{Name: "backward-induction", Solve: func(ctx context.Context, _ int) (Solution, error) { return backward(ctx, m, discount, o.Horizon) }}}
		return p, nil
	}
	solvers := pose.MDPSolvers()
	slices.Reverse(solvers) // auto first, and the slow ones last
	for _, s := range solvers {
		p.Methods = append(p.Methods, Method{Name: s.Name, Sizes: []int{2, 5, 8, 0}, Solve: func(ctx context.Context, digits int) (Solution, error) {
			var settings mdp.Settings
			if digits > 0 {
				settings.Tolerance = math.Pow10(-digits)
			}
			r, err := s.Solver.Solve(ctx, mdp.Problem{Model: m.Table, Discount: discount}, settings)
			if errors.Is(err, mdp.ErrTooLarge) {
				err = fmt.Errorf("%w: %w; use --method auto", ErrUnsuitable, err)
			}
			return mdpSolution(m, r, fmt.Sprintf("%d sweeps", r.Sweeps)), err
		}})
	}
	return p, nil
}

// backward takes one period at a time, since only the first is wanted.
func backward(ctx context.Context, m *input.MDP, discount float64, periods int) (Solution, error) {
	r := mdp.Result{Converged: true}
	for range periods {
		plan, err := mdp.Backward(ctx, mdp.Horizon{Periods: 1, Discount: discount, Terminal: r.Value, Model: func(int) mdp.Model { return m.Table }})
		if err != nil {
			return Solution{}, err
		}
		r.Value, r.Policy, r.Bound = plan.Value[0], plan.Policy[0], plan.Bound+discount*r.Bound
	}
	return mdpSolution(m, r, "final values of zero"), nil
}

func mdpSolution(m *input.MDP, r mdp.Result, how string) Solution {
	return Solution{
		How: how, Converged: r.Converged, Accuracy: known("bound", "the error of any value", r.Bound), Rows: len(r.Value),
		Row: func(s int) []Cell {
			return []Cell{label(m.States.Text(s)), label(m.Action(s, r.Policy[s])), {Number: r.Value[s]}}
		},
		compared: r.Value, scale: floats.Norm(r.Value, math.Inf(1)),
	}
}

// axisName fits a user's name on an axis, as text that any image can hold.
func axisName(name string) string {
	runes := []rune(Printable(name))
	if len(runes) > 16 {
		runes = append(runes[:15], '…')
	}
	return string(runes)
}

// Printable spells out the characters of a name that could control a terminal or break a line.
func Printable(name string) string {
	if slices.ContainsFunc([]rune(name), func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}

// drawMDP puts a few states or actions on their axis by name, and more by number.
func drawMDP(_ context.Context, m Method, s Solution) (report.Figure, error) {
	const mostPoints, mostStates, mostActions = 2000, 6, 16
	var rows [][]Cell
	for i := 0; i < s.Rows; i += 1 + (s.Rows-1)/mostPoints {
		rows = append(rows, s.Row(i))
	}
	axis := func(column int, title string, mostNames int) (a report.Axis, at []float64) {
		a.Label = title
		numbered := !slices.ContainsFunc(rows, func(row []Cell) bool { return !row[column].Whole })
		places := map[string]float64{}
		for _, row := range rows {
			text := row[column].Text
			if _, seen := places[text]; !seen {
				places[text], a.Names = float64(len(places)), append(a.Names, axisName(text))
			}
			if at = append(at, places[text]); numbered {
				at[len(at)-1], _ = strconv.ParseFloat(text, 64)
			}
		}
		if numbered {
			a.Names = nil
		} else if len(a.Names) > mostNames {
			a.Names, a.Label = nil, title+", numbered in order of appearance"
		}
		return a, at
	}
	states, x := axis(0, "state", mostStates)
	actions, chosen := axis(1, "action", mostActions)
	value := report.Series{Label: m.Name, Look: report.Dots, X: x}
	for _, row := range rows {
		value.Y = append(value.Y, row[2].Number)
	}
	if len(rows) > 100 {
		value.Look = report.Specks
	}
	policy := value
	policy.Y = chosen
	return report.Figure{Panels: []report.Panel{
		{X: states, Y: report.Axis{Label: "value"}, Series: []report.Series{value}},
		{X: states, Y: actions, Series: []report.Series{policy}},
	}}, nil
}
