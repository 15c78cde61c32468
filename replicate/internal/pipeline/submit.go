package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/slurm"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// A Request is what the user asks of Slurm.
type Request struct {
	Shards int      // at most
	Sbatch []string // options, as typed
}

// An UnfinishedError counts the tasks of a job that ended without all of their cells.
type UnfinishedError struct{ Tasks int }

func (e *UnfinishedError) Error() string {
	return count(e.Tasks, "task") + " did not finish; --resume submits only what is missing"
}

// Submit has a Slurm job array solve the cells, one shard in each task, and saves them.
func (w *Work) Submit(ctx context.Context, request Request, settings Settings) (Result, error) {
	if err := slurm.Check(); err != nil {
		return Result{}, err
	}
	s, err := w.newSubmission(ctx, request, settings)
	if err != nil {
		return Result{}, err
	}
	release, err := w.claim()
	if err != nil {
		return Result{}, err
	}
	defer release()
	if err := s.rejoin(ctx); err != nil {
		return Result{}, err
	}
	if err := s.chooseShards(); err != nil {
		return Result{}, err
	}
	if len(s.array.Shards) > 0 {
		if err := s.solveAsJob(ctx); err != nil {
			return Result{}, err
		}
	}
	// The manifest names the processor that solved, not the one that waited.
	node := w.cells[0].Machine
	origin := store.Here(node.Jobs, w.pipeline.Args)
	origin.CPU = node.CPU
	return w.save(w.assemble(), origin)
}

// Script returns the batch script for [Work.Submit]'s job, or "" if nothing is left to solve.
func (w *Work) Script(ctx context.Context, request Request, settings Settings) (string, error) {
	s, err := w.newSubmission(ctx, request, settings)
	if err != nil {
		return "", err
	}
	if err := s.chooseShards(); err != nil {
		return "", err
	}
	if len(s.array.Shards) == 0 {
		w.say("every cell is kept, so there is nothing to submit")
		return "", nil
	}
	script, err := s.array.Script()
	if err != nil {
		return "", err
	}
	w.say("%s in %s; to submit the script yourself, first make the folder for its logs, %s",
		count(len(w.sweep.Tasks), "cell"), count(s.array.Of, "shard"), s.array.LogDir)
	return script, nil
}

// A submission is work on its way through Slurm.
type submission struct {
	*Work
	array   slurm.Array
	dir     string  // the output folder, absolute
	shares  [][]int // the numbers of each shard's cells
	resume  bool
	timeout time.Duration
}

func (w *Work) newSubmission(ctx context.Context, request Request, settings Settings) (*submission, error) {
	if request.Shards < 1 {
		return nil, fmt.Errorf("--slurm is %d; it must be at least 1", request.Shards)
	}
	options, optionErr := slurm.ParseOptions(request.Sbatch)
	dir, dirErr := filepath.Abs(w.folder.Dir)
	program, programErr := os.Executable()
	if err := errors.Join(optionErr, dirErr, programErr); err != nil {
		return nil, err
	}
	cells := len(w.sweep.Tasks)
	limit := min(slurm.Limit(ctx, options), sweep.MaxShards)
	shards := min(request.Shards, limit, cells)
	if shards == 0 {
		return nil, errors.New("this cluster allows no job arrays; submit each share yourself, with --shard I/N")
	}
	if shards < request.Shards {
		w.say("using %s: there are %s, and an array may have %d tasks",
			count(shards, "shard"), count(cells, "cell"), limit)
	}
	array := slurm.Array{
		Of:      shards,
		CPUs:    settings.Jobs,
		LogDir:  filepath.Join(dir, sweep.ShardDir),
		Options: options,
	}
	shares := runner.Share(w.sweep.Tasks, shards)
	s := &submission{Work: w, array: array, dir: dir, shares: shares, resume: settings.Resume, timeout: settings.Timeout}
	s.array.Command = s.command(program, func(f runner.File) string { return f.Absolute })
	return s, nil
}

// command returns what each task runs, given where it finds the program and any model file.
func (s *submission) command(program string, path func(runner.File) string) []string {
	// A task that Slurm starts again must not start over, so tasks always resume.
	flags := []string{"--out=" + s.dir, "--timeout=" + s.timeout.String(), "--resume"}
	return slices.Concat([]string{program, "run"}, s.sweep.Selection.Moved(path).Args(), flags)
}

// chooseShards puts those in the array that are unfinished after the recall, if there is one.
func (s *submission) chooseShards() error {
	if s.resume {
		if err := s.recall(s.dir); err != nil {
			return err
		}
	}
	s.array.Shards = s.unfinished()
	return nil
}

// unfinished returns the shards that lack a cell.
func (s *submission) unfinished() (shards []int) {
	for i, numbers := range s.shares {
		if s.cells.Missing(numbers) != nil {
			shards = append(shards, i+1)
		}
	}
	return shards
}
