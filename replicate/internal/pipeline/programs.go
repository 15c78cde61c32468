package pipeline

import (
	"errors"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// host adds a selection's programs to the scenarios of a registry that take any.
func (p Pipeline) host(registry []replicate.Scenario, s runner.Selection) ([]replicate.Scenario, error) {
	if s.With == nil {
		return registry, nil
	}
	programs := p.Programs
	// The selection of a merge comes from a shard's file, and a file may never name a command to run.
	if programs == nil {
		for _, c := range s.With {
			programs = append(programs, outside.Absent(c.Name))
		}
	}
	for i, scenario := range registry {
		// A name means one method in all scenarios, since --method picks it in all.
		err := outside.CheckNames(programs, scenario.MethodNames())
		if err != nil {
			return nil, err
		}
		if scenario.With != nil {
			registry[i] = scenario.With(programs)
		}
	}
	return registry, nil
}

// checkHosted refuses programs that no scenario of a sweep takes.
func checkHosted(s *sweep.Sweep) error {
	hosts := func(plan runner.Plan) bool { return plan.Scenario.With != nil }
	if s.Selection.With != nil && !slices.ContainsFunc(s.Plans, hosts) {
		return errors.New("--with is for the scenario textbook; for a model file, give it to bellmark race")
	}
	return nil
}
