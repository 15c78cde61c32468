// Package runner turns a selection of scenarios into cells, solves them in
// parallel, and turns their outcomes into records.
package runner

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// A Selection is what the user asked to run. The zero value is everything.
type Selection struct {
	// Scenarios are names. None means all that have the methods and parameters.
	Scenarios []string
	Methods   []string
	Set       []Override
	// Files are the model files among the scenarios.
	Files []File `json:",omitempty"`
	// With are the programs that join the scenarios that take any.
	With []outside.Command `json:",omitempty"`
}

// An Override replaces a parameter's values in all cases.
type Override struct {
	Name   string
	Values []string
}

// Changed reports whether scenarios are run other than in full.
func (s Selection) Changed() bool { return len(s.Methods) > 0 || len(s.Set) > 0 }

// Args returns the words that make the selection on a command line.
func (s Selection) Args() []string {
	args := slices.Clone(s.Scenarios)
	for i, name := range args {
		if file, ok := s.File(name); ok {
			args[i] = file.Path
		}
	}
	if len(s.Methods) > 0 {
		args = append(args, "--method="+strings.Join(s.Methods, ","))
	}
	for _, o := range s.Set {
		args = append(args, "--set="+o.Name+"="+strings.Join(o.Values, ","))
	}
	for _, c := range s.With {
		args = append(args, "--with="+c.String())
	}
	return args
}

func (s Selection) String() string { return cmp.Or(strings.Join(s.Args(), " "), "all scenarios") }

// A Cell is one method on one case.
type Cell struct {
	Method *replicate.Method
	Case   replicate.Case
}

// A Plan is the cells of one scenario, in the order of its result file.
type Plan struct {
	Scenario *replicate.Scenario
	Cells    []Cell
}

// maxCells bounds a scenario's cells, so that a mistyped sweep is refused
// before it fills the memory.
const maxCells = 1_000_000

// Find returns the scenario with this name.
func Find(registry []replicate.Scenario, name string) (*replicate.Scenario, error) {
	var names []string
	for i, s := range registry {
		if s.Name == name {
			return &registry[i], nil
		}
		names = append(names, s.Name)
	}
	return nil, suggest.Unknown("scenario", name, names)
}

// Plans returns the selected cells, with scenarios in the registry's order.
func (s Selection) Plans(registry []replicate.Scenario) ([]Plan, error) {
	for _, name := range s.Scenarios {
		if _, err := Find(registry, name); err != nil {
			return nil, err
		}
	}
	var candidates []*replicate.Scenario
	var methods, parameters []string
	for i, scenario := range registry {
		if len(s.Scenarios) == 0 || slices.Contains(s.Scenarios, scenario.Name) {
			candidates = append(candidates, &registry[i])
			methods = append(methods, scenario.MethodNames()...)
			parameters = append(parameters, scenario.ParameterNames()...)
		}
	}
	if err := s.checkNames(methods, parameters); err != nil {
		return nil, err
	}
	var plans []Plan
	var unfit error
	for _, scenario := range candidates {
		unfit = s.applies(scenario)
		if unfit != nil && len(s.Scenarios) > 0 { // the user named it
			return nil, unfit
		}
		if unfit != nil {
			continue
		}
		plan, err := s.plan(scenario)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", scenario.Name, err)
		}
		plans = append(plans, plan)
	}
	if len(plans) == 0 {
		return nil, fmt.Errorf("no scenario has these methods and all these parameters (%w)", unfit)
	}
	return plans, nil
}

func (s Selection) checkNames(methods, parameters []string) error {
	for _, name := range s.Methods {
		if !slices.Contains(methods, name) {
			return suggest.Unknown("method", name, methods)
		}
	}
	for _, o := range s.Set {
		if !slices.Contains(parameters, o.Name) {
			return suggest.Unknown("parameter", o.Name, parameters)
		}
	}
	return nil
}

// applies returns an error unless the scenario has every overridden parameter
// and one of the methods.
func (s Selection) applies(scenario *replicate.Scenario) error {
	for _, o := range s.Set {
		if names := scenario.ParameterNames(); !slices.Contains(names, o.Name) {
			return fmt.Errorf("%s: %w", scenario.Name, suggest.Unknown("parameter", o.Name, names))
		}
	}
	if names := scenario.MethodNames(); !slices.ContainsFunc(names, s.Picks) {
		return fmt.Errorf("%s: %w", scenario.Name, suggest.Unknown("method", s.Methods[0], names))
	}
	return nil
}

// Picks reports whether a method is selected. A program always is.
func (s Selection) Picks(method string) bool {
	isProgram := slices.ContainsFunc(s.With, func(c outside.Command) bool { return c.Name == method })
	return len(s.Methods) == 0 || slices.Contains(s.Methods, method) || isProgram
}

// overrides returns the product of the overridden values. A parameter that is
// set twice gets the values of both.
func (s Selection) overrides() ([]replicate.Case, error) {
	var axes [][]replicate.Setting
	for _, o := range s.Set {
		if len(o.Values) == 0 {
			return nil, fmt.Errorf("%s is set to no value", o.Name)
		}
		i := slices.IndexFunc(axes, func(axis []replicate.Setting) bool { return axis[0].Name == o.Name })
		if i < 0 {
			i = len(axes)
			axes = append(axes, nil)
		}
		axes[i] = append(axes[i], replicate.Vary(o.Name, o.Values...)...)
	}
	size := 1.0 // an int could overflow
	for _, axis := range axes {
		size *= float64(len(axis))
	}
	if size > maxCells {
		return nil, fmt.Errorf("the values set make %.0f combinations, and the limit is %d; split the sweep",
			size, maxCells)
	}
	return replicate.Grid(axes...), nil
}

func (s Selection) plan(scenario *replicate.Scenario) (Plan, error) {
	overrides, err := s.overrides()
	if err != nil {
		return Plan{}, err
	}
	plan := Plan{Scenario: scenario}
	for i, method := range scenario.Methods {
		if !s.Picks(method.Name) {
			continue
		}
		seen := map[string]bool{}
		for _, base := range method.Cases {
			for k, override := range overrides {
				c, err := scenario.Normalize(base.With(override...))
				if err != nil {
					return Plan{}, err
				}
				if key := c.String(); !seen[key] {
					seen[key] = true
					plan.Cells = append(plan.Cells, Cell{&scenario.Methods[i], c})
				} else if k == 0 {
					break // an earlier case differed only in overridden values
				}
			}
			if len(plan.Cells) > maxCells {
				return Plan{}, fmt.Errorf("the values set make more than %d cells; split the sweep", maxCells)
			}
		}
	}
	return plan, nil
}
