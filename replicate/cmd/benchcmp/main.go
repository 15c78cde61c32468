// Benchcmp compares the benchmarks of the work tree with those of a Git
// revision. Run it from the module's root, through make benchcmp.
//
// It builds both sides in a temporary folder, runs them in turns so that a drift
// in the machine's speed falls on both alike, and hands the samples to benchstat.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"syscall"

	"github.com/bellmark/bellmark/replicate/internal/git"
)

// fewestSamples is what benchstat needs for a confidence interval.
const fewestSamples = 6

type options struct {
	base, bench, benchtime string
	count                  int
}

func main() {
	var o options
	flag.StringVar(&o.base, "base", "", "the `revision` to compare with")
	flag.StringVar(&o.bench, "bench", "", "run only benchmarks whose full name matches this `regexp`")
	flag.StringVar(&o.benchtime, "benchtime", "20ms", "the least `time` of each sample")
	flag.IntVar(&o.count, "count", fewestSamples, "samples on each side; benchstat needs 6 for an interval")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := compare(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchcmp:", err)
		os.Exit(2)
	}
}

// A side is one of the two versions.
type side struct {
	label, source, binary string
	output                []byte
}

func compare(ctx context.Context, o options) error {
	filter, err := regexp.Compile(o.bench)
	switch {
	case err != nil:
		return fmt.Errorf("BENCH: %w", err)
	case o.base == "":
		return errors.New("name a revision: make benchcmp BASE=<rev>")
	case o.count < fewestSamples:
		return fmt.Errorf("%d samples are too few; benchstat needs %d", o.count, fewestSamples)
	}
	files, err := git.Folder(ctx, o.base, ".")
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "benchcmp")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	base := &side{label: "base", source: filepath.Join(scratch, "source")}
	if err := os.CopyFS(base.source, files); err != nil {
		return err
	}
	sides := [2]*side{base, {label: "work-tree", source: "."}}
	for _, s := range sides {
		fmt.Fprintln(os.Stderr, "building", s.label)
		s.binary = filepath.Join(scratch, s.label+".exe")
		if _, err := s.run(ctx, nil, "go", "test", "-c", "-o", s.binary, "."); err != nil {
			return err
		}
	}
	if err := takeTurns(ctx, sides, o); err != nil {
		return err
	}
	return summarize(ctx, sides, filter, scratch)
}

// takeTurns samples both sides in each round, and lets each go first in every other one.
func takeTurns(ctx context.Context, sides [2]*side, o options) error {
	env := []string{"BELLMARK_BENCH=" + o.bench}
	for round := range o.count {
		fmt.Fprintf(os.Stderr, "sample %d of %d\n", round+1, o.count)
		for turn := range sides {
			s := sides[(round+turn)%2]
			out, err := s.run(ctx, env, s.binary, "-test.run=^$", "-test.bench=.", "-test.benchtime="+o.benchtime)
			if err != nil {
				return err
			}
			s.output = append(s.output, out...)
		}
	}
	return nil
}

func (s *side) run(ctx context.Context, env []string, name string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = s.source
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", s.label, err, bytes.TrimSpace(out))
	}
	return out, nil
}

func summarize(ctx context.Context, sides [2]*side, filter *regexp.Regexp, scratch string) error {
	m, err := match([2][]byte{sides[0].output, sides[1].output}, filter)
	if err != nil {
		return err
	}
	for i, names := range m.only {
		for _, name := range names {
			fmt.Printf("missing from %s: %s\n", sides[1-i].label, name)
		}
	}
	if m.shared == 0 {
		return fmt.Errorf("no benchmark on both sides matches %q", filter)
	}
	args := []string{"tool", "benchstat"}
	for i, s := range sides {
		file := filepath.Join(scratch, s.label+".bench")
		if err := os.WriteFile(file, m.samples[i], 0o644); err != nil {
			return err
		}
		args = append(args, s.label+"="+file)
	}
	out, err := sides[1].run(ctx, nil, "go", args...)
	fmt.Print(string(out))
	return err
}
