package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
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

// A solvedCase is a case with its solution.
type solvedCase struct {
	*Formulas
	*bellman.Solution
}

// tableOnly drops the fitted value behind a solution, of which a sweep could not hold thousands.
func tableOnly(s *bellman.Solution) *bellman.Solution {
	return &bellman.Solution{
		Rows: s.Rows, Estimate: s.Estimate, Converged: s.Converged, Shortfall: s.Shortfall, Ties: s.Ties,
		Approximation: s.Approximation, Nodes: s.Nodes, Sweeps: s.Sweeps,
	}
}

// solveEach solves a model for each case, in equal shares of the time. A case without an answer costs the others
// nothing: it is left out, with a finding. That is an error only if no case is left.
func (s study) solveEach(
	ctx context.Context, method solver.Formula, nodes int, tolerance float64, modelOf func(*Formulas) bellman.Model,
) (solved []solvedCase, findings []string, err error) {
	d := newDeadline(s.formulaTimeout())
	for i, f := range s.cases {
		work := solving{
			method:     method,
			model:      modelOf(f),
			continuous: f.Continuous(),
			settings:   bellman.Settings{Tolerance: tolerance, Progress: s.Progress},
			deadline:   d.share(len(s.cases) - i),
		}
		solution, err := work.run(ctx, nodes)
		err = f.Explain(err)
		finding, none := errors.AsType[NoAnswer](err)
		switch {
		case none:
			findings = append(findings, string(finding))
		case err != nil:
			return nil, nil, err
		default:
			solved = append(solved, solvedCase{f, tableOnly(solution)})
		}
	}
	if solved == nil {
		return nil, nil, NoAnswer(strings.Join(findings, "\n"))
	}
	return solved, findings, nil
}

// solve returns one table of all the cases. Its estimate is the worst of theirs.
func (s study) solve(ctx context.Context, method solver.Formula, nodes int) (Solution, error) {
	tolerance := cmp.Or(s.Tolerance, bellman.DefaultTolerance)
	asStated := func(f *Formulas) bellman.Model { return f.File.Model }
	solved, findings, err := s.solveEach(ctx, method, nodes, tolerance, asStated)
	if err != nil {
		return Solution{}, err
	}
	whole := s.table(solved)
	for _, c := range solved {
		if c.Ties > 0 {
			whole.Notes = append(whole.Notes, c.Within(tieNote(c.Ties)))
		}
		// A size that the user chose fails only a tolerance that the user chose too.
		if !c.Converged && (nodes == 0 || s.Tolerance > 0) {
			findings = append(findings, c.Within(shortfall(c.Solution, tolerance)))
		}
	}
	whole.Finding = strings.Join(findings, "\n")
	worst := slices.MaxFunc(solved, func(a, b solvedCase) int { return cmp.Compare(a.Estimate, b.Estimate) })
	whole.How = worst.Within(How(worst.Solution))
	accuracy := Accuracy{
		Kind: "estimate", Of: FormulaMeasure, Value: worst.Estimate,
		Share: worst.Estimate, Remedy: "use more --nodes, or leave the flag out",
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

// Tabulate returns one table of solutions, given one for each of the problem's Formulas.
func (p *Problem) Tabulate(solutions []*bellman.Solution) Solution {
	var solved []solvedCase
	for i, f := range p.Formulas {
		solved = append(solved, solvedCase{f, solutions[i]})
	}
	return study{cases: p.Formulas}.table(solved)
}

func (s study) table(solved []solvedCase) Solution {
	var rows []caseRow
	for _, c := range solved {
		for k := range c.Rows {
			rows = append(rows, caseRow{c.Formulas, &c.Rows[k]})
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
