// Package command is the whole bellmark command line, for a program that adds fits or
// scenarios of its own.
package command

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/cli"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// Additions are what a program has beside the built-in fits and scenarios.
type Additions struct {
	// Fits run in every scenario that compares fits, and in solve and race.
	Fits      []scenarios.Fit
	Scenarios []replicate.Scenario
}

// Main runs the command in os.Args, and exits with its status.
func Main(add Additions) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	program := cli.Program{Scenarios: append(scenarios.All(add.Fits...), add.Scenarios...), Surveys: scenarios.Surveys(), Fits: add.Fits}
	status := program.Main(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}
