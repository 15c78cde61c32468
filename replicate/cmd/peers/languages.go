package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"

	"github.com/kballard/go-shellquote"
)

// A language has one of the programs.
type language struct {
	name string
	// interpreters are tried in turn, and the first that passes the probe runs the program.
	interpreters   []string
	probe, program []string
	install        string
}

var languages = []language{
	{
		name: "python",
		// Debian's packages are for Debian's Python, which need not be the first on the path.
		interpreters: []string{"python3", "/usr/bin/python3", "python"},
		probe:        []string{"-c", "import numba"},
		program:      []string{"replicate/peers/household.py"},
		install:      "Python with Numba (Debian: python3-numba)",
	},
	{
		name:         "julia",
		interpreters: []string{"julia"},
		probe:        []string{"--startup-file=no", "-e", "using LinearAlgebra"},
		program:      []string{"--startup-file=no", "replicate/peers/household.jl"},
		install:      "Julia (conda-forge: julia), and put it on the PATH",
	},
	{
		name:         "r",
		interpreters: []string{"Rscript"},
		probe:        []string{"-e", "library(jsonlite)"},
		program:      []string{"replicate/peers/household.R"},
		install:      "R with jsonlite (Debian: r-base-core r-cran-jsonlite)",
	},
	{
		name:         "octave",
		interpreters: []string{"octave-cli"},
		probe:        []string{"--quiet", "--no-history", "--eval", "jsondecode('1');"},
		program:      []string{"--quiet", "--no-history", "replicate/peers/household.m"},
		install:      "Octave 7 or later (Debian: octave)",
	},
}

// command returns the line that starts the language's program, or "" if the language is not installed.
func (l language) command(ctx context.Context) string {
	for _, interpreter := range l.interpreters {
		if exec.CommandContext(ctx, interpreter, l.probe...).Run() == nil {
			return shellquote.Join(append([]string{interpreter}, l.program...)...)
		}
	}
	return ""
}

// findPeers returns a flag for each language that is installed, and says what to install for the others.
func findPeers(ctx context.Context, w io.Writer, all []language, need []string) (with []string, err error) {
	missing := slices.Clone(need)
	for _, l := range all {
		command := l.command(ctx)
		if command == "" {
			fmt.Fprintf(w, "SKIPPED: %s; install %s\n", l.name, l.install)
			continue
		}
		with = append(with, "--with="+l.name+"="+command)
		missing = slices.DeleteFunc(missing, func(name string) bool { return name == l.name })
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("these languages are needed, and missing: %v", missing)
	}
	if with == nil {
		return nil, errors.New("none of the languages is installed")
	}
	return with, nil
}
