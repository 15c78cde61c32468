package cli

import (
	"context"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A faultyDisk fails the steps that its rule picks, by their number from 1 and their file.
type faultyDisk struct {
	store.Local
	fails   func(step int, path string) bool
	lockErr error
	steps   int
	failed  []string
}

func (d *faultyDisk) step(path string) bool {
	d.steps++
	if d.fails == nil || !d.fails(d.steps, path) {
		return true
	}
	d.failed = append(d.failed, path)
	return false
}

func (d *faultyDisk) Write(path string, data []byte) error {
	if d.step(path) {
		return d.Local.Write(path, data)
	}
	if strings.HasSuffix(path, ".new") {
		_ = d.Local.Write(path, data[:len(data)/2])
	}
	return &os.PathError{Op: "write", Path: path, Err: syscall.ENOSPC}
}

func (d *faultyDisk) Rename(from, to string) error {
	if d.step(to) {
		return d.Local.Rename(from, to)
	}
	return &os.LinkError{Op: "rename", Old: from, New: to, Err: syscall.EACCES}
}

func (d *faultyDisk) Remove(path string) error {
	if d.step(path) {
		return d.Local.Remove(path)
	}
	return &os.PathError{Op: "remove", Path: path, Err: syscall.EACCES}
}

func (d *faultyDisk) TryLock(path string) (func(), bool, error) {
	if d.lockErr != nil {
		return nil, false, d.lockErr
	}
	return d.Local.TryLock(path)
}

func callOn(t *testing.T, disk store.Disk, registry []replicate.Scenario, line string) (status int, stderr string) {
	var errs strings.Builder
	status = Program{Scenarios: registry, disk: disk}.Main(t.Context(), strings.Fields(line), io.Discard, &errs)
	return status, errs.String()
}

// constant returns two scenarios whose cells all measure one value, and counts their solves.
func constant(value float64, solves *atomic.Int64) []replicate.Scenario {
	method := toyMethod("a", func(context.Context, replicate.Case) (replicate.Outcome, error) {
		solves.Add(1)
		return measured(value), nil
	})
	return []replicate.Scenario{toy("first", method), toy("second", method)}
}

// published returns what a folder shows, without what is hidden or differs from run to run.
func published(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	for path, text := range snapshot(t, dir) {
		files[strings.TrimPrefix(filepath.ToSlash(path), dir+"/")] = text
	}
	maps.DeleteFunc(files, func(path, _ string) bool {
		return strings.HasPrefix(path, store.WorkDir) || strings.HasSuffix(path, store.TimingFile)
	})
	return files
}

// A step fails alone, as when a file is open in Excel, or with all later ones, as when the process is killed.
func TestAFailureAtAnyStepLeavesWholeResults(t *testing.T) {
	for name, fails := range map[string]func(step, at int) bool{
		"alone":      func(step, at int) bool { return step == at },
		"from there": func(step, at int) bool { return step >= at },
	} {
		for at := 1; ; at++ {
			t.Chdir(t.TempDir())
			var solves atomic.Int64
			old, fresh := constant(1, &solves), constant(2, &solves)
			call(t, old, 0, "run first --out d")
			before := published(t, "d")
			disk := &faultyDisk{fails: func(step int, _ string) bool { return fails(step, at) }}
			status, stderr := callOn(t, disk, fresh, "run --out d")
			if disk.failed == nil {
				if at < 10 || status != 0 {
					t.Fatalf("%s: status %d after %d steps\n%s", name, status, disk.steps, stderr)
				}
				break
			}
			if status != exitBadInput {
				t.Fatalf("%s, step %d: status %d", name, at, status)
			}
			contains(t, stderr, "cannot write d", "--resume")
			if name == "from there" {
				call(t, old, 0, "check first --baseline d/results")
				call(t, old, 0, "report --out d")
			}
			if diff := cmp.Diff(before, published(t, "d")); diff != "" {
				t.Fatalf("%s, step %d:\n%s", name, at, diff)
			}
			call(t, old, 0, "report --check --out d")
			solves.Store(0)
			call(t, fresh, 0, "run --resume --out d")
			if solves.Load() != 0 {
				t.Fatalf("%s, step %d: solved cells were lost", name, at)
			}
			call(t, fresh, 0, "check --baseline d/results")
			call(t, fresh, 0, "report --check --out d")
		}
	}
}

func TestTheFileToCloseIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	var solves atomic.Int64
	call(t, constant(1, &solves), 0, "run")
	open := filepath.Join("results", "second.csv")
	disk := &faultyDisk{fails: func(_ int, path string) bool { return path == open }}
	_, stderr := callOn(t, disk, constant(2, &solves), "run")
	contains(t, stderr, open, "close it")
	call(t, constant(1, &solves), 0, "check")
}

func TestARunGoesOnWhereLocksFail(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, cause := range []error{syscall.EBADF, syscall.ENOLCK, syscall.ENOSYS, syscall.EIO} {
		for _, line := range []string{"run", "report", "run --shard 1/2"} {
			status, stderr := callOn(t, &faultyDisk{lockErr: cause}, toys(), line)
			if status != 0 {
				t.Errorf("%s, %v: status %d", line, cause, status)
			}
			contains(t, stderr, "warning: cannot lock", cause.Error())
		}
	}
}
