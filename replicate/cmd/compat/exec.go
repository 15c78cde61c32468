package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// patience ends a program that hangs. The slowest, a build with an empty cache, takes a few minutes.
const patience = 15 * time.Minute

// execute runs a program in a folder and returns its standard output. An error holds its standard error.
func execute(ctx context.Context, dir, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var stderr strings.Builder
	command := exec.CommandContext(ctx, program, args...)
	command.Dir = dir
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		line := filepath.Base(program) + " " + strings.Join(args, " ")
		err = fmt.Errorf("%s: %w: %s", line, err, strings.TrimSpace(stderr.String()))
	}
	return string(stdout), err
}

// isFinding reports whether bellmark did its work and exited with 1, as it does on a regression.
func isFinding(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.ExitCode() == 1
}

func (v version) build(ctx context.Context, pkg string) error {
	_, err := execute(ctx, v.source, "go", "build", "-buildvcs=false", "-o", v.binary, pkg)
	return err
}

// run calls the version beside its executable, which keeps its files out of the work tree.
func (v version) run(ctx context.Context, args ...string) (string, error) {
	return execute(ctx, filepath.Dir(v.binary), v.binary, args...)
}
