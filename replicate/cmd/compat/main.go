// Compat holds the work tree to the last release. Run it from the module's root, through make compat.
//
// There are two promises: what the release's users call keeps working, and their files keep
// their meaning. Compat takes the release from Git history, builds both versions, and compares
// them from outside, as a user would meet them. So it keeps no list that could go stale.
//
// It prints each break, and exits with 1 if there is one and 2 if it could not compare.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/bellmark/bellmark/replicate/internal/git"
)

func main() {
	release := flag.String("release", "", "the `commit` of the last release")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	breaks, err := compare(ctx, *release, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "compat:", err)
		os.Exit(2)
	}
	if breaks > 0 {
		fmt.Printf("Breaks with the release %.7s: %d.\n", *release, breaks)
		os.Exit(1)
	}
	fmt.Printf("The work tree is compatible with the release %.7s.\n", *release)
}

// A comparison holds the two versions, built, and a folder to work in.
type comparison struct {
	release, tree version
	scratch       string
}

// A version is bellmark's source, or a program's that extends it, and its executable.
type version struct{ source, binary string }

// An outcome is what one step found.
type outcome struct {
	compared string // what, and how much of it
	breaks   []string
}

func (o *outcome) addf(format string, args ...any) {
	o.breaks = append(o.breaks, fmt.Sprintf(format, args...))
}

// compare takes every step, reports on each, and returns the number of breaks.
func compare(ctx context.Context, release string, out io.Writer) (int, error) {
	scratch, err := os.MkdirTemp("", "compat")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(scratch)
	c, err := prepare(ctx, release, scratch)
	if err != nil {
		return 0, err
	}
	breaks := 0
	for _, step := range []func(context.Context) (outcome, error){c.api, c.names, c.problems, c.results, c.programs} {
		o, err := step(ctx)
		if ctx.Err() != nil { // what an interrupt stopped is no break
			return breaks, ctx.Err()
		}
		if err != nil {
			return breaks, err
		}
		verdict := "ok  "
		if len(o.breaks) > 0 {
			verdict = "FAIL"
		}
		fmt.Fprintln(out, verdict, o.compared)
		for _, b := range o.breaks {
			fmt.Fprintln(out, "      ", b)
		}
		breaks += len(o.breaks)
	}
	return breaks, nil
}

// prepare takes the release from history, and builds both versions.
func prepare(ctx context.Context, release, scratch string) (comparison, error) {
	if release == "" {
		return comparison{}, errors.New("name the release with -release, or run make compat")
	}
	files, err := git.Folder(ctx, release, ".")
	if err != nil {
		const advice = "The release comes from Git history; on GitHub Actions, give actions/checkout fetch-depth: 0"
		return comparison{}, fmt.Errorf("%w.\n%s", err, advice)
	}
	root, err := os.Getwd()
	if err != nil {
		return comparison{}, err
	}
	c := comparison{
		release: version{filepath.Join(scratch, "release"), filepath.Join(scratch, "release.exe")},
		tree:    version{root, filepath.Join(scratch, "tree.exe")},
		scratch: scratch,
	}
	if err := os.CopyFS(c.release.source, files); err != nil {
		return c, err
	}
	for _, v := range []version{c.release, c.tree} {
		if err := v.build(ctx, "./replicate/cmd/bellmark"); err != nil {
			return c, err
		}
	}
	return c, nil
}
