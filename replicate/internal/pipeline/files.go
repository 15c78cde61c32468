package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/trial"
)

// Resolve reads the model files among a selection's scenarios. It returns the selection with their names in place
// of their paths, and the registry with their scenarios.
func (p Pipeline) Resolve(s runner.Selection) (runner.Selection, []replicate.Scenario, error) {
	s.Scenarios = slices.Clone(s.Scenarios)
	for i, word := range s.Scenarios {
		if !isPath(word) {
			continue
		}
		file, err := readFile(word)
		if err != nil {
			return s, nil, err
		}
		s.Scenarios[i] = file.Name
		if slices.ContainsFunc(s.Files, func(f runner.File) bool { return f.Absolute == file.Absolute }) {
			continue
		}
		if err := p.checkName(file, s.Files); err != nil {
			return s, nil, err
		}
		s.Files = append(s.Files, file)
	}
	if s.Files != nil {
		s.Set = slices.Clone(s.Set)
		for i, o := range s.Set {
			if replicate.IsOwnColumn(o.Name) {
				s.Set[i].Name = trial.ColumnOf(o.Name)
			}
		}
	}
	registry, err := p.registry(s)
	return s, registry, err
}

// isPath reports whether a word is meant as a file. A scenario's name never has a dot or a slash.
func isPath(word string) bool {
	return strings.ContainsAny(word, "./"+string(filepath.Separator))
}

// unsafeInName matches what a figure's link, a benchmark's name or some file system would trip on.
var unsafeInName = regexp.MustCompile(`[^\pL\pM\pN_.-]+`)

func readFile(path string) (runner.File, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return runner.File{}, err
	}
	absolute, err := filepath.Abs(path)
	name := unsafeInName.ReplaceAllString(input.Stem(path), "-")
	return runner.File{Name: name, Path: path, Absolute: absolute, Text: text}, err
}

// checkName refuses a file whose results would replace another's. Some file systems ignore case.
func (p Pipeline) checkName(file runner.File, others []runner.File) error {
	if strings.Trim(file.Name, ".-") == "" {
		return fmt.Errorf("%s: the results are named after the file; give it a name with a letter", file.Path)
	}
	for _, s := range p.Scenarios {
		if strings.EqualFold(s.Name, file.Name) {
			return fmt.Errorf("%s: the results are named after the file, and %s is a scenario already; rename the file",
				file.Path, s.Name)
		}
	}
	for _, other := range others {
		if strings.EqualFold(other.Name, file.Name) {
			return fmt.Errorf("%s and %s would have the same result files; rename one", other.Path, file.Path)
		}
	}
	return nil
}

// registry returns the scenarios, with those of a selection's files, and with its programs.
func (p Pipeline) registry(s runner.Selection) ([]replicate.Scenario, error) {
	registry := slices.Clone(p.Scenarios)
	for _, file := range s.Files {
		scenario, warnings, err := trial.FromFile(file, s.Set, p.Fits)
		if err != nil {
			return nil, err
		}
		for _, warning := range warnings {
			p.Listener.Say(warning)
		}
		registry = append(registry, scenario)
	}
	return p.host(registry, s)
}
