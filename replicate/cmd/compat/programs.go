package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/text"
)

const manual = "docs/extending.md"

// programs checks that the programs in the release's manual build and run against the work tree.
func (c comparison) programs(ctx context.Context) (outcome, error) {
	page, err := os.ReadFile(filepath.Join(c.release.source, manual))
	if err != nil {
		return outcome{}, err
	}
	programs := programsIn(page)
	if len(programs) == 0 {
		return outcome{}, fmt.Errorf("the release's %s holds no program", manual)
	}
	o := outcome{compared: fmt.Sprintf("%d programs in the release's %s", len(programs), manual)}
	for i, program := range programs {
		dir := filepath.Join(c.scratch, fmt.Sprintf("program%d", i+1))
		if err := c.try(ctx, program, dir); err != nil {
			o.addf("program %d: %v", i+1, err)
		}
	}
	return o, nil
}

// programsIn returns a page's blocks of Go that are whole programs.
func programsIn(page []byte) (programs [][]byte) {
	document := goldmark.DefaultParser().Parse(text.NewReader(page))
	for node := document.FirstChild(); node != nil; node = node.NextSibling() {
		block, ok := node.(*ast.FencedCodeBlock)
		if !ok || string(block.Language(page)) != "go" {
			continue
		}
		code := block.Lines().Value(page)
		if bytes.Contains(code, []byte("package main")) {
			programs = append(programs, code)
		}
	}
	return programs
}

// try builds a program as another module, and runs and checks the first method that it adds to a scenario.
func (c comparison) try(ctx context.Context, program []byte, dir string) error {
	if err := c.makeModule(ctx, program, dir); err != nil {
		return err
	}
	extended := version{source: dir, binary: filepath.Join(dir, "mine.exe")}
	if err := extended.build(ctx, "."); err != nil {
		return err
	}
	ours, err := c.tree.scenarioNames(ctx)
	if err != nil {
		return err
	}
	theirs, err := extended.scenarioNames(ctx)
	if err != nil {
		return err
	}
	added := without(theirs, ours)
	first := slices.IndexFunc(added, func(n name) bool { return n.kind == "method" })
	if first < 0 {
		return errors.New("it adds no method and no scenario")
	}
	scenario, method := added[first].owner, added[first].text
	if _, err := extended.run(ctx, "run", scenario, "--method", method, "--out", "."); err != nil {
		return err
	}
	_, err = extended.run(ctx, "check", scenario, "--method", method)
	return err
}

// makeModule writes a module around a program. It starts from our own requirements, so nothing is fetched.
func (c comparison) makeModule(ctx context.Context, program []byte, dir string) error {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return err
	}
	files := map[string][]byte{"main.go": program}
	for _, file := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(filepath.Join(c.tree.source, file))
		if err != nil {
			return err
		}
		files[file] = data
	}
	for file, data := range files {
		if err := os.WriteFile(filepath.Join(dir, file), data, 0o666); err != nil {
			return err
		}
	}
	_, err := execute(ctx, dir, "go", "mod", "edit", "-module=example.com/mine",
		"-require="+module+"@v0.0.0", "-replace="+module+"="+c.tree.source)
	return err
}
