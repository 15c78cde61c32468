package trial

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/memo"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A userModel is a file, with a subject for each case of its parameters.
type userModel struct {
	runner.File
	fits     []solver.Fit
	own      replicate.Case // the file's values
	subjects memo.Memo[string, Subject]
}

// FromFile returns the scenario of a model file, and any warnings about the file. The overrides are those of the run.
func FromFile(file runner.File, set []runner.Override, fits []solver.Fit) (replicate.Scenario, []string, error) {
	u := &userModel{File: file, fits: fits}
	p, err := u.read(nil)
	if err != nil {
		return replicate.Scenario{}, nil, err
	}
	f := p.Formulas[0]
	u.own = ownCase(f.File.Model, set)
	var names []string
	for _, setting := range u.own {
		names = append(names, setting.Name)
	}
	s := Stored(file.Name, file.Path, append(names, Nodes.Name))
	s.Check = func(c replicate.Case) error {
		_, err := u.subject(c)
		return errors.Join(err, CheckNodes(c))
	}
	for _, method := range f.Methods {
		s.Methods = append(s.Methods, u.method(method, f.Continuous()))
	}
	return s, p.Warnings, nil
}

// Stored returns as much of a file's scenario as it takes to read and describe its results, which needs no file.
func Stored(name, path string, parameters []string) replicate.Scenario {
	s := replicate.Scenario{
		Name:       name,
		Title:      "The model " + name,
		Timed:      true,
		Unrepeated: true,
		File:       &replicate.ModelFile{Path: path, Size: Nodes.Name, Tolerance: bellman.DefaultTolerance},
		Metrics:    Metrics("[exact], or else from a finer solution"),
		Cost:       Cost,
		Report:     fileReport(name),
	}
	for _, column := range parameters {
		parameter := replicate.Parameter{Name: column, Doc: "as in the file", Parse: parseValue}
		if column == Nodes.Name {
			parameter = Nodes
		}
		s.Parameters = append(s.Parameters, parameter)
	}
	return s
}

// parseValue takes a number or a formula. Spaces part the settings of a case, so a formula has none.
func parseValue(text string) (string, error) {
	if strings.TrimSpace(text) == "" {
		return "", errors.New("want a number or a formula")
	}
	return replicate.Is("", strings.Join(strings.Fields(text), "")).Value, nil
}

// periods names the horizon, which can be set like a parameter.
const periods = "periods"

// ownCase returns a model's parameters that are no lists, and its horizon if that is finite or is set.
func ownCase(m bellman.Model, set []runner.Override) replicate.Case {
	var own replicate.Case
	add := func(name, formula string) {
		value, err := parseValue(formula)
		if err == nil {
			own = append(own, replicate.Setting{Name: ColumnOf(name), Value: value})
		}
	}
	for _, p := range m.Parameters {
		add(p.Name, p.Value)
	}
	switch {
	case slices.ContainsFunc(m.Parameters, func(p bellman.Parameter) bool { return p.Name == periods }):
	case m.Periods != "":
		add(periods, m.Periods)
	case slices.ContainsFunc(set, func(o runner.Override) bool { return o.Name == periods }):
		add(periods, "inf")
	}
	return own
}

// clashMark ends the column of a parameter whose own name the result files use.
const clashMark = "_"

// ColumnOf returns the name that a file's parameter has in its scenario.
func ColumnOf(parameter string) string {
	stem := strings.TrimRight(parameter, clashMark)
	if stem == Nodes.Name || replicate.IsOwnColumn(stem) {
		return parameter + clashMark
	}
	return parameter
}

func parameterOf(column string) string {
	if ColumnOf(column) != column {
		return strings.TrimSuffix(column, clashMark)
	}
	return column
}

func (u *userModel) read(set []string) (*model.Problem, error) {
	p, err := model.Read(context.Background(), u.Path, bytes.NewReader(u.Text), model.Options{Fits: u.fits, Set: set})
	if err == nil && p.Formulas == nil {
		return nil, fmt.Errorf("%s is of the kind %s, and only a model in formulas is a scenario; "+
			"compare its methods with bellmark race", u.Path, p.Model)
	}
	return p, err
}

// subject returns the model with a case's values.
func (u *userModel) subject(c replicate.Case) (*Subject, error) {
	var set []string
	for _, own := range u.own {
		if !c.Has(own) {
			set = append(set, parameterOf(own.Name)+"="+c.Text(own.Name))
		}
	}
	return u.subjects.Get(strings.Join(set, " "), func() (*Subject, error) {
		p, err := u.read(set)
		if err != nil {
			return nil, err
		}
		// The judge's solution is the one that the gate holds to the tolerance, so it must be well within that.
		const judgeTolerance = bellman.DefaultTolerance / 10
		return &Subject{Formulas: p.Formulas[0], JudgeTolerance: judgeTolerance, Timeout: model.DefaultTimeout}, nil
	})
}

func (u *userModel) method(method solver.Formula, continuous int) replicate.Method {
	sizes := method.SizesFor(continuous)
	if method.Name == solver.Auto && !slices.Contains(sizes, Refined) {
		sizes = append(slices.Clip(sizes), Refined)
	}
	m := replicate.Method{Name: method.Name}
	for _, nodes := range sizes {
		m.Cases = append(m.Cases, u.own.With(replicate.Is(Nodes.Name, nodes)))
	}
	m.Jittered = func(ctx context.Context, c replicate.Case, draw int) (replicate.Scorer, error) {
		subject, err := u.subject(c)
		if err != nil {
			return nil, err
		}
		return subject.Solve(ctx, method, c.Int(Nodes.Name), draw, subject.byJudge)
	}
	m.Solve = func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) { return m.Jittered(ctx, c, 0) }
	return m
}

// byJudge is the [Grader] of a model without a known truth. Every cell carries the judge's solution, so that any
// choice of methods and sizes has it.
func (s *Subject) byJudge(ctx context.Context, t compare.Table) (replicate.Outcome, error) {
	judge, err := s.Judge(ctx)
	if err != nil {
		return replicate.Outcome{}, err
	}
	size, note, err := judge.ErrorOf(t)
	o := Graded(size, note)
	o.Curves = s.curves(judge.Solution())
	return o, err
}

// curves returns the columns of a solution, as solve prints them.
func (s *Subject) curves(solution *bellman.Solution) []replicate.Curve {
	names := []string{model.TimeColumn}
	for _, state := range s.States {
		names = append(names, state.Name)
	}
	var curves []replicate.Curve
	for _, name := range append(names, s.Answers()...) {
		curves = append(curves, replicate.Curve{Name: name})
	}
	for i, row := range solution.Rows {
		for k, number := range slices.Concat([]float64{float64(row.Time)}, row.States, s.AnswersOf(row)) {
			curves[k].X = append(curves[k].X, float64(i+1))
			curves[k].Y = append(curves[k].Y, number)
		}
	}
	if s.Periods == 0 {
		return curves[1:]
	}
	return curves
}
