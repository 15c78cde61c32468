// Bellmark solves dynamic programmes by the methods of Judd, Cai and Reiter,
// scores them against exact solutions, and regenerates the papers' tables and
// figures. Run bellmark --help for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/bellmark/bellmark/replicate/internal/cli"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := cli.Main(ctx, scenarios.All(), os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}
