// Package simulate follows the solved policy of a user's model, and words what the paths have shown.
//
// [Start] reads where they begin. [New] solves the model, and [Job.Run] follows the paths and measures the policy's
// accuracy on a sample of their visits. The [Outcome] has the summary, the notes and the fan chart.
package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// A Job is a solved model, and the state that its paths start from.
type Job struct {
	*model.Formulas
	*bellman.Simulator
	from []float64
}

// New solves a model.
func New(ctx context.Context, f *model.Formulas, from []float64, settings bellman.Settings) (*Job, error) {
	simulator, err := bellman.NewSimulator(ctx, f.File.Model, from, settings)
	if err != nil {
		return nil, f.Explain(err)
	}
	return &Job{Formulas: f, Simulator: simulator, from: from}, nil
}

// PathColumns are those of [PathCells].
func (j *Job) PathColumns() []string {
	columns := []string{"path", model.TimeColumn}
	for _, variables := range [][]bellman.Variable{j.States, j.Controls} {
		for _, v := range variables {
			columns = append(columns, v.Name)
		}
	}
	return append(columns, "payoff")
}

// PathCells appends the cells of one period of a path.
func PathCells(cells []model.Cell, p bellman.Period) []model.Cell {
	for _, whole := range []int{p.Path, p.Time} {
		cells = append(cells, model.Cell{Text: strconv.Itoa(whole), Whole: true})
	}
	for _, numbers := range [][]float64{p.States, p.Controls, {p.Payoff}} {
		for _, x := range numbers {
			cells = append(cells, model.Cell{Number: x})
		}
	}
	return cells
}

// An Outcome is a simulation, with the accuracy of the policy where its paths went.
type Outcome struct {
	*Job
	*bellman.Simulation
	plan            bellman.Plan
	inside, outside audit
}

// An audit is the policy's error on a sample of visits.
type audit struct {
	points  int
	error   float64
	failure error // why there is no figure
}

// Run follows a plan.
func (j *Job) Run(ctx context.Context, plan bellman.Plan) (*Outcome, error) {
	simulation, err := j.Simulator.Run(ctx, plan)
	if errors.Is(err, bellman.ErrStuck) && j.ContinuousTime {
		return nil, model.NoAnswer(err.Error() + "; a shorter --step may keep it from there")
	}
	if errors.Is(err, bellman.ErrStuck) {
		return nil, model.NoAnswer(err.Error())
	}
	if err != nil {
		return nil, j.Explain(err)
	}
	o := &Outcome{Job: j, Simulation: simulation, plan: plan}
	o.inside = j.audit(ctx, simulation.Visits.SomeInside)
	o.outside = j.audit(ctx, simulation.Visits.SomeOutside)
	return o, ctx.Err()
}

func (j *Job) audit(ctx context.Context, points []bellman.Point) audit {
	a := audit{points: len(points)}
	if len(points) > 0 {
		a.error, a.failure = j.Audit(ctx, points)
	}
	return a
}

// SummaryColumns are those of [Outcome.Summary].
var SummaryColumns = []string{"name", "mean", "sd", "min", "max", "autocorrelation", "standard_error"}

// Summary has a row for each state, control and definition, and last the discounted payoff.
func (o *Outcome) Summary() [][]model.Cell {
	var rows [][]model.Cell
	for i, name := range o.Names {
		rows = append(rows, summaryRow(name, o.Columns[i]))
	}
	return append(rows, summaryRow("discounted_payoff", o.Discounted))
}

func summaryRow(name string, s bellman.Statistics) []model.Cell {
	cells := []model.Cell{{Text: name}}
	for _, x := range []float64{s.Mean, s.SD, s.Min, s.Max, s.Autocorrelation, s.StandardError} {
		if math.IsNaN(x) {
			cells = append(cells, model.Cell{Empty: true})
		} else {
			cells = append(cells, model.Cell{Number: x})
		}
	}
	return cells
}

// Finding is empty unless the solve fell short of its tolerance.
func (o *Outcome) Finding() string {
	if o.Solution.Converged {
		return ""
	}
	return fmt.Sprintf("the paths follow a policy whose estimate, %.2g, is above the tolerance: %s",
		o.Solution.Estimate, o.Solution.Shortfall)
}
