package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A solving is one method at work on one model.
type solving struct {
	method     solver.Formula
	model      bellman.Model
	continuous int // states
	settings   bellman.Settings
	deadline   deadline
}

func (o Options) formulaTimeout() time.Duration {
	if o.Timeout == nil {
		return DefaultTimeout
	}
	return *o.Timeout
}

// run solves at a size, or for the size 0 refines to the tolerance.
func (s solving) run(ctx context.Context, nodes int) (*bellman.Solution, error) {
	if nodes > 0 || s.method.Method == nil {
		return s.once(ctx, nodes)
	}
	return s.climb(ctx)
}

func (s solving) once(ctx context.Context, nodes int) (*bellman.Solution, error) {
	s.settings.Timeout = s.deadline.left()
	solution, err := s.method.Solve(ctx, s.model, nodes, s.settings)
	// The solver knows only the time that was left for it.
	if errors.Is(err, bellman.ErrNoTable) && s.deadline.passed() {
		return nil, fmt.Errorf("%w: %v", bellman.ErrNoTable, s.deadline)
	}
	if err == nil && !solution.Converged && s.deadline.passed() {
		solution.Shortfall = s.deadline.String()
	}
	return solution, err
}

// climb takes a method through its sizes, and then doubles them for as long as that helps.
func (s solving) climb(ctx context.Context) (*bellman.Solution, error) {
	var best *bellman.Solution
	var failure error
	sizes := s.method.SizesFor(s.continuous)
	nodes := sizes[0]
	for step := 1; nodes <= s.method.MostNodes(s.continuous) && ctx.Err() == nil; step++ {
		solution, err := s.once(ctx, nodes)
		if err != nil && !errors.Is(err, bellman.ErrNoTable) && !solver.Unsuitable(err) {
			return nil, err
		}
		failure = err
		better := err == nil && (best == nil || solution.Estimate < best.Estimate)
		if better {
			best = solution
		}
		if better && best.Converged {
			return best, nil
		}
		if s.deadline.passed() || solver.Unsuitable(err) || nodes == 0 || step >= len(sizes) && !better {
			break
		}
		nodes *= 2
		if step < len(sizes) {
			nodes = sizes[step]
		}
	}
	if best == nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), failure)
	}
	best.Shortfall = s.method.Name + " gets no closer with more nodes; try --method " + solver.Auto
	if s.deadline.passed() {
		best.Shortfall = s.deadline.String()
	}
	return best, nil
}

// Explain gives a solver's error the place of a mistake, and makes a [NoAnswer] of a model without one.
func (f *Formulas) Explain(err error) error {
	if errors.Is(err, bellman.ErrNoTable) || errors.Is(err, bellman.ErrUnbounded) {
		return NoAnswer(f.Within(err.Error()))
	}
	if err == nil {
		return nil
	}
	return f.blame(f.File.Locate(err))
}

// solveEach solves a model for each case, in equal shares of the time.
func (s study) solveEach(
	ctx context.Context, method solver.Formula, nodes int, tolerance float64, modelOf func(*Formulas) bellman.Model,
) ([]*bellman.Solution, error) {
	d := newDeadline(s.formulaTimeout())
	var solutions []*bellman.Solution
	for i, f := range s.cases {
		work := solving{
			method:     method,
			model:      modelOf(f),
			continuous: f.Continuous(),
			settings:   bellman.Settings{Tolerance: tolerance, Progress: s.Progress},
			deadline:   d.share(len(s.cases) - i),
		}
		solution, err := work.run(ctx, nodes)
		if err != nil {
			return nil, f.Explain(err)
		}
		solutions = append(solutions, solution)
	}
	return solutions, nil
}

// solve returns one table of all the cases. Its estimate is the worst of theirs.
func (s study) solve(ctx context.Context, method solver.Formula, nodes int) (Solution, error) {
	tolerance := cmp.Or(s.Tolerance, bellman.DefaultTolerance)
	solutions, err := s.solveEach(ctx, method, nodes, tolerance, func(f *Formulas) bellman.Model { return f.File.Model })
	if err != nil {
		return Solution{}, err
	}
	whole := s.table(solutions)
	worst := 0
	for i, solution := range solutions {
		if solution.Estimate > solutions[worst].Estimate {
			worst = i
		}
		if solution.Ties > 0 {
			whole.Notes = append(whole.Notes, s.cases[i].Within(tieNote(solution.Ties)))
		}
	}
	f, solution := s.cases[worst], solutions[worst]
	whole.How = f.Within(How(solution))
	// A size that the user chose fails only a tolerance that the user chose too.
	if !solution.Converged && (nodes == 0 || s.Tolerance > 0) {
		whole.Finding = f.Within(shortfall(solution, tolerance))
	}
	accuracy := Accuracy{
		Kind: "estimate", Of: FormulaMeasure, Value: solution.Estimate,
		Share: solution.Estimate, Remedy: "use more --nodes, or leave the flag out",
	}
	whole.Accuracy = func(context.Context) (Accuracy, error) { return accuracy, nil }
	return whole, nil
}

// How says how a solution was found.
func How(s *bellman.Solution) string {
	return fmt.Sprintf("%s, on %s, in %s", s.Approximation, plural(s.Nodes, "node"), plural(s.Sweeps, "sweep"))
}

func tieNote(ties int) string {
	return fmt.Sprintf("there is a tie at %s: another choice is as good to within the tolerance, and either is right",
		plural(ties, "point"))
}

func shortfall(solution *bellman.Solution, tolerance float64) string {
	if math.IsInf(solution.Estimate, 1) {
		return "the table's error is unknown, since no finer one was found to compare it with: " + solution.Shortfall
	}
	return missed("estimate", solution.Estimate, tolerance, solution.Shortfall)
}

// A caseRow is a row of one case's solution.
type caseRow struct {
	*Formulas
	*bellman.Row
}

func (s study) table(solutions []*bellman.Solution) Solution {
	var rows []caseRow
	for i, solution := range solutions {
		for k := range solution.Rows {
			rows = append(rows, caseRow{s.cases[i], &solution.Rows[k]})
		}
	}
	timed, random := s.timed(), s.random()
	return Solution{Converged: true, Rows: len(rows), Row: func(i int) []Cell { return rows[i].cells(timed, random) }}
}

func (r caseRow) cells(timed, random bool) []Cell {
	_, cells := r.Varied()
	switch {
	case r.Periods > 0:
		cells = append(cells, label(strconv.Itoa(r.Time), true))
	case timed:
		cells = append(cells, Cell{Empty: true})
	}
	for _, x := range r.Row.States {
		cells = append(cells, Cell{Number: x})
	}
	for _, u := range r.Row.Controls {
		cells = append(cells, Cell{Number: u})
	}
	if random {
		cells = append(cells, Cell{Number: r.Probability})
	}
	return append(cells, Cell{Number: r.Value})
}
