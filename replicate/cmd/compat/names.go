package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A name is something that a user types, or finds in a result file.
type name struct {
	kind  string // such as "flag" or "metric"
	text  string
	owner string // the command or scenario that has it, if any
}

func (n name) String() string {
	if n.owner == "" {
		return fmt.Sprintf("the %s %s", n.kind, n.text)
	}
	return fmt.Sprintf("the %s %s of %s", n.kind, n.text, n.owner)
}

// without returns the items of a that b lacks.
func without[T comparable](a, b []T) []T {
	return slices.DeleteFunc(slices.Clone(a), func(item T) bool { return slices.Contains(b, item) })
}

// names checks that the work tree has every name of the release.
func (c comparison) names(ctx context.Context) (outcome, error) {
	released, err := c.release.names(ctx)
	if err != nil {
		return outcome{}, err
	}
	o := outcome{compared: fmt.Sprintf("%d names of commands, flags, scenarios and their parts", len(released))}
	current, err := c.tree.names(ctx)
	if err != nil {
		o.addf("%v", err)
		return o, nil
	}
	for _, n := range without(released, current) {
		o.addf("%v is gone", n)
	}
	return o, nil
}

func (v version) names(ctx context.Context) ([]name, error) {
	commands, commandErr := v.commandNames(ctx)
	scenarios, scenarioErr := v.scenarioNames(ctx)
	return append(commands, scenarios...), errors.Join(commandErr, scenarioErr)
}

// commandNames returns the commands, their flags, and the words that a flag chooses from.
func (v version) commandNames(ctx context.Context) ([]name, error) {
	commands, err := v.complete(ctx, "")
	if err != nil {
		return nil, err
	}
	ownFlags, err := v.complete(ctx, "-")
	if err != nil {
		return nil, err
	}
	all := append(named("command", "", commands), named("flag", "bellmark", ownFlags)...)
	for _, command := range commands {
		flags, err := v.complete(ctx, command, "-")
		if err != nil {
			return nil, err
		}
		all = append(all, named("flag", command, flags)...)
		for _, flag := range without(flags, []string{"--help", "-h"}) {
			// With the sign, a flag that takes no value does not offer the command's arguments.
			choices, err := v.complete(ctx, command, flag+"=")
			if err != nil {
				return nil, err
			}
			all = append(all, named("choice", command+" "+flag, choices)...)
		}
	}
	return all, nil
}

func named(kind, owner string, texts []string) (names []name) {
	for _, text := range texts {
		names = append(names, name{kind, text, owner})
	}
	return names
}

// complete returns what a shell would be offered for the last word. That protocol is
// cobra's, and so steadier than the wording of our help.
func (v version) complete(ctx context.Context, words ...string) ([]string, error) {
	output, err := v.run(ctx, append([]string{"__completeNoDesc"}, words...)...)
	offered, _, _ := strings.Cut("\n"+output, "\n:") // the last line is an order to the shell
	return strings.Fields(offered), err
}

// scenarioNames returns the scenarios with their methods, parameters and metrics.
func (v version) scenarioNames(ctx context.Context) ([]name, error) {
	list, err := v.run(ctx, "list")
	if err != nil {
		return nil, err
	}
	var all []name
	for line := range strings.Lines(list) {
		scenario, _, _ := strings.Cut(strings.TrimSpace(line), " ")
		description, err := v.run(ctx, "list", scenario)
		if err != nil {
			return nil, err
		}
		parts := describedNames(scenario, description)
		if len(parts) == 0 {
			return nil, fmt.Errorf("found no methods, parameters or metrics in the output of list %s", scenario)
		}
		all = append(all, name{kind: "scenario", text: scenario})
		all = append(all, parts...)
	}
	return all, nil
}

// describedNames reads the output of list SCENARIO: headings, and under each its names, indented.
func describedNames(scenario, description string) (names []name) {
	kinds := map[string]string{"Methods": "method", "Parameters": "parameter", "Metrics": "metric"}
	var kind string
	for line := range strings.Lines(description) {
		first, _, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !strings.HasPrefix(line, " ") {
			kind = kinds[first]
		} else if kind != "" {
			names = append(names, name{kind, first, scenario})
		}
	}
	return names
}
