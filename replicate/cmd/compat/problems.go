package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A problem is a user's file, with the flags that complete it.
type problem struct {
	path  string
	flags []string
}

func (p problem) String() string {
	return strings.Join(append([]string{filepath.Base(p.path)}, p.flags...), " ")
}

// problemsIn returns the problems that a file can state. A table of transitions states two
// kinds, which have methods of their own: with a horizon and without.
func problemsIn(path string) []problem {
	if filepath.Ext(path) == ".toml" {
		return []problem{{path: path}}
	}
	return []problem{
		{path, []string{"--discount", "0.9"}},
		{path, []string{"--discount", "1", "--horizon", "4"}},
	}
}

// answer returns the table of solve or race.
func (v version) answer(ctx context.Context, command string, p problem, more ...string) (table, error) {
	output, err := v.run(ctx, slices.Concat([]string{command, p.path, "--format", "csv"}, p.flags, more)...)
	if err != nil {
		return table{}, err
	}
	return parseTable(output)
}

// problems checks that the release's problem files give what they gave. Its examples are
// solved by every method and raced; the files in its testdata by the default method.
func (c comparison) problems(ctx context.Context) (outcome, error) {
	var o outcome
	examples, tests, err := problemFiles(c.release.source)
	if err != nil {
		return o, err
	}
	answers := 0
	for _, path := range slices.Concat(examples, tests) {
		isExample := slices.Contains(examples, path)
		for _, p := range problemsIn(path) {
			best, err := c.release.answer(ctx, "solve", p)
			if err != nil && isExample {
				return o, err
			}
			if err != nil { // a bad file, or data for some other test
				continue
			}
			answers++
			if err := c.sameSolve(ctx, p, best, best); err != nil {
				o.addf("solve %v: %v", p, err)
			}
			if isExample {
				methods, err := c.everyMethod(ctx, p, best, &o)
				if err != nil {
					return o, err
				}
				answers += methods
			}
		}
	}
	if err := c.sameExamples(ctx, &o); err != nil {
		return o, err
	}
	o.compared = fmt.Sprintf("%d answers to the release's problem files", answers)
	return o, nil
}

// problemFiles returns the files of a version that may state a problem.
func problemFiles(source string) (examples, tests []string, err error) {
	err = fs.WalkDir(os.DirFS(source), "replicate", func(path string, _ fs.DirEntry, err error) error {
		if !slices.Contains([]string{".csv", ".toml", ".tsv", ".txt"}, filepath.Ext(path)) {
			return err
		}
		switch {
		case strings.Contains(path, "/examples/"):
			examples = append(examples, filepath.Join(source, path))
		case strings.Contains(path, "/testdata/"):
			tests = append(tests, filepath.Join(source, path))
		}
		return err
	})
	if err == nil && len(examples) == 0 {
		err = errors.New("the release has no problem files in a folder named examples")
	}
	return examples, tests, err
}

func (c comparison) sameSolve(ctx context.Context, p problem, best, released table, flags ...string) error {
	current, err := c.tree.answer(ctx, "solve", p, flags...)
	if err != nil {
		return err
	}
	return sameAnswer(best, released, current)
}

// everyMethod compares the two versions' races, and their answers by each method
// that the release races. It returns the number of those answers.
func (c comparison) everyMethod(ctx context.Context, p problem, best table, o *outcome) (int, error) {
	race, err := c.release.answer(ctx, "race", p)
	if err != nil {
		return 0, err
	}
	methods := race.column("method")
	current, err := c.tree.answer(ctx, "race", p)
	if err == nil {
		err = sameColumns(race, current)
	}
	if err != nil {
		o.addf("race %v: %v", p, err)
	} else if gone := without(methods, current.column("method")); len(gone) > 0 {
		o.addf("race %v: these methods are gone: %s", p, strings.Join(gone, ", "))
	}

	answers := 0
	for _, method := range methods {
		released, err := c.release.answer(ctx, "solve", p, "--method", method)
		if isFinding(err) { // it had no answer to keep
			continue
		}
		if err != nil {
			return 0, err
		}
		answers++
		if err := c.sameSolve(ctx, p, best, released, "--method", method); err != nil {
			o.addf("solve %v --method %s: %v", p, method, err)
		}
	}
	return answers, nil
}

// sameExamples checks that bellmark example takes the names that it took.
func (c comparison) sameExamples(ctx context.Context, o *outcome) error {
	names, err := c.release.complete(ctx, "example", "")
	for _, example := range names {
		if _, err := c.tree.run(ctx, "example", example); err != nil {
			o.addf("%v", err)
		}
	}
	return err
}
